"""Labels from where the files lie: a folder for each group."""

import re
from collections import Counter
from pathlib import Path

from kit._core import checks
from kit.io import _bids
from kit.io._study import _find
from kit.io._study._roster import some
from kit.io._tables import _table

_REMEDY = "list the files and their labels in table=."


def labelled(root: Path) -> dict[Path, dict[str, str]]:
    """Each top folder is a group. A person is a BIDS name's, or else a file or its own folder."""
    paths = _find.anywhere(root)
    signals = {path for path in paths if path.suffix.lower() not in _table.SUFFIXES}
    in_folders = [path for path in paths if path.parent != root]
    # Beside recordings of another kind, tables are notes, events or scores.
    recordings = [path for path in in_folders if path in signals] or in_folders
    members = {path: _labels(path.relative_to(root)) for path in recordings}
    n_files = Counter(labels["group"] for labels in members.values())
    if len(n_files) < 2:
        return {}
    people = [(row["group"], row["subject"]) for row in members.values() if "subject" in row]
    if repeated := ["/".join(person) for person, count in Counter(people).items() if count > 1]:
        raise ValueError(f"{repeated[0]} stands for several recordings. To read them, {_REMEDY}")
    hints = {(group, _hint_of_person(name)) for group, name in people}
    may_be_people = max(n_files.values()) == 1 or re.search(r"\d", "".join(n_files))
    if may_be_people or len(hints) < len(people):
        assumption = "Each folder was taken for a group, and each file for a person."
        checks.warn(f"{assumption} If that is wrong, {_REMEDY}")
    if left_out := sorted(signals.union(in_folders) - set(recordings)):
        names = some([path.name for path in left_out], 5)
        checks.warn(f"Some files were left out: {names}. If they are recordings, {_REMEDY}")
    return members


def _labels(path: Path) -> dict[str, str]:
    group, subject, *_ = Path(str(path).removesuffix(".gz")).with_suffix("").parts
    if "subject" in _bids.in_name(path):
        return {"group": group}
    return {"group": group, "subject": subject}


def _hint_of_person(name: str) -> str:
    """Its first number, or else its first word: p1_rest and p1_task may be one person's."""
    match = re.search(r"\d+", name) or re.search(r"[^\W_]+", name)
    return match[0] if match else name
