"""Labels from where the files lie: a folder for each group."""

from collections import Counter
from pathlib import Path

from kit._core import checks
from kit.io import _bids
from kit.io._study._roster import some
from kit.io._tables import _table


def labelled(root: Path, paths: list[Path]) -> dict[Path, dict[str, str]]:
    """Each top folder is a group. A person is a BIDS name's, or else a file or its own folder."""
    no_groups = (root / "derivatives", root / "sourcedata")
    in_folders = [path for path in paths if path.parent != root]
    in_folders = [path for path in in_folders if not any(map(path.is_relative_to, no_groups))]
    # Beside recordings of another kind, tables are notes, events or scores.
    signals = [path for path in in_folders if path.suffix.lower() not in _table.SUFFIXES]
    members = {path: _labels(path.relative_to(root)) for path in signals or in_folders}
    groups = sorted({labels["group"] for labels in members.values()})
    if len(groups) < 2:
        return {}
    by_file_name = [labels for labels in members.values() if "subject" in labels]
    people = Counter(f"{labels['group']}/{labels['subject']}" for labels in by_file_name)
    if repeated := [person for person, n_files in people.items() if n_files > 1]:
        raise ValueError(
            f"{repeated[0]} stands for several recordings, so the paths do not tell who is who. "
            "List the files and their labels in table=."
        )
    if people:
        checks.warn(
            f"The folders {some(groups)} were taken for groups, and each file for a different "
            "person. If that is wrong, list the files and their labels in table=."
        )
    return members


def _labels(path: Path) -> dict[str, str]:
    group, subject, *_ = Path(str(path).removesuffix(".gz")).with_suffix("").parts
    if "subject" in _bids.in_name(path):
        return {"group": group}
    return {"group": group, "subject": subject}
