"""The kinds of file that readers bring, made from the real recordings."""

import shutil

import mne

import kit

EIGHT = ["Fp1", "Fp2", "C3", "C4", "P3", "P4", "O1", "O2"]


def _epochs(folder):
    run = kit.datasets.eegbci(3, 4, channels=kit.preprocess.TEN_TWENTY)
    trials = kit.preprocess.trials(run, ["rest", "left"], tmin=-0.2, tmax=0.8)
    kit.to_mne(trials).save(folder / "mine-epo.fif", verbose="error")
    return folder / "mine-epo.fif"


def _unnamed_cap(folder):
    """Simulated, since no real recording here has 128 channels. It has no positions either."""
    names = mne.channels.make_standard_montage("spherical_1005").ch_names[::2][:128]
    raw = kit.to_mne(kit.simulate.task(6, 125, names, rest=2, active=2))
    raw.rename_channels({name: f"Ch{i}" for i, name in enumerate(raw.ch_names, 1)})
    raw.set_montage(None).save(folder / "cap_raw.fif", verbose="error")
    return folder / "cap_raw.fif"


def _study(folder):
    """Five people, each with two short runs that are labelled as two conditions."""
    folder.mkdir()
    rows = ["file,subject,condition"]
    for person in range(1, 6):
        for run, condition in {4: "early", 8: "late"}.items():
            eeg = kit.datasets.eegbci(person, run, channels=kit.preprocess.TEN_TWENTY)
            name = f"{person}{condition}_raw.fif"
            kit.to_mne(kit.preprocess.crop(eeg, 43)).save(folder / name, verbose="error")
            rows.append(f"{name},person {person},{condition}")
    (folder / "labels.csv").write_text("\n".join(rows))
    return folder


def make(folder, data_dir):
    """For each kind, its files. `folder / "cache"` gets the published maps and no recording."""
    for kept in ("templates", "atlases"):
        shutil.copytree(data_dir / kept, folder / "cache" / kept, copy_function=shutil.copyfile)
    formats = data_dir / "formats"
    files = {
        "clinical": [formats / "MB0400FU.EDF"],
        "eeglab": [formats / "bv_export_bv_txt_bin_multi.set"],
        "epochs": [_epochs(folder)],
        "headband": [formats / "data_2017-09-13-15.30.01.csv"],
        "cap": [_unnamed_cap(folder)],
        "fmri": sorted(data_dir.glob("ABIDE_pcp/**/*.1D"))[:5],
        "study": [_study(folder / "study")],
    }
    return {kind: list(map(str, paths)) for kind, paths in files.items()}


def settings(data_cell, kind, files):
    """What a reader with such files would write in this data cell."""
    if kind == "fmri" and "MY_BOLD_FILES" in data_cell:
        return {"MY_BOLD_FILES": files}
    chosen = {"MY_FILES": files}
    if kind == "eeglab" and "\nZONES" in data_cell:
        chosen["ZONES"] = ["s10", "s11"]
    return chosen
