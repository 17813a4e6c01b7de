"""One look for every plot. Call `setup` once in a notebook; the rest return HoloViews objects.

Every function takes a `title`, to which "(simulated)" is added when the data are. `width` and
`height` are those of the plotting area, in pixels; a page holds about 760.
"""

import os

# Panel, beneath HoloViews, fetches cosmetic style sheets from a CDN even when told to work inline,
# and a network that neither answers nor refuses would hold the plots up. This makes them empty.
os.environ.setdefault("PANEL_CDN_ROOT", "data:text/css,//")

from kit.plot._automata import automaton, skeleton
from kit.plot._brain import brain
from kit.plot._charts import bars, dots, histogram, lines, scatter
from kit.plot._frame import row
from kit.plot._grids import matrix, strip, traces
from kit.plot._html import describe, table
from kit.plot._scalp import network, scalp
from kit.plot._style import setup
from kit.plot._tangle import graph, nearest_node

__all__ = [
    "automaton",
    "bars",
    "brain",
    "describe",
    "dots",
    "graph",
    "histogram",
    "lines",
    "matrix",
    "nearest_node",
    "network",
    "row",
    "scalp",
    "scatter",
    "setup",
    "skeleton",
    "strip",
    "table",
    "traces",
]
