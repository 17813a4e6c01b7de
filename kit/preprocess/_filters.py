"""Zero-phase Butterworth filters, and resampling."""

from fractions import Fraction
from functools import lru_cache

import numpy as np
import xarray as xr
from scipy import signal

from kit._core import checks, recording
from kit.io._each import mapped


@lru_cache(maxsize=32)
def _design(order: int, edges: tuple[float, float], kind: str, rate: float) -> np.ndarray:
    """Designing a filter takes as long as running it over a short recording."""
    return signal.butter(order, edges, kind, fs=rate, output="sos")


def _filter(eeg: xr.DataArray, edges: tuple[float, float], order: int, kind: str) -> xr.DataArray:
    rate = recording.sfreq(eeg)
    sos = _design(checks.whole("order", order), edges, kind, rate)
    ringing = round(3 * rate / min(edges[0], edges[1] - edges[0]))
    return recording.map_segments(
        eeg, lambda part: signal.sosfiltfilt(sos, part, padlen=min(ringing, part.shape[1] - 1))
    )


@mapped
def bandpass(eeg: xr.DataArray, low: float, high: float, *, order: int = 4) -> xr.DataArray:
    """Keep `low` to `high` Hz, with a Butterworth filter run forward and backward.

    Parameters
    ----------
    eeg : DataArray ([trial,] channel, time)
    low, high : float
        In Hz. The amplitude is halved at these two frequencies.
    order : int
        The order of one pass.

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
    return _filter(eeg, band, order, "bandpass").assign_attrs(band=list(band))


@mapped
def notch(
    eeg: xr.DataArray, frequency: float, *, width: float = 2.0, order: int = 3
) -> xr.DataArray:
    """Remove `width` Hz around `frequency` (the mains, say) with a Butterworth band-stop."""
    half = checks.positive("width", width) / 2
    rate = recording.sfreq(recording.check_signal(eeg))
    band = recording.check_band((frequency - half, frequency + half), rate, "the notch")
    return _filter(eeg, band, order, "bandstop").assign_attrs(notch=float(frequency))


@mapped
def resample(eeg: xr.DataArray, sfreq: float) -> xr.DataArray:
    """Change the rate to `sfreq` Hz with SciPy's polyphase filter. Events and gaps stay in place.

    Where the ratio of the rates is no fraction with a denominator up to 10,000, the nearest one
    is used, and ``attrs["sfreq"]`` gives the rate reached.
    """
    eeg = recording.check_signal(eeg)
    rate = recording.sfreq(eeg)
    ratio = Fraction(checks.positive("sfreq", sfreq) / rate).limit_denominator(10_000)
    up, down = ratio.numerator, ratio.denominator
    if up == down:
        return eeg.copy()
    time = eeg["time"].values
    slots = np.round((time - time[0]) * rate).astype(int)
    if (np.diff(slots) < 1).any():
        raise ValueError("time runs backwards here. Resample each recording before joining them.")
    n_out = -(-(int(slots[-1]) + 1) * up // down)
    if n_out < 2:
        raise ValueError(f"sfreq={sfreq:g} Hz leaves fewer than two samples.")
    checks.fits("The resampled recording", eeg.size / len(time) * n_out, "Choose a lower sfreq.")
    values = eeg.values.reshape(-1, *eeg.shape[-2:])
    out = np.full((*values.shape[:2], n_out), np.nan)
    breaks = recording.jumps(eeg)
    for source, target in zip(values, out):
        previous = -1
        for start, stop in recording.stretches(np.isfinite(source).all(axis=0), breaks):
            # Pad back to a sample that both grids share, so that all stretches keep one clock.
            lead = int(slots[start]) % down
            part = np.pad(source[:, start:stop], ((0, 0), (lead, 0)), mode="edge")
            level = part.mean(axis=1, keepdims=True)  # an offset would come out as ripple
            new = signal.resample_poly(part - level, up, down, axis=1, padtype="edge") + level
            origin = (int(slots[start]) - lead) * up // down
            # A gap shorter than one new sample still gets one.
            first = max(-(-int(slots[start]) * up // down), previous + 1)
            previous = origin + new.shape[1]
            target[:, first:previous] = new[:, first - origin :]
    reached = rate * up / down
    coords = {k: v.variable for k, v in eeg.coords.items() if "time" not in v.dims}
    coords["time"] = xr.Variable("time", time[0] + np.arange(n_out) / reached, {"units": "s"})
    attrs = eeg.attrs | {"sfreq": round(reached, 9)}
    return xr.DataArray(out.reshape(*eeg.shape[:-1], -1), coords, eeg.dims, eeg.name, attrs)
