"""One analysis over many recordings: in parallel, cached on disk, and proof against bad files."""

from kit.cohort._map import map
from kit.io._find import find

__all__ = ["find", "map"]
