"""Reading what a notebook showed."""

import re
from pathlib import Path

import nbformat

from kit import _course, claims

NOTEBOOKS = _course.notebook_paths()
PAPERS = [path for path in NOTEBOOKS if "replicate." in path.read_text(encoding="utf-8")]
READINGS = Path(__file__).parent / "readings"


def with_answers(path, edit=None):
    """A notebook with its answers as further cells, and the number of its own cells."""
    notebook = nbformat.read(path, 4)
    n_cells = len(notebook.cells)
    if edit:
        (cell,) = [cell for cell in notebook.cells if "data" in cell.metadata.get("tags", ())]
        assert edit[0] in cell.source
        cell.source = cell.source.replace(*edit, 1)
    notebook.cells += [nbformat.v4.new_code_cell(code) for code in _course.answers(notebook)]
    return notebook, n_cells


def shown(cells, n_cells):
    """The HTML outputs and the claims' rows. There is no error, and only an answer prints."""
    outputs = [(i, output) for i, cell in enumerate(cells) for output in cell.get("outputs", ())]
    assert [(i, o["ename"], o["evalue"]) for i, o in outputs if "ename" in o] == []
    printed = [(i, output) for i, output in outputs if "text" in output]
    assert [o["text"] for i, o in printed if i < n_cells or o["name"] == "stderr"] == []
    bundles = [output["data"] for _, output in outputs if "data" in output]
    pages = ["".join(data.get("text/html", "")) for data in bundles]
    tables = [data[claims.MIME_TYPE]["rows"] for data in bundles if claims.MIME_TYPE in data]
    return pages, [row for table in tables for row in table.values()]


def notes(pages, kind):
    return [text for page in pages for text in re.findall(f'class="kit-{kind}"[^>]*>([^<]*)', page)]
