"""What every reader of EEG hands on, and the choice of which channels are EEG."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kit._core import channels as montage

Channels = str | Sequence[str] | Mapping[str, str] | None

_NOT_EEG = re.compile(
    r"e[ocm]g|ekg|^pol\b|^exg ?\d|aux|^sti\b|status|trig|marker|event|stim|annot|elements|label"
    r"|^class|counter|count$|index|^samples?\b|^sample_|packet|^unnamed|^not used|^other|battery"
    r"|acc(el|[ _-]?[xyz]\b|$)|gyro|^mag|motion|^[xyz]$|^digital|^analog|^ppg|^pulse|^resp|^gsr"
    r"|^eda\b|^temp\b|^temperature|spo2|sao2|^photic|^dc\d|^heart|^hr$|^eye|^[lr]oc\b|^hsi"
    r"|headband|quality|^cq[_.]|^interpolated|validation|^(delta|theta|alpha|beta|gamma)_|time"
    r"|^(trial|epoch|condition|subject|run|date|id|n|nr|no\.?|#)$",
    re.I,
)
_EAR_TO_EAR = re.compile(r"\b[AM][12] ?- ?[AM][12]\b", re.I)


@dataclass
class Source:
    """Numbers ([trial,] channel, time) of the chosen channels, and what the source says of them."""

    values: np.ndarray
    names: list[str]
    sfreq: float | None
    unit: str | None = None
    start: float = 0.0
    positions: np.ndarray | None = None
    events: list[tuple[float, float, str]] = field(default_factory=list)
    conditions: list[str] | None = None
    attrs: dict[str, Any] = field(default_factory=dict)


def looks_like_eeg(name: str) -> bool:
    if _EAR_TO_EAR.search(name):
        return False
    return montage.tidy(name) in montage.standard_positions() or not _NOT_EEG.search(name.strip())


def choose(
    names: list[str], is_eeg: Sequence[bool], channels: Channels
) -> tuple[list[int], list[str]]:
    """Apply the `channels` argument: give the indices to keep, and their names."""
    eeg = [i for i, flag in enumerate(is_eeg) if flag]
    if isinstance(channels, Mapping):
        return montage.locate(names, list(channels)), list(channels.values())
    if channels is None:
        if not eeg:
            raise ValueError(
                f"None of the columns or channels ({', '.join(names[:12])}) is EEG. "
                "If some are, name them in channels=."
            )
        return eeg, [names[i] for i in eeg]
    wanted = [channels] if isinstance(channels, str) else [str(name) for name in channels]
    if not wanted:
        raise ValueError("channels is empty: name at least one, or leave it out.")
    known = {montage.key(name) for name in names}
    if any(montage.key(name) in known for name in wanted):
        chosen = montage.locate(names, wanted)
        return chosen, [names[i] for i in chosen]
    if len(wanted) != len(eeg):
        raise ValueError(
            f"channels={wanted} are not among the source's ({', '.join(names[:12])}), and cannot "
            f"be new names for its {len(eeg)} EEG channels. Give one name for each, or a dict "
            "{old name: new name} of those to keep."
        )
    return eeg, wanted
