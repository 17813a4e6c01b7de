"""Modified k-means with 100 restarts, against pycrostates on the same peaks and one thread."""

import mne
import xarray as xr
from pycrostates.cluster import ModKMeans
from pycrostates.io import ChData

import kit
from benchmarks._tools import seconds, speed_up


def their_maps(peaks: xr.DataArray, n_states: int, n_init: int) -> xr.DataArray:
    names = peaks["channel"].values.tolist()
    model = ModKMeans(n_states, n_init=n_init, random_state=0)
    model.fit(ChData(peaks.values, mne.create_info(names, 1.0, "eeg")), n_jobs=1, verbose="ERROR")
    return xr.DataArray(model.cluster_centers_, {"channel": names}, ("state", "channel"))


def run() -> list[dict]:
    eeg = kit.preprocess.bandpass(kit.preprocess.reference(kit.datasets.eegbci(1, 2)), 2, 20)
    peaks, maps = kit.microstates.peaks(eeg), []
    baseline = seconds(lambda: maps.append(their_maps(peaks, 4, 100)), 2)
    found = kit.microstates.fit(eeg, 4, 100)
    ours = seconds(lambda: kit.microstates.fit(eeg, 4, 100), 5)  # this includes finding the peaks
    gain = float(found["gev"]) - kit.microstates.explained_variance(eeg, maps[0])
    note = f"GEV differs by {gain:+.1e}" + ("; simulated data" if eeg.attrs["simulated"] else "")
    name = f"Microstates, 100 restarts on {peaks.sizes['time']:,} peaks of 64 channels"
    row = speed_up(name, "pycrostates", baseline, ours, 10, note)
    return [row | {"met": row["met"] and gain >= -1e-4}]
