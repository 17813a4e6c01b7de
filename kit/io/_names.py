"""What a channel's name and unit say: whether it is EEG, and against which reference."""

import re
from collections import Counter
from collections.abc import Sequence

from kit._core import channels, checks
from kit.io import _units

# Names of other signals, whatever type a file gives them.
_OTHER_SIGNAL = re.compile(
    # eyes and ears
    r"eog|^[vh]eo|^eye|^[lr](oc|[hv]e|[ul]c)\b|^[ils]o[12]$|^io$|^pg[12]$|pupil|gaze|blink"
    r"|^[am][12] ?[-+_/:]? ?[am][12]$"
    # heart, muscle, breath and skin
    r"|e[cmk]g|^heart|^hrv?$|^ibi$|^rr$|^bpm$|^ppg|^bvp|^pulse|^plet|spo2|sao2|co2|^chin|^leg\b"
    r"|^resp|flow|^thor|^abd|^chest|^snor|^nasal|^gsr|^eda\b|^temp(\b|\d|_|erature)"
    # movement
    r"|acc(el|[ _.-]?[xyz\d]\b|$)|^[agm][ _]?[xyz]$|^[xyz]([ _-]?(dir|axis|acc))?$|gyro|^mag"
    r"|motion|^mot\.|^imu|^quat|^(roll|pitch|yaw)$|^(body ?)?pos(ition)?$"
    # the room and the apparatus
    r"|^(ergo|force|pressure|sensor|light|diode|audio|sound|mic(rophone)?\b|therm|belt|button)"
    # markers, counters and what the device reports of itself
    r"|^sti(\b|\d)|status|trig|^trg$|marker|^mkr|event|stim|annot|elements|label|^class|^photic"
    r"|^photo|counter|count$|index|^samples?\b|^sample_|^sampling|packet|time|battery|^hsi|headband"
    r"|quality|^[ce]q[_.]|^raw_?cq|_c?q$|imped|^interpolated|validation|^bursts$|^suppr"
    r"|^(delta|theta|alpha|beta|gamma)_|^(pow|pm)\."
    r"|^(trial|epoch|condition|subject|run|date|id|n|nr|no\.?|#)$",
    re.I,
)
# Inputs with no fixed use, and names that only hold a place. A stated type overrules these.
_SPARE = re.compile(
    r"^pol\b|^exg ?\d|aux|^(bip|dc|erg|ana|misc) ?\d|^digital|^analog|^unnamed|^other"
    r"|^(gnd|ground|cms|drl)$"
    r"|^(not? ?(used|connected)|unused|empty|dummy|spare|blank|none|null|n/?[ac]|off)([\W_]*\d+)?$"
    r"|^[\W_]*$|^[\W_]*-\d+$",
    re.I,
)
_NUMBERED_INPUT = re.compile(r"(ch(an(nel)?)?|x|in(put)?)?[ _]?\d+", re.I)
_UNPLACED = re.compile(r"(t|cb|sp|zy)[12]|o9|o10", re.I)  # electrodes that MNE's 10–05 lacks
_EYES_IN_SLEEP = ("E1", "E2")
_SMALL_CAP = 8
_AGAINST = re.compile(r"(?P<site>[A-Za-z]+\d*h?) ?[-:/_] ?(?P<reference>\S.*)")


def bare(name: str) -> str:
    """A name without a type before it or a usual reference after it: LOC for ``EEG LOC-REF``."""
    name = _without_type(name)
    if re.fullmatch(r"[am][12]\W+[am][12]", name, re.I):
        return name
    return re.sub(r"(?<=\w)[\s_-]+(ref|le|ar|avg?|[am][12])$", "", name, flags=re.I)


def _without_type(name: str) -> str:
    return re.sub(r"^(eeg[\s:_.-]+|raw[\s:_.-]+(?!cq))(?=\S)", "", name.strip(), flags=re.I)


def is_electrode(name: str) -> bool:
    return channels.tidy(name) in channels.standard_positions()


def _may_be_eeg(name: str, typed: bool | None, unit: str) -> bool:
    if typed is False or _OTHER_SIGNAL.search(name) or _units.is_other(unit):
        return False
    return bool(typed) or not _SPARE.search(name)


def which_are_eeg(
    names: Sequence[str],
    typed: Sequence[bool | None] | None = None,
    units: Sequence[str] | None = None,
    *,
    warn: bool,
) -> list[bool]:
    """Judge each channel by its name, by whether it is `typed` EEG (None: unknown) and its unit."""
    typed = typed or [None] * len(names)
    plain, _ = without_reference(names, [kind is not False for kind in typed])
    candidates = []
    for i, name in enumerate(plain):
        if _may_be_eeg(bare(name), typed[i], units[i] if units else ""):
            candidates.append(i)
    doubtful = [i for i in candidates if not typed[i] and not is_electrode(plain[i])]
    n_sure = len(candidates) - len(doubtful)
    left_out: set[int] = set()
    if n_sure >= max(_SMALL_CAP, len(doubtful)):  # beside a named cap, a number is a spare input
        left_out |= {i for i in doubtful if _NUMBERED_INPUT.fullmatch(bare(plain[i]))}
    if n_sure and not any(bare(name) == "E3" for name in plain):
        left_out |= {i for i in doubtful if bare(plain[i]) in _EYES_IN_SLEEP}
    if units and sum(bool(_units.parse(units[i])) for i in candidates) >= len(candidates) / 2:
        left_out |= {i for i in doubtful if not _units.parse(units[i])}
    kept = set(candidates) - left_out
    if warn:
        _warn_of_strangers([plain[i] for i in doubtful if i in kept], n_sure)
    return [i in kept for i in range(len(names))]


def _warn_of_strangers(doubtful: list[str], n_electrodes: int) -> None:
    """Beside named electrodes, a channel of another name may be an electrode, or any sensor."""
    sites = [pair["site"] if (pair := _as_pair(name)) else name for name in doubtful]  # if bipolar
    unknown = [name for name, site in zip(doubtful, sites) if not is_electrode(site)]
    unknown = [name for name in unknown if not _UNPLACED.fullmatch(bare(name))]
    sockets = [name for name in unknown if re.fullmatch(r"[A-Z]{0,3} ?\d+", bare(name), re.I)]
    if len(sockets) >= n_electrodes / 2:  # a numbered cap
        unknown = [name for name in unknown if name not in sockets]
    if unknown and n_electrodes:
        checks.warn(
            f"Channels with no known electrode's name were taken for EEG ({', '.join(unknown)}). "
            "To confirm that, or to leave them out, list those to keep in channels=."
        )


def _as_pair(name: str) -> re.Match[str] | None:
    """A name such as ``Fp1-CPz``, as its `site` and its `reference`."""
    pair = _AGAINST.fullmatch(_without_type(name))
    # After an underscore, only an electrode is a reference: Fp1_alpha is something else.
    if pair and "_" in pair[0] and not is_electrode(pair["reference"]):
        return None
    return pair


def _without_prefix(names: Sequence[str]) -> list[str]:
    """Shorten ``BrainVision RDA_Fp1`` to Fp1, if most are electrodes' names after that prefix."""
    matches = [re.fullmatch(r"(.+[\s_:./-])(\w+)", name) for name in names]
    prefixes = Counter(match[1] for match in matches if match and is_electrode(match[2]))
    for prefix, count in prefixes.most_common(1):
        is_usual = is_electrode(f"{prefix}Cz")  # as "EEG ", which `channels.tidy` takes off
        has_meaning = is_usual or is_electrode(prefix[:-1]) or _OTHER_SIGNAL.search(prefix)
        if count > max(len(names) / 2, 1) and not has_meaning:
            return [name.removeprefix(prefix) for name in names]
    return list(names)


def without_reference(names: Sequence[str], is_eeg: Sequence[bool]) -> tuple[list[str], str | None]:
    """Shorten ``Fp1-CPz`` to Fp1 if all such electrodes share the reference; and name that."""
    names = _without_prefix(names)
    pairs = [_as_pair(name) for name in names]
    references = []
    for pair, flag in zip(pairs, is_eeg):
        if flag and pair and is_electrode(pair["site"]) and not _OTHER_SIGNAL.search(pair[0]):
            references.append(pair["reference"])
    if len(references) < 2 or len({name.casefold() for name in references}) > 1:
        return list(names), None
    shared = references[0]
    plain = [
        pair["site"] if pair and pair["reference"].casefold() == shared.casefold() else name
        for name, pair in zip(names, pairs)
    ]
    if len(set(map(channels.key, plain))) < len(set(map(channels.key, names))):
        return list(names), None  # Fp1 and Fp1-CPz are two channels
    return plain, shared
