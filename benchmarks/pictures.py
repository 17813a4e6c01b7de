"""Redraw the README's pictures: the five explorers of the first notebook, on the real data."""

import tempfile

import nbformat

from benchmarks import _lab, _report
from kit import _course

# Each is drawn by the notebook's own functions, as its controls first stand.
FIGURES = {
    "blanket": "blanket()[0]",
    "synchrostates": "kit.plot.row(*synchrostates(), columns=2)",
    "microstates": "kit.plot.row(maps(), machine()[0], columns=1)",
    "moments": "moments()",
    "word-graph": "word_graph()",
}


def main() -> None:
    _report.require_real_data()
    notebook = nbformat.read(_lab.NOTEBOOKS[0], 4)
    for name, figure in FIGURES.items():
        path = _report.DOCS / "pictures" / f"{name}.png"
        saving = f"kit.plot.save({figure}, {str(path)!r}, dpi={_report.DPI})"
        notebook.cells.append(nbformat.v4.new_code_cell(saving))
    with tempfile.TemporaryDirectory() as scratch:
        _course.execute(notebook, scratch)
    print(f"Wrote {len(FIGURES)} pictures in docs/pictures/")


if __name__ == "__main__":
    main()
