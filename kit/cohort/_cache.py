"""The disk cache: for each key a `kit.save` file, and beside it that file's checksum."""

import os
import sys
from pathlib import Path
from typing import Any

import xarray as xr

from kit._core import files
from kit._version import __version__
from kit.cohort import _find, _fingerprint
from kit.io import load, save


class Cache:
    """The results of one analysis with one set of parameters."""

    def __init__(
        self, folder: files.PathLike, analysis: Any, read: dict[str, Any], given: dict[str, Any]
    ) -> None:
        self.folder = Path(folder).expanduser()
        if self.folder.is_file():
            raise NotADirectoryError(f"cache must be a folder, and {self.folder} is a file.")
        self.folder.mkdir(parents=True, exist_ok=True)
        kit = (__version__, _fingerprint.of_kit(), sys.version_info[:2])
        arguments = [
            [(name, value, _content(value)) for name, value in sorted(group.items())]
            for group in (read, given)
        ]
        self._recipe = _fingerprint.of([kit, analysis, arguments])

    def key(self, source: Any) -> str:
        if isinstance(source, str | os.PathLike):
            path = files.existing(source)  # its name counts, since the labels come from it
            source = [path.name, [(p.name, _fingerprint.of_file(p)) for p in _find.parts(path)]]
        return _fingerprint.of([self._recipe, source])

    def get(self, key: str) -> xr.Dataset | None:
        """The result, unless it is missing or damaged."""
        path = self.folder / f"{key}.nc"
        try:
            whole = path.with_suffix(".sha256").read_text() == _fingerprint.of_file(path)
            return load(path) if whole else None
        except (OSError, ValueError):
            return None

    def put(self, key: str, result: xr.Dataset) -> None:
        path = self.folder / f"{key}.nc"
        save(result, path)
        path.with_suffix(".sha256").write_text(_fingerprint.of_file(path))


def _content(argument: Any) -> str | None:
    """The checksum of the file that an argument names, if it names one."""
    if isinstance(argument, str | os.PathLike):
        path = os.path.expanduser(argument)
        if os.path.isfile(path):
            return _fingerprint.of_file(Path(path))
    return None
