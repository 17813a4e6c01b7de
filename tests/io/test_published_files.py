"""Files as laboratories and clinics publish them: joins, renamed parts, references and caps."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import kit

NAMES = list(kit.preprocess.TEN_TWENTY)
SLEEP = ["C3-M2", "C4-M1", "O1-M2", "O2-M1"]


def values(signals):
    return np.array(list(signals.values()))


def gaps(eeg):
    return np.flatnonzero(eeg[0].isnull()).tolist()


def labels(eeg):
    return kit.event_table(eeg)["label"].tolist()


def struct(fields, rows):
    return np.array([[tuple(row) for row in rows]], [(field, "O") for field in fields.split()])


def eeglab(path, data, trials=1, **fields):
    content = {"nbchan": 19.0, "srate": 64.0, "chanlocs": struct("labels", [[n] for n in NAMES])}
    start = -0.25 if trials > 1 else 0.0
    content |= {"pnts": 256 // trials, "trials": trials, "xmin": start, "data": data}
    content["xmax"] = start + (256 // trials - 1) / 64
    savemat(path, {"EEG": content | fields}, appendmat=False)
    return path


@pytest.fixture
def eeglab_epochs(tmp_path, noise):
    """Write two epochs, each with a row of events and their latencies in ms."""

    def write(rows):
        events = []
        epochs = []
        for i, row in enumerate(rows):
            kinds, latencies = zip(*row)
            events += [(kind, 128 * i + 17 + 0.064 * ms, i + 1.0) for kind, ms in row]
            epochs.append((np.array([kinds], object), np.array([latencies], object)))
        fields = {"event": struct("type latency epoch", events)}
        fields["epoch"] = struct("eventtype eventlatency", epochs)
        return eeglab(tmp_path / "a.set", values(noise(NAMES)).reshape(19, 128, 2), 2, **fields)

    return write


def test_erplabs_boundary_is_a_join(tmp_path, noise):
    events = struct("type latency duration", [(11.0, 20.0, 0.0), (-99.0, 100.5, 70.0)])
    eeg = kit.read_eeg(eeglab(tmp_path / "a.set", values(noise(NAMES)), event=events))
    assert len(gaps(eeg)) == 1
    assert gaps(eeg)[0] in (99, 100)


@pytest.mark.parametrize(
    "rows",
    [
        [[("fix", -200), ("face", 0), ("left", 500)], [("house", 0), ("left", 300)]],
        [[("face", 0)], [("fix", -100), ("house", 0)]],
        [[("face", 0)], [("house", 0)]],
    ],
)
def test_an_epochs_condition_is_its_event_at_time_zero(eeglab_epochs, rows):
    assert kit.read_eeg(eeglab_epochs(rows))["condition"].values.tolist() == ["face", "house"]


@pytest.mark.parametrize("row", [[("face", 40), ("left", 300)], [("face", 0), ("left", 0)]])
def test_an_epoch_with_no_one_event_at_zero_draws_a_warning(eeglab_epochs, row):
    with pytest.warns(kit.KitWarning, match="1 epochs have no event at time zero.*'face/left'"):
        kit.read_eeg(eeglab_epochs([row, [("house", 0)]]))


@pytest.mark.parametrize("trials", [1, 2])
def test_an_eeglab_set_is_not_given_anothers_samples(tmp_path, noise, trials):
    for name in ("a.fdt", "b.fdt"):
        values(noise(NAMES)).T.astype("<f4").tofile(tmp_path / name)
    path = eeglab(tmp_path / "a.set", "b.fdt", trials)
    with pytest.raises(ValueError, match=r"names b\.fdt as its samples"):  # noqa: SIM117
        with kit._core.checks.holding_warnings():
            kit.read_eeg(path)


@pytest.mark.parametrize("label", ["edges", "edge", "Edge left", "boundary/left"])
def test_a_condition_is_no_gap(edf, noise, label):
    assert gaps(kit.read_eeg(edf(noise(NAMES), notes=[(1, label)]))) == []


@pytest.mark.parametrize(
    ("label", "is_gap"),
    [
        ("bad", True),
        ("bad_news", True),
        ("BADGE", True),
        ("badge", False),
        ("discontinuity", False),
    ],
)
def test_a_doubtful_gap_is_announced_and_can_be_overruled(edf, noise, label, is_gap):
    path = edf(noise(NAMES), notes=[(1, label)])
    with pytest.warns(kit.KitWarning, match=f"events=.'{label}'"):
        assert gaps(kit.read_eeg(path)) == ([64] if is_gap else [])
    assert gaps(kit.read_eeg(path, events={label: "x"})) == []
    assert gaps(kit.read_eeg(path, events={label: "BAD_x"})) == [64]


def test_segments_of_brainvision_are_whole_trials(brainvision, noise):
    marks = []
    for start in range(1, 256, 64):
        marks += [f"New Segment,,{start},1,0", f"Time 0,,{start + 16},1,0"]
    extra = "SegmentationType=MARKERBASED\nSegmentDataPoints=64\n"
    eeg = kit.read_eeg(brainvision(noise(NAMES), marks=marks, extra=extra))
    trials = kit.preprocess.trials(eeg, "Time 0", -0.25, 0.75)
    np.testing.assert_allclose(np.hstack(trials.values), values(noise(NAMES)))
    after_joins = kit.preprocess.trials(eeg, "New Segment", 1 / 64, 65 / 64)
    np.testing.assert_allclose(after_joins, trials[1:])

    undeclared = kit.read_eeg(brainvision(noise(NAMES), marks=marks))
    with pytest.warns(kit.KitWarning, match="3 trials were left out.*tmin=-0.234375"):
        kit.preprocess.trials(undeclared, "Time 0", -0.25, 0.75)
    assert len(kit.preprocess.trials(undeclared, "Time 0", -0.234375, 0.75)) == 4


def test_what_the_gaps_between_segments_cost_is_said(brainvision, noise):
    marks = [f"Time 0,,{start + 16},1,0" for start in range(1, 256, 64)]
    extra = "SegmentationType=MARKERBASED\nSegmentDataPoints=64\n"
    eeg = kit.read_eeg(brainvision(noise(NAMES), marks=marks, extra=extra))
    with pytest.warns(kit.KitWarning, match="at its own rate, and resample those"):
        kit.preprocess.trials(kit.preprocess.resample(eeg, 32), "Time 0", -0.25, 0.75)
    with pytest.warns(kit.KitWarning, match="15.6 ms later"):
        kit.with_events(eeg, [1.5], ["press"])
    with pytest.warns(kit.KitWarning, match="15.6 ms later"):
        kit.with_behaviour(eeg, [1, 2, 3, 4], onset=[0, 1, 2, 3])


def test_a_table_of_events_for_epochs_is_said_to_go_unused(tmp_path):
    (tmp_path / "events.tsv").write_text("onset\ttrial_type\n0\tface\n")
    trials = np.random.default_rng(0).normal(0, 10, (2, 3, 64))
    with pytest.warns(kit.KitWarning, match="events.tsv was not used"):
        kit.read_eeg(trials, sfreq=64, units="µV", events=tmp_path / "events.tsv")


def test_renamed_brainvision_files_keep_their_own_samples(brainvision, noise):
    path = brainvision(noise(NAMES), "p2.vhdr", ["Comment,mine,65,1,0"], named="p1")
    np.testing.assert_allclose(kit.read_eeg(path), values(noise(NAMES)))
    brainvision(noise(NAMES, 128), "p1.vhdr", ["Comment,theirs,65,1,0"])
    with pytest.warns(kit.KitWarning, match="seem to have been renamed"):
        eeg = kit.read_eeg(path)
    np.testing.assert_allclose(eeg, values(noise(NAMES)))
    assert labels(eeg) == ["Comment/mine"]


@pytest.mark.parametrize(
    ("text", "codec", "given"), [("geöffnet", "cp1252", None), ("глаза", "cp1251", "cp1251")]
)
def test_markers_in_a_code_page(brainvision, noise, text, codec, given):
    path = brainvision(noise(NAMES), marks=[f"Comment,{text},65,1,0"], codec=codec)
    assert labels(kit.read_eeg(path, encoding=given)) == [f"Comment/{text}"]


def test_a_hypnogram_gives_the_events(edf, noise):
    night = edf(noise(SLEEP), "night.edf")
    stages = edf({}, "stages.EDF", notes=[(0, "Sleep stage W"), (2, "Sleep stage 1")])
    table = kit.event_table(kit.read_eeg(night, events=stages))
    assert table.values.tolist() == [[0, 0, "Sleep stage W"], [2, 0, "Sleep stage 1"]]
    with pytest.raises(ValueError, match=r"only annotations.*events="):
        kit.read_eeg(stages)
    stages.write_bytes(stages.read_bytes().replace(b"00.00.00", b"00.00.01"))
    with pytest.warns(kit.KitWarning, match="starts 1 s after"):
        assert kit.event_table(kit.read_eeg(night, events=stages))["onset"].tolist() == [1, 3]


def test_sleep_channels_keep_their_references(edf, noise, tmp_path):
    path = edf(noise(SLEEP))
    eeg = kit.read_eeg(path)
    assert eeg["channel"].values.tolist() == ["C3", "C4", "O1", "O2"]
    assert eeg["source_reference"].values.tolist() == ["M2", "M1", "M2", "M1"]
    for name in ("C3", "c3-m2"):
        assert kit.preprocess.pick(eeg, name).equals(eeg[:1])
        np.testing.assert_array_equal(kit.read_eeg(path, channels=[name]), eeg[:1])
    with pytest.raises(ValueError, match="no channel 'C3-M1'"):
        kit.preprocess.pick(eeg, "C3-M1")
    with pytest.raises(ValueError, match="no channel 'C3-M1'"):
        kit.read_eeg(path, channels=["C3-M1"])
    with pytest.warns(kit.KitWarning, match="different references"):
        kit.preprocess.reference(eeg)
    kit.save(eeg, tmp_path / "saved.nc")
    assert kit.read_eeg(tmp_path / "saved.nc").equals(eeg)


def test_a_channel_is_matched_only_against_its_own_reference(edf, noise, tmp_path):
    both = noise(["C3-M1", *SLEEP])
    edf(noise(SLEEP), "a.edf")
    edf(both, "b.edf")
    other = edf(noise(["C3-M1", *SLEEP[1:]]), "c.edf")
    with pytest.warns(kit.KitWarning, match=r"C3-M1 \(not in a.edf\)"):
        study = kit.read_study(tmp_path, table=pd.DataFrame({"file": ["a.edf", "b.edf"]}))
    np.testing.assert_allclose(study[1], values(both)[1:])
    with pytest.warns(kit.KitWarning, match=r"C3-M2 \(not in c.edf\); C3-M1 \(not in a.edf\)"):
        kit.read_study(tmp_path, table=pd.DataFrame({"file": ["a.edf", "c.edf"]}))
    with pytest.raises(ValueError, match=r"differ in channels \(C3-M1, C3-M2\)"):
        kit.microstates.fit([study[0], kit.read_eeg(other)], n_states=2)
    with pytest.raises(ValueError, match="Did you mean C3-M1 or C3-M2"):
        kit.read_eeg(tmp_path / "b.edf", channels=["C3"])


def test_recordings_against_different_references_draw_a_warning(edf, noise, tmp_path):
    for reference in ("M1", "Cz"):
        edf(noise([f"{site}-{reference}" for site in ("C3", "C4")]), f"{reference}.edf")
    with pytest.warns(kit.KitWarning, match="different references: Cz in Cz.edf, M1 in M1.edf"):
        kit.read_study(tmp_path, table=pd.DataFrame({"file": ["Cz.edf", "M1.edf"]}))


def test_an_ear_stands_in_for_its_mastoid_with_a_warning(edf, noise, tmp_path):
    edf(noise(SLEEP), "a.edf")
    edf(noise([name.replace("M", "A") for name in SLEEP]), "b.edf")
    with pytest.warns(kit.KitWarning, match="M2 M1 in a.edf, A2 A1 in b.edf"):
        study = kit.read_study(tmp_path, table=pd.DataFrame({"file": ["a.edf", "b.edf"]}))
    assert len(study[1]) == 4


def test_a_stored_projector_is_applied(noise, tmp_path):
    signals = values(noise(NAMES))
    raw = kit.to_mne(kit.read_eeg(signals, sfreq=64, units="µV", channels=NAMES))
    raw.set_eeg_reference(projection=True, verbose="error")
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    epochs = mne.make_fixed_length_epochs(raw, 4, proj=False, verbose="error")
    for source in (raw, tmp_path / "a_raw.fif", epochs):
        with pytest.warns(kit.KitWarning, match="projectors, which were applied"):
            eeg = kit.read_eeg(source)
        np.testing.assert_allclose(eeg.squeeze(), signals - signals.mean(axis=0), atol=1e-4)
    assert not raw.proj


def test_a_stranger_among_electrodes_is_pointed_out(edf, noise):
    path = edf(
        noise(["C3", "Cz", "C4", "Ergo-Left", "STI101", "Light", "Widget", "T1", "O9", "Fp1-F7"])
    )
    with pytest.warns(kit.KitWarning, match=r"taken for EEG \(Widget\)"):
        assert kit.read_eeg(path).left_out == ["Ergo-Left", "STI101", "Light"]
    assert len(kit.read_eeg(path, channels=["C3", "T1"])) == 2


def test_a_streams_name_is_no_part_of_an_electrodes(brainvision, noise):
    path = brainvision(noise([f"BrainVision RDA_{name}" for name in [*NAMES, "ECG"]]))
    eeg = kit.read_eeg(path)
    assert eeg["channel"].values.tolist() == NAMES
    assert np.isfinite(eeg.x).all()
    assert len(kit.read_eeg(path, channels=["BrainVision RDA_Cz", "Pz"])) == 2


@pytest.mark.parametrize("has_xyz", [True, False])
def test_eeglabs_ced_places_a_cap(tmp_path, has_xyz):
    right, front, up = (kit.simulate.background(1)[axis].values for axis in "xyz")
    table = pd.DataFrame({"Number": range(1, 20), "labels": [f"E{i + 101}" for i in range(19)]})
    table["theta"] = np.degrees(np.arctan2(right, front))
    table["radius"] = np.arctan2(np.hypot(right, front), up) / np.pi
    if has_xyz:
        table = table.assign(X=1000 * front, Y=-1000 * right, Z=1000 * up)
    lines = table.to_csv(sep="\t", index=False).replace("\n", "\t\n")
    (tmp_path / "cap.ced").write_text(lines + "20\tVEOG" + "\t   " * (table.shape[1] - 1) + "\n")
    options = {"sfreq": 64, "units": "µV", "channels": table["labels"].tolist()}
    eeg = kit.read_eeg(np.ones((19, 64)), montage=tmp_path / "cap.ced", **options)
    np.testing.assert_allclose([eeg.x, eeg.y, eeg.z], [right, front, up], atol=1e-4)


def test_events_midway_between_samples_align_alike():
    eeg = kit.read_eeg(np.arange(5000.0)[None] % 125, sfreq=250, units="µV", channels=["Cz"])
    onsets = np.arange(39) / 2 + 0.202
    trials = kit.preprocess.trials(kit.with_events(eeg, onsets, ["go"] * 39), "go", 0, 0.1)
    assert set(trials.values[:, 0, 0]) == {50}
