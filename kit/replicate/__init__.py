"""Each paper's claims, tested on any study against a matched null.

Every function returns a `kit.claims.Table`, and says which claims the data cannot test. It applies
its paper's own filter, but leaves cleaning to the caller. `only` picks claims, by their wording or
by the short `name` that each row holds.
"""

from kit.replicate._blankets import blankets
from kit.replicate._caps import caps
from kit.replicate._cyclic import cyclic
from kit.replicate._footing import footing
from kit.replicate._machines import machines
from kit.replicate._microstates import microstates
from kit.replicate._recognition import recognition
from kit.replicate._synchrostates import synchrostates
from kit.replicate._wordgraphs import wordgraphs

__all__ = [
    "blankets",
    "caps",
    "cyclic",
    "footing",
    "machines",
    "microstates",
    "recognition",
    "synchrostates",
    "wordgraphs",
]
