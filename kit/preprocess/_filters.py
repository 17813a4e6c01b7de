"""Zero-phase Butterworth filters, and resampling."""

from functools import lru_cache

import numpy as np
import xarray as xr
from scipy import signal

from kit._core import blocks, checks, recording, resampling, steps
from kit._studies.mapping import mapped


@lru_cache(maxsize=32)
def _design(
    order: int, edges: tuple[float, float], kind: str, rate: float
) -> tuple[np.ndarray, np.ndarray]:
    """The sections, and their state at rest. This takes longer than filtering a short recording."""
    sections = np.ascontiguousarray(signal.butter(order, edges, kind, fs=rate, output="sos"))
    try:
        return sections, signal.sosfilt_zi(sections)
    except np.linalg.LinAlgError:
        raise ValueError(
            f"A filter from {edges[0]:g} to {edges[1]:g} Hz is too sharp to compute at {rate:g} "
            "Hz. Raise the lower edge of the band, or widen it."
        ) from None


def _filter(eeg: xr.DataArray, edges: tuple[float, float], order: int, kind: str) -> xr.DataArray:
    from kit.preprocess._sections import forward_and_back  # numba is slow to import

    rate = recording.sfreq(eeg)
    design = _design(checks.whole("order", order, maximum=100), edges, kind, rate)
    ringing = round(3 * rate / min(edges[0], edges[1] - edges[0]))

    def write(source: np.ndarray, target: np.ndarray) -> None:
        forward_and_back(*design, min(ringing, source.shape[1] - 1), source, target)

    return recording.write_segments(eeg, write)


@mapped
def bandpass(eeg: xr.DataArray, low: float, high: float, *, order: int = 4) -> xr.DataArray:
    """Keep `low` to `high` Hz, with a Butterworth filter run forward and backward.

    Parameters
    ----------
    eeg : DataArray ([trial,] channel, time)
        A recording or trials, in µV. Each gap-free stretch is filtered by itself.
    low, high : float
        In Hz. The amplitude is halved at these two frequencies.
    order : int
        The order of one pass.

    Returns
    -------
    DataArray ([trial,] channel, time)
        In µV, with no shift of phase. ``attrs["band"]`` holds the edges of what this filter and
        any earlier one have passed.

    Examples
    --------
    Of a slow drift and a 10 Hz rhythm, only the rhythm is left:

    >>> import numpy as np
    >>> time = np.arange(2000) / 200
    >>> signal = 50 * np.sin(2 * np.pi * 0.2 * time) + 10 * np.sin(2 * np.pi * 10 * time)
    >>> eeg = kit.read_eeg(signal[None], sfreq=200, units="µV", channels=["Oz"])
    >>> alpha = kit.preprocess.bandpass(eeg, 8, 13)
    >>> round(float(alpha.sel(time=slice(2, 8)).max()))
    10
    """
    band = recording.check_band((low, high), recording.sfreq(recording.check_signal(eeg)))
    if low == high:
        raise ValueError(f"low and high are both {low:g} Hz: the band is empty.")
    passed = recording.within(band, eeg.attrs.get("band"))
    return _filter(eeg, band, order, "bandpass").assign_attrs(band=list(passed))


def broadband(eeg: xr.DataArray) -> xr.DataArray:
    """The copy at 1–40 Hz on which cleaning judges sizes and shares of variance."""
    return bandpass(eeg, 1.0, min(40.0, 0.45 * recording.sfreq(eeg)))


@mapped
def notch(
    eeg: xr.DataArray, frequency: float, *, width: float = 2.0, order: int = 3
) -> xr.DataArray:
    """Remove `width` Hz around `frequency` (the mains, say) with a Butterworth band-stop.

    Parameters
    ----------
    eeg : DataArray ([trial,] channel, time)
        A recording or trials, in µV. Each gap-free stretch is filtered by itself.
    frequency : float
        The centre of the stop band, in Hz: 50 or 60 for line noise.
    width : float
        In Hz, between the two frequencies at which the amplitude is halved.
    order : int
        The order of one pass. The filter runs forward and backward.

    Returns
    -------
    DataArray ([trial,] channel, time)
        In µV, with no shift of phase. ``attrs["notch"]`` holds the frequency.
    """
    half = checks.positive("width", width) / 2
    rate = recording.sfreq(recording.check_signal(eeg))
    band = recording.check_band((frequency - half, frequency + half), rate, "the notch")
    return _filter(eeg, band, order, "bandstop").assign_attrs(notch=float(frequency))


@mapped
def resample(eeg: xr.DataArray, sfreq: float) -> xr.DataArray:
    """Change the rate to `sfreq` Hz with SciPy's polyphase filter. Events and gaps stay in place.

    Where the ratio of the rates is no fraction with a denominator up to 10,000, the nearest one
    is used, and ``attrs["sfreq"]`` gives the rate reached.

    Parameters
    ----------
    eeg : DataArray ([trial,] channel, time)
        A recording or trials, in µV.
    sfreq : float
        The new sampling rate, in Hz. What lies above half of it is filtered out.

    Returns
    -------
    DataArray ([trial,] channel, time)
        In µV, from the same first time. A jump in time becomes a stretch of NaN.
    """
    eeg = recording.check_signal(eeg)
    rate = recording.sfreq(eeg)
    by = resampling.ratio(rate, checks.positive("sfreq", sfreq))
    if by == 1:
        return eeg.copy()
    time = eeg["time"].values
    slots = np.round((time - time[0]) * rate).astype(int)
    if (np.diff(slots) < 1).any():
        raise ValueError("time runs backwards here. Resample each recording before joining them.")
    n_slots = int(slots[-1]) + 1
    resampling.check_size(eeg.size // len(time), n_slots, by, "sfreq")
    values = eeg.values.reshape(-1, *eeg.shape[-2:])
    n_out = resampling.length(n_slots, by)
    out = np.empty((*values.shape[:2], n_out))
    for source, target in zip(values, out):
        read = blocks.reader(source)
        on_the_clock = read if n_slots == len(time) else blocks.with_pauses(read, slots)
        resampling.fill(target, on_the_clock, n_slots, by)
    reached = rate * by.numerator / by.denominator
    coords = {k: v.variable for k, v in eeg.coords.items() if "time" not in v.dims}
    coords["time"] = xr.Variable("time", time[0] + np.arange(n_out) / reached, {"units": "s"})
    samples = steps.of_samples(coords["time"].values, reached)
    for name, course in eeg.coords.items():
        if name != "time" and course.dims == ("time",) and course.dtype.kind == "f":  # behaviour
            resampled = steps.means(course.values, steps.of_samples(time, rate), samples)
            coords[name] = xr.Variable("time", resampled, course.attrs)
    attrs = eeg.attrs | {"sfreq": round(reached, 9)}
    return xr.DataArray(out.reshape(*eeg.shape[:-1], -1), coords, eeg.dims, eeg.name, attrs)
