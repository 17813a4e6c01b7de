import sys

import mne
import numpy as np
import pytest

import kit


def _recording(seed, names=("Fz", "Cz", "Pz"), n=200, **attrs):
    values = 20 * np.random.default_rng(seed).standard_normal((len(names), n))
    return kit.read_eeg(values, sfreq=100, units="µV", channels=list(names)).assign_attrs(attrs)


@pytest.fixture
def recording():
    return _recording


@pytest.fixture
def bids(tmp_path):
    """Two people at rest and at a task, with the files that lie about in a real BIDS folder."""
    root = tmp_path / "study"
    for i, (subject, task) in enumerate((s, t) for s in ("01", "02") for t in ("rest", "task")):
        stem = root / f"sub-{subject}" / "eeg" / f"sub-{subject}_task-{task}_run-{i}"
        stem.parent.mkdir(parents=True, exist_ok=True)
        with mne.use_log_level("error"):
            kit.to_mne(_recording(i)).save(f"{stem}_eeg.fif", fmt="double")
        stem.with_name(f"{stem.name}_eeg.json").write_text("{}")
        stem.with_name(f"{stem.name}_events.tsv").write_text("onset\tduration\tvalue\n1\t0\tgo\n")
    (root / "dataset_description.json").write_text("{}")
    (root / "participants.tsv").write_text("participant_id\nsub-01\nsub-02\n")
    (root / "derivatives").mkdir()
    (root / "derivatives" / "sub-01_task-rest_eeg.fif").write_text("not raw data")
    return root


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write files in a working folder from which modules, named ``lab_*``, can be imported."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write_file(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)

    yield write_file
    for name in [name for name in sys.modules if name.startswith("lab_")]:
        del sys.modules[name]
