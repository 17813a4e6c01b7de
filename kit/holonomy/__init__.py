"""The holonomy decomposition of a machine, or of any transformation semigroup."""

from kit.holonomy._decompose import decompose
from kit.holonomy._semigroup import semigroup_size, transformations

__all__ = ["decompose", "semigroup_size", "transformations"]
