"""Which channels are EEG, in what unit, and where they are."""

import json

import mne
import numpy as np
import pandas as pd
import pytest

import kit

SCALP = list(kit.preprocess.TEN_TWENTY)
OTHERS = [
    *("EEG LOC-REF", "EEG ROC-LE", "VEO", "HEOL", "E1-M2", "EEG EKG1-REF", "Chin1", "EEG A2-A1"),
    *("M1+M2", "AccX", "x_dir", "ACC 1", "-", "EEG 26-REF", "X1", "unused", "BIP3", "Pleth"),
]


def names(eeg):
    return eeg["channel"].values.tolist()


def xyz(eeg):
    return np.stack([eeg[axis].values for axis in "xyz"], axis=1)


def cap(name):
    return mne.channels.make_standard_montage(name).get_positions()["ch_pos"]


@pytest.fixture
def read(noise):
    return lambda labels, **options: kit.read_eeg(
        pd.DataFrame(noise(labels, 300)), sfreq=100, units="uV", **options
    )


def test_other_signals_and_placeholders_are_left_out(edf, noise, read):
    for eeg in (kit.read_eeg(edf(noise(SCALP + OTHERS))), read(SCALP + OTHERS)):
        assert names(eeg) == SCALP
        assert eeg.attrs["left_out"] == OTHERS


def test_no_electrode_of_the_10_05_system_is_taken_for_another_signal(read):
    sites = [*cap("spherical_1005")]
    assert names(read(sites[:200])) + names(read(sites[200:])) == sites


@pytest.mark.parametrize("unit", ["s", "%", "L/min", "degC", "furlong", ""])
def test_a_channel_in_no_unit_of_voltage_is_no_eeg(edf, noise, unit):
    path = edf(noise(["C3", "C4", "Sensor"]), units={"Sensor": unit})
    assert names(kit.read_eeg(path)) == ["C3", "C4"]
    assert names(kit.read_eeg(mne.io.read_raw(path, verbose="error"))) == ["C3", "C4"]


def test_such_a_channel_is_not_scaled_when_it_is_asked_for(edf, noise):
    signals = noise(["C3", "IBI"])
    with pytest.warns(kit.KitWarning, match="IBI is in s"):
        eeg = kit.read_eeg(edf(signals, units={"IBI": "s"}), channels=["C3", "IBI"])
    np.testing.assert_allclose(eeg, list(signals.values()))


@pytest.mark.parametrize("header", ["Fz (uV),Cz (uV),Level (%)", "Fz,Cz,Level\nuV,uV,%"])
def test_a_column_in_no_unit_of_voltage_is_no_eeg(tmp_path, noise, header):
    rows = np.transpose([*noise("abc").values()])
    np.savetxt(tmp_path / "a.csv", rows, "%.1f", ",", header=header, comments="")
    np.testing.assert_allclose(kit.read_eeg(tmp_path / "a.csv", sfreq=64), rows.T[:2])


def test_each_channel_has_its_own_unit(edf, noise):
    signals = noise(["C3", "Cz", "C4", "Pz", "Oz"])
    units = {"Cz": "UV", "C4": "\xc2\xb5V", "Pz": "nV", "Oz": ""}
    path = edf(signals | {"Pz": 100 * signals["Pz"]}, units=units)
    with pytest.warns(kit.KitWarning, match="no unit for Oz.*µV was assumed"):
        eeg = kit.read_eeg(path)
    np.testing.assert_allclose(eeg, [*(signals | {"Pz": signals["Pz"] / 10}).values()])


def test_a_unit_that_mne_does_not_know_may_still_be_given(edf, noise):
    signals = noise(["C3", "C4"])
    path = edf(signals, units=dict.fromkeys(signals, "uv"))
    for units in (None, "uV"):
        np.testing.assert_allclose(kit.read_eeg(path, units=units), list(signals.values()))


@pytest.mark.parametrize("factor", [1e3, 1e-3])
def test_a_channel_on_another_scale_is_named(noise, factor):
    frame = pd.DataFrame(noise(["C3", "Cz", "C4"]))
    frame["Cz"] *= factor
    with pytest.warns(kit.KitWarning, match=r"amplitude of Cz \(.*far from"):
        kit.read_eeg(frame, sfreq=64, units="uV")


@pytest.mark.parametrize("form", ["EEG {}-CPz", "{}:CPz", "{}_CPz", "{} - CPz"])
def test_a_shared_reference_is_no_part_of_a_name(read, form):
    labels = [form.format(name) for name in ["Fp1", "T3", "O2", "VEOG"]]
    eeg = read(labels)
    assert names(eeg) == ["Fp1", "T7", "O2"]
    assert eeg.attrs["source_reference"] == "CPz"
    np.testing.assert_array_equal(xyz(eeg), xyz(read(["Fp1", "T7", "O2"])))
    assert names(read(labels, channels=[labels[2], "fp1"])) == ["O2", "Fp1"]


def test_bipolar_channels_keep_their_names_and_have_no_place(read):
    eeg = read(["Fp1-F7", "F7-T7", "F3-F7"])
    assert names(eeg) == ["Fp1-F7", "F7-T7", "F3-F7"]
    assert np.isnan(xyz(eeg)).all()


@pytest.mark.parametrize("name", ["biosemi128", "biosemi160", "biosemi256"])
def test_a_cap_is_known_by_all_its_names(read, name):
    sites = cap(name)
    del sites["B7"]
    eeg = read([*sites, "EXG1"])
    assert eeg.attrs["montage"] == name
    np.testing.assert_allclose(xyz(eeg), list(sites.values()), atol=0.005)
    for few in (read(sites, channels=["A1", "C3"]), kit.read_eeg(eeg, channels=["A1", "C3"])):
        np.testing.assert_allclose(xyz(few), [sites["A1"], sites["C3"]], atol=0.005)


def test_a_geodesic_net_is_recognised_aloud_unless_two_fit(read):
    with pytest.warns(kit.KitWarning, match="as on GSN-HydroCel-129"):
        eeg = read(cap("GSN-HydroCel-128"))
    assert eeg["y"].sel(channel="E17") > 0.08 > -0.08 > eeg["y"].sel(channel="E75")  # nose, Oz
    with pytest.warns(kit.KitWarning, match="fit both"):
        assert np.isnan(xyz(read(cap("EGI_256")))).all()


def test_an_unknown_cap_is_not_placed_until_it_is_named(read):
    sockets = [f"{bundle}{i + 1}" for bundle in "AB" for i in range(32)]
    with pytest.warns(kit.KitWarning, match="montage="):
        assert np.isnan(xyz(read(sockets))).all()
    eeg = read(sockets, montage="biosemi64")
    sites = cap("biosemi64")
    np.testing.assert_allclose(
        xyz(eeg.sel(channel=["A1", "B16"])), [sites["Fp1"], sites["Cz"]], atol=0.005
    )


@pytest.mark.parametrize(("suffix", "scale"), [(".tsv", 1), (".csv", 1000), (".sfp", 100)])
def test_positions_come_from_a_file_in_any_unit(read, tmp_path, suffix, scale):
    at = xyz(read(SCALP))
    labels = [f"S{i}" for i in range(19)]
    table = pd.DataFrame(scale * at, pd.Index(labels, name="name"), list("xyz"))
    path = tmp_path / f"cap{suffix}"
    table.to_csv(path, sep=";" if suffix == ".csv" else "\t", header=suffix != ".sfp")
    with pytest.warns(kit.KitWarning, match="no position for Oz"):
        eeg = read([*labels, "Oz"], montage=path)
    np.testing.assert_allclose(xyz(eeg), [*at, [np.nan] * 3], atol=1e-4)


def test_positions_with_the_nose_along_x_are_turned(read, tmp_path):
    at = xyz(read(SCALP))
    path = tmp_path / "sub-01_electrodes.tsv"
    table = pd.DataFrame({"name": SCALP, "x": at[:, 1], "y": -at[:, 0], "z": at[:, 2]})
    table.to_csv(path, sep="\t", index=False)
    with pytest.warns(kit.KitWarning, match="nose along x"):
        np.testing.assert_allclose(xyz(read(SCALP, montage=path)), at, atol=1e-4)
    (tmp_path / "sub-01_coordsystem.json").write_text(json.dumps({"EEGCoordinateSystem": "CTF"}))
    np.testing.assert_allclose(xyz(read(SCALP, montage=path)), at, atol=1e-4)


@pytest.mark.parametrize(
    ("montage", "error", "message"),
    [
        ("biosemi_128", ValueError, "Try biosemi128"),
        ("biosemi128", ValueError, "does not fit"),
        ("nowhere.elc", FileNotFoundError, "nowhere.elc"),
        (3, TypeError, "montage must be"),
    ],
)
def test_a_wrong_montage_is_refused(read, montage, error, message):
    with pytest.raises(error, match=message):
        read(SCALP, montage=montage)
