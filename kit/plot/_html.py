"""Tables, and a line that says what the data are. Text from files is always escaped."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from kit._core import recording
from kit._core.provenance import is_simulated
from kit.plot._frame import titled
from kit.plot._style import escaped, notice


def table(data: Any, title: str = "", *, digits: int = 3) -> Any:
    """Show a DataFrame, a dict, or a DataArray or Dataset, with numbers to `digits` figures."""
    from IPython.display import HTML

    title = titled(title, data)
    if isinstance(data, xr.DataArray | xr.Dataset):
        data = data.reset_coords(drop=True)
    if isinstance(data, xr.Dataset):
        data = data.to_dataframe() if data.dims else {name: v.item() for name, v in data.items()}
    elif isinstance(data, xr.DataArray):
        data = data.to_pandas()
    if isinstance(data, dict):
        nested = all(isinstance(value, dict) for value in data.values())
        data = (
            pd.DataFrame(list(data.values()), list(data)) if nested else pd.DataFrame([data], [""])
        )

    def text(value: Any) -> str:
        if isinstance(value, float | np.floating):
            large = 10**digits <= abs(float(value)) < 1e9
            return "–" if np.isnan(value) else f"{value:,.0f}" if large else f"{value:.{digits}g}"
        return ", ".join(map(text, value)) if isinstance(value, list | tuple) else escaped(value)

    frame = pd.DataFrame(data)
    corner = ", ".join(str(name) for name in frame.index.names if name)
    head = "".join(f"<th>{text(name)}</th>" for name in (corner, *frame.columns))
    body = "".join(
        f"<tr><th>{text(name)}</th>{''.join(f'<td>{text(cell)}</td>' for cell in cells)}</tr>"
        for name, *cells in frame.itertuples(name=None)
    )
    caption = f"<p><b>{escaped(title)}</b></p>" if title else ""
    rows = f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody>"
    return HTML(f'{caption}<table style="margin-left:0;table-layout:auto">{rows}</table>')


def describe(data: Any) -> Any:
    """Say what a recording, trials, BOLD or a list of them holds, and if it is simulated."""
    from IPython.display import HTML

    items = list(data) if isinstance(data, list | tuple) else [data]
    first, people = items[0], {item.attrs.get("subject", i) for i, item in enumerate(items)}
    rate, dim = recording.sfreq(first), "region" if "region" in first.dims else "channel"
    seconds = sorted({round(item.sizes["time"] / recording.sfreq(item), 1) for item in items})
    count = sum(item.sizes.get("trial", 1) for item in items)
    kind = "trial" if "trial" in first.dims else "recording"
    length = f"{seconds[0]:g}" + (f" to {seconds[-1]:g}" if len(seconds) > 1 else "")
    line = (
        f"{count} {kind}{'s' * (count > 1)} of {length} s from {len(people)} "
        f"{'people' if len(people) > 1 else 'person'}: {first.sizes[dim]} {dim}s at {rate:g} Hz."
    )
    if is_simulated(items):
        return HTML(notice(f"SIMULATED, not recorded: {line}"))
    return HTML(f"<p><b>Data:</b> {escaped(line)}</p>")
