"""Redraw the README's pictures: the five explorers of the first notebook, on the real data."""

import tempfile
from pathlib import Path

from benchmarks import _lab, _report
from benchmarks.replication._picture import trimmed

NAMES = ("blanket", "synchrostates", "microstates", "moments", "word-graph")


def main() -> None:
    _report.require_real_data()
    folder = _report.DOCS / "pictures"
    folder.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as scratch,
        _lab.run_all(_lab.NOTEBOOKS[0], Path(scratch)) as (page, _),
    ):
        for name, (cell, _) in zip(NAMES, _lab.explorers(page), strict=True):
            shot = cell.locator(_lab.PLOTS).last.screenshot()
            trimmed(shot).save(folder / f"{name}.png", optimize=True)
            print(f"Wrote docs/pictures/{name}.png")


if __name__ == "__main__":
    main()
