"""What every reader of EEG hands on, and the choice of channels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from kit._core import blocks, checks
from kit._core import channels as montage
from kit.io import _names

Channels = str | Sequence[str] | Mapping[str, str] | None
Event = tuple[float, float, str]  # onset, duration, label


@dataclass
class Choice:
    """The indices of the channels to keep and their new names, among all that are `available`."""

    picks: list[int]
    names: list[str]
    available: list[str]
    left_out: list[str]
    reference: str | None
    marked: list[str]  # the new names of those that are kept although they are marked bad


@dataclass
class Wanted:
    """The argument `channels`, the file's BIDS table of them, and whether to read the bad ones."""

    channels: Channels
    table: Path | None = None
    read_bad: bool = False


@dataclass
class Unread:
    """(channel, time) numbers that are still in their file, and are to be multiplied by `gains`.

    What `read` gives is a copy, which the caller may change.
    """

    read: blocks.Reader
    n_samples: int
    gains: np.ndarray  # (channel, 1)


@dataclass
class Source:
    """Numbers ([trial,] channel, time) of the chosen channels, and what the source says of them.

    Where the numbers are `unread`, the `values` have no samples yet.
    """

    values: np.ndarray
    chosen: Choice
    sfreq: float | None
    unit: str | None = None
    start: float = 0.0
    file_units: list[str] = field(default_factory=list)  # where MNE has turned them into volts
    positions: np.ndarray | None = None
    positions_are_final: bool = False  # if not, names fill in for those that are NaN
    electrodes: Path | None = None  # a BIDS table of positions
    events: list[Event] = field(default_factory=list)
    conditions: list[str] | None = None
    attrs: dict[str, Any] = field(default_factory=dict)
    unread: Unread | None = None
    scale: float = 1.0  # by which the unread numbers were multiplied as they were read
    epoch_samples: int | None = None  # if the file says that it holds epochs end to end

    @property
    def n_samples(self) -> int:
        return self.unread.n_samples if self.unread else self.values.shape[-1]


def choose(
    names: list[str],
    is_eeg: Sequence[bool],
    wanted: Wanted,
    is_marked: Sequence[bool] = (),
    listed: Sequence[str] = (),
) -> Choice:
    """Apply the `channels` argument, which may name a channel with its reference or without.

    It may also use the names that are `listed` for the channels in a BIDS table.
    """
    channels = wanted.channels
    plain, reference = _names.without_reference(names, is_eeg)
    short = {montage.key(name): new for name, new in zip(names, plain) if name != new}

    def locate(given: Sequence[str]) -> list[int]:
        montage.locate(names, filter(montage.ear_reference, given))  # C3-M1 is not its C3-M2
        return montage.locate(plain, [short.get(montage.key(name), name) for name in given])

    is_marked = is_marked or [False] * len(names)
    good = [i for i, flag in enumerate(is_eeg) if flag and not is_marked[i]]
    picks = [i for i, flag in enumerate(is_eeg) if flag] if wanted.read_bad else good
    new_names = None
    if isinstance(channels, Mapping):
        picks = locate(list(channels))
        new_names = list(channels.values())
    elif channels is not None:
        given = [channels] if isinstance(channels, str) else [str(name) for name in channels]
        if not given:
            raise ValueError("channels is empty: name at least one, or leave it out.")
        given_keys = set(map(montage.key, given))
        if given_keys & set(map(montage.key, names + plain)):
            picks = locate(given)
        elif given_keys & set(map(montage.key, listed)):
            picks = montage.locate(listed, given)
            new_names = given
        elif len(given) in (len(picks), len(good)):
            picks = picks if len(given) == len(picks) else good
            new_names = given
        elif wanted.table and len(given) == len(names):  # the table says which to keep
            new_names = [given[i] for i in picks]
        else:
            raise checks.Unsupported(
                f"channels={given} are not among the source's ({', '.join(names[:12])}), and "
                f"cannot be new names for its {len(picks)} EEG channels. Give one name for each, "
                "or a dict {old name: new name} of those to keep."
            )
    if not picks:
        raise checks.Unsupported(
            f"None of the columns or channels ({', '.join(names[:12])}) is EEG. "
            "If some are, name them in channels=."
        )
    left_out = [name for i, name in enumerate(names) if i not in picks]
    kept = new_names or [plain[i] for i in picks]
    marked = [name for name, i in zip(kept, picks) if is_marked[i]]
    return Choice(picks, kept, plain, left_out, reference, marked)
