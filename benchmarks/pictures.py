"""Redraw the README's pictures: the explorers of the first notebook, on the real data."""

import tempfile

import nbformat

from benchmarks import _lab, _report
from kit import _course

# Each is drawn from the notebook's own results, as its controls first stand.
FIGURES = {
    "blanket": "blanket()[0]",
    "synchrostates": "plot.row(plot.scalp(states[3]), chain(), synchrostates()[1], columns=2)",
    "microstates": "plot.row(plot.scalp(alphabets[4], 'The alphabet'), machine(), columns=2)",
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
