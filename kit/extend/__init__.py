"""The few pieces that a method of your own needs, to work as the kit's methods do.

`stacked`, `mapped` and `pooled` let a function take a study, and put it in the methods draft.
`claim` declares a claim, `person_by_person` sets a figure against its null, and `judge` gives the
two answers. `Unsupported` says that the data cannot support a step.
"""

from kit._core.checks import Unsupported
from kit._studies.mapping import mapped, pooled, stacked
from kit.extend._claim import claim
from kit.extend._evidence import person_by_person
from kit.extend._judge import judge

__all__ = ["Unsupported", "claim", "judge", "mapped", "person_by_person", "pooled", "stacked"]
