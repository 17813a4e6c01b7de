"""The figures behind the claims of Lupenko et al., from one person's folded cycles."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from kit import cyclic as method
from kit._core import phases
from kit.cyclic._moments import PAPER, paper_functions, raised
from kit.replicate._lupenko.cycles import FEWEST_CYCLES, Person

LOWER = [name for name, (order, _) in PAPER.items() if order <= 2]
HIGHER = [name for name, (order, _) in PAPER.items() if order > 2]
PAPER_CYCLES = 50
_SETTLING = 0.25  # s either side of a cue's time, in which the filter still feels its bridge


def _correlation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Pearson's, along the last axis."""
    first = first - first.mean(axis=-1, keepdims=True)
    second = second - second.mean(axis=-1, keepdims=True)
    scale = np.sqrt((first**2).sum(axis=-1) * (second**2).sum(axis=-1))
    return (first * second).sum(axis=-1) / np.where(scale > 0, scale, np.nan)


def whole_cycles(cycles: xr.DataArray) -> np.ndarray:
    """(cycle, channel, point) values, with the zones end to end."""
    return np.concatenate(cycles.values.swapaxes(0, 1), axis=-1)


def after_cue(cycles: xr.DataArray, cue: float) -> xr.DataArray:
    """Without the `cue` seconds that open each zone, nor the time just around them.

    Shares are of the shortest zone, of which a quarter always stays.
    """
    shortest = cycles["duration"].values.min()
    start = min((cue + _SETTLING) / shortest, 5 / 8)
    stop = 1 - min(_SETTLING / shortest, 1 / 8)
    return cycles.sel(phase=slice(start, stop))


def turned(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Rotate each of (cycle, channel, point) by a random number of points, its channels together.

    That keeps every value, the covariance and any shared burst, and unties them from the phase.
    """
    n_points = values.shape[-1]
    shifts = rng.integers(n_points, size=len(values))
    twice = np.concatenate([values, values], axis=-1)
    return np.array([cycle[:, shift : shift + n_points] for cycle, shift in zip(twice, shifts)])


def with_random_phases(cycles: xr.DataArray, rng: np.random.Generator) -> xr.DataArray:
    """Each zone with its own spectra and covariance, and nothing of a higher order."""
    zones = [phases.randomised(zone, rng) for zone in np.concatenate(cycles.values)]
    return cycles.copy(data=np.reshape(zones, cycles.shape))


def repetition(values: np.ndarray) -> float:
    """How far the expectation and the dispersion of the odd cycles follow those of the even."""
    odd = values[::2]
    even = values[1::2]
    expectations = _correlation(odd.mean(axis=0), even.mean(axis=0))
    dispersions = _correlation(odd.var(axis=0), even.var(axis=0))
    return float(np.mean([expectations, dispersions]))


def likeness(values: np.ndarray) -> float:
    """The correlation between channels, averaged over their pairs and the six moment functions."""
    functions = np.array(list(paper_functions(values).values()))
    first, second = np.triu_indices(values.shape[1], 1)
    return float(_correlation(functions[:, first], functions[:, second]).mean())


def share_ranked(cycles: xr.DataArray) -> float:
    """The share of channels in which every higher order has a larger distance than every lower."""
    distances = method.zone_distance(method.paper_moments(cycles).to_array("moment"))
    least_of_higher = distances.sel(moment=HIGHER).min("moment")
    return float((least_of_higher > distances.sel(moment=LOWER).max("moment")).mean())


def z_scores(cycles: xr.DataArray, n_swaps: int, random_state: int) -> xr.DataArray:
    """The `sensitivity` of each moment, averaged over the channels."""
    result = method.sensitivity(cycles, n_permutations=n_swaps, random_state=random_state)
    return result["z_score"].mean("channel")


def _shape(values: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Skewness and kurtosis of (zone, point) values, in each (row, zone) set: (2, row, point)."""
    weights = members / members.sum(axis=1, keepdims=True)
    mean, second, third, fourth = (weights @ raised(values, order) for order in (1, 2, 3, 4))
    variance = second - mean**2
    skew = third - mean * (3 * second - 2 * mean**2)
    tails = fourth - mean * (4 * third - mean * (6 * second - 3 * mean**2))
    return np.array([skew / variance**1.5, tails / variance**2])


def shape_z_score(cycles: xr.DataArray, n_swaps: int, random_state: int) -> float:
    """As `z_scores` at orders 3 and 4, once each zone's own mean and variance are taken out."""
    swaps = np.random.default_rng(random_state).integers(0, 2, (1 + n_swaps, len(cycles)))
    swaps[0] = 0
    in_first = np.stack([1 - swaps, swaps], axis=2).reshape(len(swaps), -1)
    z_scores = []
    for channel in range(cycles.sizes["channel"]):
        zones = cycles.values[:, :, channel] - cycles.values[:, :, channel].mean()
        zones /= np.median(np.abs(zones), axis=(0, 2), keepdims=True)  # or a swap mixes two sizes
        zones = zones.reshape(2 * len(cycles), -1)
        distances = np.abs(_shape(zones, in_first) - _shape(zones, 1 - in_first)).mean(axis=2)
        swapped = distances[:, 1:]
        z_scores.append((distances[:, 0] - swapped.mean(axis=1)) / swapped.std(axis=1, ddof=1))
    return float(np.mean(z_scores))


def opening(cycles: xr.DataArray, seconds: float) -> np.ndarray:
    """The first `seconds` of each zone, as (cycle, zone and channel, point)."""
    phase = cycles["phase"].values
    within = (phase - phase[0]) * cycles["duration"].values.mean() < seconds
    return cycles.values[:PAPER_CYCLES, ..., within].reshape(
        min(len(cycles), PAPER_CYCLES), -1, within.sum()
    )


def coefficients(values: np.ndarray) -> np.ndarray:
    """How many hold 95% of each higher-order moment of an `opening`."""
    functions = paper_functions(values)
    higher = np.array([functions[name] for name in HIGHER])
    counts = method.n_coefficients(xr.DataArray(higher, dims=("moment", "channel", "phase")))
    return counts.values.mean(axis=1)


def coefficients_by_label(cycles: xr.DataArray, seconds: float) -> float:
    """The mean count where the cycles of each label, each hand that is, are taken apart."""
    labels = cycles["label"].values
    groups = [cycles.isel(cycle=labels == label) for label in np.unique(labels)]
    counts = [
        coefficients(opening(group, seconds)) for group in groups if len(group) >= FEWEST_CYCLES
    ]
    return float(np.mean(counts)) if counts else np.nan


def at_fixed_period(edges: np.ndarray) -> np.ndarray:
    """As many whole cycles over the same time, with each zone at its mean length."""
    n_cycles = (len(edges) - 1) // 2
    lengths = np.diff(edges)[: 2 * n_cycles].reshape(n_cycles, 2).mean(axis=0)
    return edges[0] + np.r_[0, np.cumsum(np.tile(lengths, n_cycles))]


def irregularity(person: Person) -> float:
    """How far the edges lie from those of a fixed period, as a share of a zone's length."""
    shares = []
    for edges in person.all_edges:
        even = at_fixed_period(edges)
        shares.append(np.abs(edges[: len(even)] - even).mean() / np.diff(even).mean())
    return float(np.mean(shares))


def detection(
    cycles: xr.DataArray, orders: Sequence[int], n_shuffles: int, random_state: int
) -> xr.Dataset:
    runs = cycles["run"].values
    if len(runs) - np.bincount(runs).max() < FEWEST_CYCLES / 2:  # too few to train on: use blocks
        cycles = cycles.assign_coords(run=("cycle", np.zeros_like(runs)))
    features = method.MomentFeatures(orders)
    return method.detect(cycles, features, n_permutations=n_shuffles, random_state=random_state)
