"""Jamal et al.'s folds: who goes in which, and each fold's average at the paper's rate."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from kit import preprocess
from kit._core import recording
from kit._core.checks import Unsupported
from kit.extend._evidence import FEWEST_PEOPLE
from kit.replicate._study import listed
from kit.synchrostates._fit import conditions_of
from kit.synchrostates._phase import whole_trials

N_PARTS = 10


@dataclass(frozen=True)
class Folds:
    """A part is a group of people, or of one person's trials, with a fold in each condition."""

    averages: xr.DataArray  # (trial, channel, time): a fold a trial, condition by condition
    conditions: list[str]
    n_parts: int
    n_people: int

    @property
    def one_person(self) -> bool:
        return self.n_people == 1


def trial_sets(trials: Any) -> list[xr.DataArray]:
    """One set of trials or several, as a list. Anything else is refused."""
    remedy = "Read files with kit.read_eeg, and cut trials from them with kit.preprocess.trials."
    sets = listed(trials, "trials", "set of trials", remedy)
    if not all(map(recording.has_trials, sets)):
        raise ValueError(
            "trials holds a continuous recording, and synchrostates follow a stimulus. "
            "Cut trials around its events with kit.preprocess.trials."
        )
    sets = recording.as_list(sets, recording.check_signal)
    if len({"subject" in recording.trial_labels(given) for given in sets}) > 1:
        raise ValueError("Only some of the sets of trials have a subject. Give each set one.")
    return sets


def deal(units: np.ndarray, conditions: np.ndarray) -> np.ndarray:
    """Each trial's part. A unit stays whole, and every part gets some of every condition.

    Units that have the same conditions are cut, in order, into parts of nearly equal size.
    """
    alike: dict[frozenset[str], list[Any]] = defaultdict(list)
    for unit in dict.fromkeys(units.tolist()):
        alike[frozenset(conditions[units == unit].tolist())].append(unit)
    n_parts = N_PARTS
    for condition in set(conditions.tolist()):
        sizes = [len(members) for held, members in alike.items() if condition in held]
        n_parts = min(n_parts, max(sizes))
    parts = np.empty(len(units), int)
    for members in alike.values():
        for part, group in enumerate(np.array_split(members, n_parts)):
            parts[np.isin(units, group)] = part
    return parts


def fold(sets: list[xr.DataArray], sfreq: float) -> Folds:
    """Average the trials of each condition in each part, and resample to `sfreq` Hz."""
    trials = whole_trials(sets)
    conditions = conditions_of(trials)
    subjects = recording.trial_labels(trials).get("subject", np.zeros(len(trials))).astype(str)
    one_person = len(set(subjects)) == 1
    parts = deal(np.arange(len(trials)) if one_person else subjects, conditions)
    n_parts = int(parts.max()) + 1
    if n_parts < FEWEST_PEOPLE:
        units = "trials" if one_person else "people"
        instead = "" if one_person else " Or give one person's single trials."
        raise Unsupported(
            f"An interval needs at least {FEWEST_PEOPLE} {units} in every condition, and these "
            f"data give {n_parts}.{instead}"
        )
    names = list(dict.fromkeys(conditions.tolist()))
    values = []
    for name, part in product(names, range(n_parts)):
        values.append(trials.values[(conditions == name) & (parts == part)].mean(axis=0))
    averages = recording.build(
        np.array(values),
        recording.sfreq(trials),
        trials["channel"].values.astype(str).tolist(),
        start=float(trials["time"][0]),
    )
    averages.coords["condition"] = ("trial", np.repeat(names, n_parts))
    return Folds(preprocess.resample(averages, sfreq), names, n_parts, len(set(subjects)))
