"""From MNE's Raw and Epochs."""

from collections import Counter
from typing import Any

import numpy as np

from kit._core import checks
from kit.io import _relay, _units
from kit.io._eeg import _channel_table, _markers, _positions
from kit.io._source import Choice, Event, Source, Unread, Wanted


def stated_units(instance: Any) -> list[str]:
    """Each channel's unit in the file that MNE read; empty where it is not known."""
    units = getattr(instance, "_orig_units", None) or {}
    # A channel that was added since is in volts, as all that MNE makes.
    return [units.get(name, "V") if units else "" for name in instance.ch_names]


def pick(instance: Any, units: list[str], wanted: Wanted) -> Choice:
    """Choose the channels, by what MNE and a BIDS table say of them."""
    others = [i for i, kind in enumerate(instance.get_channel_types()) if kind != "eeg"]
    return _channel_table.pick(instance.ch_names, wanted, units, others, instance.info["bads"])


def _samples(instance: Any, picks: list[int], what: str, **span: int) -> np.ndarray:
    try:
        with _relay.listening() as said:
            values = np.asarray(instance.get_data(picks, verbose="warning", **span), dtype=float)
    except (ValueError, RuntimeError, OSError, AssertionError) as error:
        raise ValueError(
            f"{what}: the samples could not be read; is the file cut off? ({error})"
        ) from error
    _relay.pass_on(said, "MNE", what)
    return values


def all_samples(instance: Any, picks: list[int], n_samples: int, what: str) -> np.ndarray:
    checks.fits(what, len(picks) * float(n_samples), "Pass channels=, or crop it in MNE.")
    return np.array(_samples(instance, picks, what))  # never a view of the caller's own


def unread(raw: Any, picks: list[int], what: str) -> Unread:
    def read(start: int, stop: int) -> np.ndarray:
        values = _samples(raw, picks, what, start=start, stop=stop)
        return values.copy() if raw.preload else values  # never a view of the caller's own

    return Unread(read, int(raw.n_times), np.ones((len(picks), 1)))


def unit_of(source: Source, stated: list[str], in_volts: list[bool], what: str) -> str | None:
    """Bring channels to one unit, in place, where MNE has not turned all of them into volts."""
    known = Counter(filter(None, map(_units.parse, stated)))
    usual = known.most_common(1)[0][0] if known else None
    units = []
    for name, text, is_converted in zip(source.chosen.names, stated, in_volts):
        if _units.is_other(text):
            checks.warn(f"{what}: {name} is in {text}, not volts. Its numbers were not scaled.")
            units.append("µV")
        elif is_converted:
            units.append("V")
        else:
            if usual and not _units.parse(text):
                checks.warn(f"{what} states no unit for {name}. The others' {usual} was assumed.")
            units.append(_units.parse(text) or usual or "V")
    scaled = source.unread.gains if source.unread else source.values
    return _units.common(scaled, units, what, base="V")


def annotations(raw: Any) -> list[Event]:
    marks = raw.annotations
    return list(zip(marks.onset - raw.first_time, np.nan_to_num(marks.duration), marks.description))


def conditions(epochs: Any) -> list[str]:
    labels = {code: label for label, code in epochs.event_id.items()}
    return [labels[code] for code in epochs.events[:, 2]]


def trigger_channel(raw: Any) -> str | None:
    """The channel of event codes, unless MNE has already turned such channels into annotations."""
    names = [name for name, kind in zip(raw.ch_names, raw.get_channel_types()) if kind == "stim"]
    if not names or set(names) & set(raw.annotations.description):
        return None
    return next((name for name in ("STI 014", "STI101") if name in names), names[0])


def triggers(raw: Any) -> list[Event]:
    if (name := trigger_channel(raw)) is None:
        return []
    return _markers.from_channel(raw.get_data([name], verbose="error")[0], raw.info["sfreq"], name)


def _projected(instance: Any, wanted: Wanted, what: str) -> Any:
    """With its stored projectors applied, as MNE shows it and as its Epochs would have it."""
    kinds = instance.get_channel_types()
    eeg = {name for name, kind in zip(instance.ch_names, kinds) if kind == "eeg"}
    waiting = []
    for projector in instance.info["projs"]:
        if not projector["active"] and eeg & set(projector["data"]["col_names"]):
            waiting.append(projector["desc"])
    if not waiting:
        return instance
    checks.warn(
        f"{what} has stored projectors, which were applied ({', '.join(waiting)}). To do without "
        "them, open it in MNE and call del_proj()."
    )
    projected = instance.copy()
    with checks.holding_warnings():  # choosing the channels will give them
        # A projector mixes channels, so those that are bad or no EEG must stay out of it.
        left_out = pick(instance, stated_units(instance), Wanted(None, wanted.table)).left_out
    projected.info["bads"] = [name for name in left_out if name in eeg]
    projected.apply_proj(verbose="error")
    projected.info["bads"] = list(instance.info["bads"])
    return projected


def from_mne(instance: Any, wanted: Wanted, what: str) -> Source:
    """Read Raw or Epochs."""
    import mne

    is_raw = isinstance(instance, mne.io.BaseRaw)
    if not is_raw and not instance.preload:
        instance = instance.copy()  # reading drops bad epochs in place
    instance = _projected(instance, wanted, what)
    units = stated_units(instance)
    chosen = pick(instance, units, wanted)
    source = Source(np.empty((len(chosen.picks), 0)), chosen, instance.info["sfreq"])
    if is_raw:
        source.unread = unread(instance, chosen.picks, what)
        source.events = annotations(instance) + triggers(instance)
    else:
        n_samples = len(instance.events) * len(instance.times)
        source.values = all_samples(instance, chosen.picks, n_samples, what)
        source.start = float(instance.times[0])
        source.conditions = conditions(instance)
    stated = [units[i] for i in chosen.picks]
    source.unit = unit_of(source, stated, in_volts=[True] * len(stated), what=what)
    _positions.take_from(instance.info, source)
    band = [float(instance.info["highpass"]), float(instance.info["lowpass"])]
    if band[0] > 0 or band[1] < instance.info["sfreq"] / 2:
        source.attrs["source_band"] = band
    return source
