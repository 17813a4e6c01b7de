"""Small notebooks for the browser."""

import nbformat

from benchmarks import _lab


def notebook_of(cells, folder):
    """Write a notebook of these code cells, beneath the `folder` where its copy will run."""
    kernel = nbformat.read(_lab.NOTEBOOKS[0], 4).metadata
    notebook = nbformat.v4.new_notebook(metadata=kernel)
    notebook.cells = list(map(nbformat.v4.new_code_cell, cells))
    path = folder / "source" / "small.ipynb"
    path.parent.mkdir()
    nbformat.write(notebook, path)
    return path
