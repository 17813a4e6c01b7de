"""Run the papers' notebooks on the real data, and write their claims tables to docs/results.md."""

import tempfile

import nbformat

from benchmarks import _lab, _report
from kit import _course
from kit.claims import MIME_TYPE

INTRODUCTION = """\
Written by `make results`, from the claims tables of the notebooks on the real data.

The authors' recordings are not public, and ours differ in task, size and cleaning. A claim that
does not hold here may hold on theirs. Each notebook says how the data differ, and shows how every
figure is computed. Intervals are over people, or over folds where there is one person. With five or
ten people they are wide, so "does not hold here" can mean "is not shown here". A claim can also hold
for its control, and then says little about the brain."""


def main() -> None:
    _report.require_real_data()
    sections = []
    for path in _lab.NOTEBOOKS:
        cells = nbformat.read(path, 4).cells
        if not any("kit.claims.Table" in cell.source for cell in cells):
            continue
        with tempfile.TemporaryDirectory() as folder:
            done = _course.execute(path, folder)
        shown = [
            output.get("data", {}) for cell in done.cells for output in cell.get("outputs", ())
        ]
        claims = [data[MIME_TYPE]["rows"] for data in shown if MIME_TYPE in data][-1]
        columns = ["paper", "ours", "control", "rule"]
        rows = [
            [claim, f"**{row['verdict']}**", *(row[key] for key in columns)]
            for claim, row in claims.items()
        ]
        title = cells[0].source.splitlines()[0].lstrip("# ")
        sections += [
            f"## [{title}](../notebooks/{path.name})",
            _report.table(["claim", "verdict", *columns], rows),
        ]
    _report.write("results.md", "# Replication results", INTRODUCTION, *sections)


if __name__ == "__main__":
    main()
