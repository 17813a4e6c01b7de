"""The result of comparing conditions or groups, or of correlating with a score."""

from typing import Any

import numpy as np
import xarray as xr

from kit._core import checks
from kit.plot import _head, _results
from kit.plot._dots import Cloud, abreast, cloud_layers
from kit.plot._layers import guides, hover, marks, shading, strokes
from kit.plot._matrix import matrix
from kit.plot._page import chart, flattened, row
from kit.plot._scalp import MOST_HEADS, scalp
from kit.plot._style import ACCENT, INK, colours, limits

_MOST_CELLS = 24  # beyond this many, each person's dots cannot be told apart


class _Compared:
    """A result of `kit.stats.compare`, with the words for it."""

    def __init__(self, result: xr.Dataset, alpha: float) -> None:
        if "variable" in result.coords:  # one of several that were compared together
            own = {"measure": result["variable"].item()}
            if "units" in result.coords:
                own["units"] = result["units"].item()
            result = result.drop_vars(["variable", "units"], errors="ignore").assign_attrs(own)
        self.result, self.alpha = result, alpha
        self.correlated = "correlation" in result
        self.estimate = result["correlation" if self.correlated else "difference"].copy(deep=False)
        self.estimate.attrs = {"simulated": result.attrs.get("simulated", False)}
        self.significant = result["p_corrected"] < alpha
        self.dims = [dim for dim in self.estimate.dims if dim != "contrast"]
        self.by = _results.spoken(result.attrs.get("by", "level"))
        self.measure = _results.spoken(result.attrs.get("measure")) or "value"
        self.units = f" ({result.attrs['units']})" if result.attrs.get("units") else ""
        self.rule = f"corrected p < {alpha:g}"
        self.label = "correlation" if self.correlated else f"difference{self.units}"
        if "contrast" in result.coords:
            self.contrasts = [str(name) for name in np.atleast_1d(result["contrast"].values)]
        elif self.correlated:
            self.contrasts = [f"correlation with {self.by}"]
        else:
            levels = result.attrs["levels"] if "levels" in result.attrs else result["level"].values
            self.contrasts = [f"{levels[1]} − {levels[0]}"]

    def cells(self) -> list[str]:
        """A name for each combination of the dimensions that were not compared."""
        names = [
            [f"{v:g}" if isinstance(v, float) else str(v) for v in self.result[dim].values.tolist()]
            for dim in self.dims
        ]
        shape = [len(own) for own in names]
        return [", ".join(own[i] for own, i in zip(names, at)) for at in np.ndindex(*shape)]

    def table(self, name: str) -> np.ndarray:
        """A variable as (contrast, cell)."""
        values = self.result[name].transpose(..., *self.dims).values
        return values.reshape(len(self.contrasts), -1).astype(float)

    def people(self, *first: str) -> np.ndarray:
        """Each person's values, with the cells on the last axis."""
        people = self.result["people"].transpose(*first, "subject", *self.dims)
        return people.values.reshape(*people.shape[: len(first) + 1], -1).astype(float)

    def subject(self) -> str:
        """What was measured, with whatever has been selected from the result."""
        return ", ".join(filter(None, (self.measure, _results.selection(self.estimate))))

    def heading(self, mark: str) -> str:
        """What was compared, and how many of its parts stand out."""
        what = self.contrasts[0] if len(self.contrasts) == 1 else f"differences by {self.by}"
        count = int(self.significant.sum())
        found = f"{mark}: {self.rule}, {count} of {self.significant.size}" if count else ""
        return _results.sentence(f"{self.subject()}: {what} [{found or f'none has {self.rule}'}]")


def _interval(estimate: float, low: float, high: float, p: float) -> str:
    chance = "p < 0.001" if p < 0.001 else f"p = {p:.2g}"
    return f"{estimate:.3g} [{low:.3g}, {high:.3g}], {chance}"


def _people_dots(compared: _Compared, title: str | None, **size: Any) -> Any:
    values = compared.people("level")
    levels = [str(level) for level in compared.result["level"].values]
    offsets, room = (
        abreast(len(levels)) if compared.dims else (np.arange(len(levels), dtype=float), 1.0)
    )
    owners = np.arange(values.shape[1])
    chains = [
        [
            Cloud(cell + offset, room, own[:, cell], owners, colour)
            for own, offset, colour in zip(values, offsets, colours(levels))
        ]
        for cell in range(values.shape[2])
    ]
    paired = bool(compared.result.attrs.get("paired"))
    names = compared.cells() if compared.dims else levels
    usual = f"{compared.subject()}: a {'line' if paired else 'dot'} a person, a bar at the mean"
    return chart(
        cloud_layers(chains, paired, np.mean),
        _results.sentence(usual) if title is None else title,
        compared.result,
        (size["width"], size["height"]),
        ((-0.6, len(names) - 0.4), limits(values, margin=0.08)),
        labels=(
            ", ".join(map(_results.spoken, compared.dims)) or compared.by,
            compared.measure + compared.units,
        ),
        ticks=(dict(enumerate(names)), None),
        legend=dict(zip(levels, colours(levels))) if compared.dims else None,
    )


def _people_scores(compared: _Compared, title: str | None, **size: Any) -> Any:
    values, score = compared.people(), compared.result["score"].values.astype(float)
    cells = compared.cells()
    own = colours(cells)
    usual = _results.sentence(f"{compared.subject()} against {compared.by}: a dot a person")
    fill = np.tile(own, len(score))
    return chart(
        [marks(np.repeat(score, len(cells)), values.ravel(), fill, 7, fill_alpha=0.8)],
        usual if title is None else title,
        compared.result,
        (size["width"], size["height"]),
        (limits(score, margin=0.08), limits(values, margin=0.08)),
        labels=(compared.by, compared.measure + compared.units),
        legend=dict(zip(cells, own)) if compared.dims else None,
    )


def _intervals(compared: _Compared, title: str | None, **size: Any) -> Any:
    """Each estimate with its interval; along a numeric dimension that is long, as a band."""
    estimate, low, high, p = map(
        compared.table, (str(compared.estimate.name), "low", "high", "p_corrected")
    )
    cells, contrasts = compared.cells(), compared.contrasts
    along = compared.result[compared.dims[0]] if len(compared.dims) == 1 else None
    continuous = along is not None and along.dtype.kind in "iuf" and along.size > _MOST_CELLS
    several = len(contrasts) > 1 and bool(compared.dims)
    own = colours(contrasts) if several else [INK] * len(contrasts)
    ink, lit = np.repeat(own, len(cells)), (p < compared.alpha).ravel()
    ylim = limits(estimate, low, high, 0, margin=0.16)
    names = cells if compared.dims else contrasts
    if along is not None and continuous:
        x = np.tile(along.values.astype(float), (len(contrasts), 1))
        xlim, ticks = limits(x, margin=0), None
        bands = [np.r_[below, above[::-1]] for below, above in zip(low, high)]
        layers = [
            shading([np.r_[places, places[::-1]] for places in x], bands, own),
            strokes([np.c_[places, values] for places, values in zip(x, estimate)], own, 2),
        ]
        heights = np.repeat(ylim[1] - np.ptp(ylim) * 0.035 * (1 + np.arange(len(own))), len(cells))
    else:
        offsets = 0.7 * abreast(len(contrasts))[0] if compared.dims else np.arange(len(contrasts))
        x = offsets[:, None] + np.arange(len(cells))
        xlim, ticks = (-0.6, len(names) - 0.4), dict(enumerate(names))
        ends = np.clip(np.stack([low.ravel(), high.ravel()], axis=1), *ylim)
        tips = list(map(_interval, estimate.flat, low.flat, high.flat, p.flat))
        layers = [
            strokes([np.c_[[at, at], pair] for at, pair in zip(x.flat, ends)], ink, 2),
            marks(x.ravel(), estimate.ravel(), ink, 9, tips, **hover()),
        ]
        heights = np.fmin(np.fmax(ends[:, 1], estimate.ravel()) + 0.06 * np.ptp(ylim), ylim[1])
    stars = marks(
        x.ravel()[lit],
        heights[lit],
        ink[lit] if several else ACCENT,
        6 if continuous else 13,
        marker="star",
    )
    if title is None and estimate.size == 1:
        title = f"{contrasts[0]}: {_interval(estimate.item(), low.item(), high.item(), p.item())}"
    return chart(
        [guides(0, xlim), *layers, stars],
        compared.heading("★") if title is None else title,
        compared.result,
        (size["width"], size["height"]),
        (xlim, ylim),
        labels=(
            ", ".join(_results.label_of(compared.result[dim]) for dim in compared.dims),
            f"{compared.label}, with interval",
        ),
        ticks=(ticks, None),
        legend=dict(zip(contrasts, own)) if several else None,
    )


def _on_scalp(compared: _Compared) -> bool:
    estimate = compared.estimate
    if "channel" not in estimate.dims or "neighbor" in estimate.dims or estimate.ndim > 3:
        return False
    few = estimate.size // estimate.sizes["channel"] <= MOST_HEADS
    return few and np.isfinite(_head.projected(estimate)[:, 0]).sum() > 4


def _drawn(compared: _Compared, title: str | None, width: int | None, height: int | None) -> Any:
    estimate, size = compared.estimate, {"width": width, "height": height}
    look: dict[str, Any] = {"label": compared.label, "signed": True, "width": width}
    if _on_scalp(compared):
        heading = compared.heading("white dots") if title is None else title
        return scalp(estimate, heading, marked=compared.significant, **look)
    if estimate.size // len(compared.contrasts) <= _MOST_CELLS:
        people = _people_scores if compared.correlated else _people_dots
        return row(
            people(compared, title, **size),
            _intervals(compared, "" if title == "" else None, **size),
        )
    if len(compared.dims) == 1:
        return _intervals(compared, title, **size)
    if estimate.ndim > 2:
        raise ValueError(
            f"result is over {', '.join(map(str, estimate.dims))}, which is too much for one "
            f"figure. Select a part, as in .isel({estimate.dims[0]}=0)."
        )
    stars = np.where(compared.significant.transpose(*estimate.dims), "*", "")
    heading = compared.heading("*") if title is None else title
    return matrix(estimate, heading, text=stars, height=height, **look)


def comparison(
    result: xr.Dataset,
    title: str | None = None,
    *,
    alpha: float = 0.05,
    width: int | None = None,
    height: int | None = None,
) -> Any:
    """Draw a result of `kit.stats.compare`: the people, and the difference with its interval.

    Over `channel` it is a scalp map of the difference, and over two long dimensions a matrix.
    A correlation with a score is drawn in the same ways. Several variables each have a row.

    Parameters
    ----------
    alpha : float
        Mark whatever has a corrected p below this.
    width, height : int, optional
        Of each panel.
    """
    checks.result("result", result, "p_corrected", "kit.stats.compare")
    alpha = checks.fraction("alpha", alpha)
    if "variable" not in result.dims:
        return _drawn(_Compared(result, alpha), title, width, height)
    figures = [  # their units differ, so each has its own axes
        _drawn(
            _Compared(result.isel(variable=i), alpha), None if i and title else title, width, height
        )
        for i in range(result.sizes["variable"])
    ]
    return row(*figures, columns=len(flattened(figures[:1])))
