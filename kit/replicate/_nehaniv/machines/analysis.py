"""A study written in microstates, in event mode; and its surrogates, written alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from kit import microstates, sequences, stats
from kit._core import ngrams, symbols
from kit._core.checks import Unsupported
from kit.replicate import _nulls, _study
from kit.replicate._nehaniv.syntax import Text
from kit.replicate._study import FEWEST_SECONDS
from kit.stats._surrogates import draws_of_each

BAND = (2.0, 20.0)
SFREQ = 250.0
N_CHAIN_DRAWS = 8
_N_PEAKS = 2000  # as in the report
_SPARE_CHANNELS = 3  # with fewer, the maps span nearly all that the scalp can show


def equal_shares(study: Sequence[xr.DataArray]) -> list[xr.DataArray]:
    """Scale each recording, in place, to a mean GFP of 1, and give it as a person of its own.

    All then weigh the same in a fit. No label depends on the scale.
    """
    for eeg in study:
        eeg.values /= np.nanmean(eeg.values.std(axis=0))
    return [eeg.assign_attrs(subject=i) for i, eeg in enumerate(study)]


@dataclass
class MicrostateTexts:
    """A study's `text`, and those of its two nulls, written when first asked for."""

    study: Sequence[xr.DataArray]
    n_states: int
    max_delay: float | None
    n_init: int
    n_draws: int
    random_state: int
    n_alphabets: int = 1

    def in_each_alphabet(self) -> Iterator["MicrostateTexts"]:
        """This analysis, and then others with peaks, maps and surrogates of their own."""
        yield self
        for seed in _nulls.seeds(self.n_alphabets - 1, self.random_state):
            yield replace(self, random_state=seed)

    @cached_property
    def recordings(self) -> list[xr.DataArray]:
        _study.require_people_in(self.study)
        usable = [eeg for eeg in self.study if _study.clean_seconds(eeg) >= FEWEST_SECONDS]
        _study.require_people_in(usable, f"people with {FEWEST_SECONDS} s of EEG")
        n_channels = min(eeg.sizes["channel"] for eeg in usable)
        if n_channels < self.n_states + _SPARE_CHANNELS:
            raise Unsupported(
                f"{self.n_states} maps need at least {self.n_states + _SPARE_CHANNELS} channels, "
                f"and these data have {n_channels}."
            )
        return _study.filtered(usable, BAND, SFREQ)

    @cached_property
    def maps(self) -> xr.DataArray:
        scaled = equal_shares(self.recordings)
        try:
            fit = microstates.fit(
                scaled, self.n_states, self.n_init, self.random_state, n_peaks=_N_PEAKS, warn=False
            )
        except Unsupported as error:
            raise Unsupported(f"No microstates can be fitted. {error}") from None
        return fit["maps"]

    def _events(self, eeg: xr.DataArray) -> np.ndarray:
        maps = self.maps
        try:
            return microstates.backfit(eeg, maps, mode="event", at_peaks=True).values
        except Unsupported as error:
            subject = eeg.attrs.get("subject")
            raise Unsupported(f"A recording cannot be labelled. {subject}: {error}") from None

    @cached_property
    def text(self) -> Text:
        parts = [self._events(eeg) for eeg in self.recordings]
        return Text(parts, _study.people(self.recordings), self.n_states, self.random_state)

    @cached_property
    def surrogate_texts(self) -> list[Text]:
        """Surrogates of the EEG, labelled with the same maps a recording at a time."""
        seeds = _nulls.seeds(self.n_draws, self.random_state)
        by_recording = []
        for surrogates in draws_of_each(self.recordings, "phase", seeds, self.max_delay):
            by_recording.append([self._events(surrogate) for surrogate in surrogates])
        return [replace(self.text, parts=parts) for parts in zip(*by_recording)]

    @cached_property
    def chain_texts(self) -> list[Text]:
        """Draws from each recording's own first-order chain."""
        rng = np.random.default_rng([3, self.random_state])
        texts = []
        for _ in range(N_CHAIN_DRAWS):
            parts = [self._chain_draw(part, rng) for part in self.text.parts]
            texts.append(replace(self.text, parts=parts))
        return texts

    def _chain_draw(self, part: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if len(ngrams.starts(part, 2)) < self.n_states**2:  # too few switches for a chain
            return part
        events = sequences.make(part, symbols.letters(self.n_states), mode="event")
        return stats.markov_surrogate(events, random_state=int(rng.integers(2**31))).values
