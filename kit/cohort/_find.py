"""Which other files a recording is read with."""

import re
from contextlib import suppress
from pathlib import Path

from kit.io import _bids, _table


def parts(path: Path) -> list[Path]:
    """Every file whose content can change what `kit.read_eeg` makes of `path`."""
    if path.is_dir():
        return sorted(item for item in path.rglob("*") if item.is_file())
    found: set[Path | None] = {path}
    with suppress(ValueError):  # of rival sidecars, which reading the file reports
        found |= {_bids.sidecar(path, "events"), _bids.sidecar(path, "channels")}
    if path.suffix.lower() not in (*_table.SUFFIXES, ".npy", ".npz", ".nc", ".edf", ".bdf"):
        stem = re.escape(Path(path.name.removesuffix(".gz")).stem)
        family = re.compile(re.sub(r"split\\-\d+", r"split-\\d+", stem) + r"(-\d+\.fif|\.)")
        found.update(item for item in path.parent.iterdir() if family.match(item.name))
    if path.suffix.lower() in (".vhdr", ".ahdr"):
        named = re.findall(rb"^(?:Data|Marker)File=(.+?)\s*$", path.read_bytes(), re.M)
        found.update(path.parent / name.decode(errors="replace") for name in named)
    return sorted(item for item in found if item and item.is_file())
