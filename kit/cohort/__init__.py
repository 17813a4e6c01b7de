"""One analysis over many recordings: in parallel, cached on disk, and proof against bad files."""

from kit.cohort._find import find
from kit.cohort._map import map

__all__ = ["find", "map"]
