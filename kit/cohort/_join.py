"""Which results can be stacked together."""

from collections.abc import Hashable

import xarray as xr

from kit._core.stacking import kind as _kind

Layout = dict[Hashable, tuple[list[str], str]]


def admit(result: xr.Dataset, layout: Layout) -> None:
    """Add `result` to the `layout` of those before it, or raise if it cannot stack with them."""
    own = {
        name: (sorted(map(str, item.dims)), _kind(item.values))
        for name, item in result.variables.items()
    }
    for name, (dims, kind) in own.items():
        if layout.get(name, (dims, kind)) != (dims, kind):
            raise ValueError(
                f"Its {name!r} holds {kind} over {dims}, but that of the recordings before it "
                f"holds {layout[name][1]} over {layout[name][0]}."
            )
    layout.update(own)
