"""Whole files of ordinary formats open, and the others are refused for the right reason."""

import struct
import sys
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import kit

NAMES = ["C3", "Cz", "C4", "Pz"]
VALUES = np.random.default_rng(0).normal(0, 20, (4, 500)).round()


def assert_read(eeg, names=NAMES):
    np.testing.assert_allclose(eeg, VALUES, atol=0.01)
    assert eeg.attrs["sfreq"] == 250
    assert eeg["channel"].values.tolist() == names


def events(eeg):
    return kit.event_table(eeg).round(3).values.tolist()


def test_a_record_count_tells_unknown_from_wrong_from_cut_off(edf, noise):
    assert kit.read_eeg(edf(noise(NAMES), count=-1)).shape == (4, 256)
    with pytest.warns(kit.KitWarning, match="not closed properly"):
        assert kit.read_eeg(edf(noise(NAMES), count=0)).shape == (4, 256)
    with pytest.raises(ValueError, match="cut off: it holds 4 records"):
        kit.read_eeg(edf(noise(NAMES), count=5))


@pytest.mark.parametrize("starts", [range(4), [0, 1, 2, 9]])
def test_annotations_in_a_code_page(edf, noise, starts):
    path = edf(noise(NAMES), notes=[(1.5, "geöffnet")], codec="latin-1", starts=starts)
    with pytest.warns(kit.KitWarning, match="Latin-1.*encoding="):
        assert events(kit.read_eeg(path)) == [[1.5, 0, "geöffnet"]]
    with pytest.raises(ValueError, match="another encoding"):
        kit.read_eeg(path, encoding="utf-8")
    path = edf(noise(NAMES), notes=[(1.5, "глаза")], codec="cp1251", starts=starts)
    assert events(kit.read_eeg(path, encoding="cp1251")) == [[1.5, 0, "глаза"]]


def test_options_go_to_mne_and_its_warnings_come_back(edf, noise):
    path = edf(noise(NAMES))
    eeg = kit.read_eeg(path, reader_options={"eog": ["Pz"], "exclude": ["C3"]})
    assert eeg["channel"].values.tolist() == ["Cz", "C4"]
    with pytest.raises(ValueError, match=r"takes eog.*not \['eye'\]"):
        kit.read_eeg(path, reader_options={"eye": ["Pz"]})
    with pytest.raises(ValueError, match="reader_options are for"):
        kit.read_eeg(VALUES, reader_options={"eog": ["Pz"]})
    path.write_bytes(path.read_bytes().replace(b"Cz  ", b"C3  ", 1))
    with pytest.warns(kit.KitWarning, match="MNE says: Channel names are not unique"):
        kit.read_eeg(path)


@pytest.mark.parametrize("bits", [16, 32])
def test_neuroscan_with_no_stated_length(tmp_path, bits):
    samples = VALUES.T.astype(f"<i{bits // 8}").tobytes()
    header = bytearray(b"Version 3.0".ljust(1200, b"\0"))
    struct.pack_into("<H4xH", header, 370, 4, 250)
    struct.pack_into("<i", header, 886, 1200 + len(samples))
    for i, name in enumerate(NAMES):
        struct.pack_into("<10s9x2f32xf8xf", header, 900 + 75 * i, name.encode(), i, i % 2, 204.8, 1)
    path = tmp_path / "a.cnt"
    path.write_bytes(header + samples + struct.pack("<Bii", 2, 0, 0))
    with pytest.warns(kit.KitWarning, match=f"look like {bits}"):
        assert_read(kit.read_eeg(path))
    eeg = kit.read_eeg(path, reader_options={"data_format": f"int{bits}"})
    assert_read(eeg)
    assert eeg["z"].sel(channel="Cz").item() == pytest.approx(0.095, abs=1e-4)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(ValueError, match="is cut off"):
        kit.read_eeg(path)


def test_egi_simple_binary(tmp_path):
    def write(version):
        header = struct.pack(">i6hi5hih", version, 2020, 1, 1, 0, 0, 0, 0, 250, 4, 1, 0, 0, 500, 1)
        rows = np.c_[VALUES.T, np.arange(500) == 125].astype(">f4")
        (tmp_path / "a.raw").write_bytes(header + b"DIN1" + rows.tobytes())
        return tmp_path / "a.raw"

    eeg = kit.read_eeg(write(4))
    assert_read(eeg, ["E1", "E2", "E3", "E4"])
    assert events(eeg) == [[0.5, 0, "DIN1"]]
    with pytest.raises(ValueError, match="does not read this form of EGI"):
        kit.read_eeg(write(5))


@pytest.mark.filterwarnings("ignore::ResourceWarning")  # mffpy leaves files open
def test_egi_mff(tmp_path):
    from mffpy import Writer
    from mffpy.bin_writer import BinWriter

    values = np.resize(VALUES, (33, 500)).astype(np.float32)
    signal = BinWriter(sampling_rate=250)
    signal.add_block(values)
    writer = Writer(str(tmp_path / "a.mff"))
    writer.addxml("fileInfo", recordTime=datetime(2020, 1, 1, 0, 0, 0, 1000, UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(signal)
    writer.write()
    eeg = kit.read_eeg(tmp_path / "a.mff")
    np.testing.assert_allclose(eeg, values, atol=0.01)
    assert eeg["x"].notnull().all()


@pytest.mark.parametrize("width", [4, 8])
def test_ant_neuro(tmp_path, monkeypatch, width):
    from antio.libeep import pyeep

    path = tmp_path / "a.cnt"
    channels = pyeep.create_channel_info()
    for name in NAMES:
        pyeep.add_channel(channels, name, "CPz", "uV")
    handle = pyeep.write_cnt(str(path), 250, channels, int(width == 8))
    pyeep.add_samples(handle, VALUES.T.ravel().tolist(), 4)
    pyeep.close(handle)
    with pytest.raises(ValueError, match="no information on its recording"):
        kit.read_eeg(path)

    content = path.read_bytes()
    start = b"[StartDate]\n43831\n[StartFraction]\n0\n"
    chunks = content[4 + width :] + b"info" + len(start).to_bytes(width, "little") + start
    path.write_bytes(content[:4] + len(chunks).to_bytes(width, "little") + chunks)
    assert_read(kit.read_eeg(path))
    monkeypatch.setitem(sys.modules, "antio", None)
    with pytest.raises(ImportError, match="pip install antio"):
        kit.read_eeg(path)


def curry_list(name, items=()):
    rows = "".join(f"{item}\n" for item in items)
    return f"\n{name} START\n{name} END\n{name} START_LIST\n{rows}{name} END_LIST\n"


@pytest.mark.parametrize(
    ("samples", "headers"), [("a.cdt", ["a.cdt.dpa"]), ("a.dat", ["a.dap", "a.rs3"])]
)
def test_curry(tmp_path, samples, headers):
    start = ("Year", "Month", "Day", "Hour", "Min", "Sec", "Millisec")
    text = "FileVersion = 804\nNumSamples = 500\nNumChannels = 4\nNumTrials = 1\n"
    text += "SampleFreqHz = 250\nSampleTimeUsec = 4000\nDataByteOrder = INTEL\nAmplifierInfo = a\n"
    text += "".join(f"Start{part} = 0\n" for part in start)
    text += "DEVICE_PARAMETERS START\nDataUnit = uV\nNumChanThisGroup = 4\nDEVICE_PARAMETERS END\n"
    text += curry_list("LABELS", NAMES)
    text += curry_list("SENSORS", ["60 0 60", "0 0 90", "-60 0 60", "0 60 60"])
    text += "".join(map(curry_list, ("IMPEDANCE_VALUES", "EPOCH_LABELS", "EPOCH_INFORMATION")))
    for name in headers:
        (tmp_path / name).write_text(text)
    VALUES.T.astype("<f4").tofile(tmp_path / samples)
    for name in (samples, *headers):
        assert_read(kit.read_eeg(tmp_path / name))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xyz", b"1 2 3", "knows the extension '.xyz'"),
        ("a.edf", b"\xffBIOSEMI", "is BDF, not EDF"),
        ("a.eeg", bytes(9000), "a.vhdr is missing"),
        ("a.cdt", bytes(9000), "belongs with it is missing"),
    ],
)
def test_a_whole_file_is_not_called_damaged(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=message) as refusal:
        kit.read_eeg(tmp_path / name)
    assert "damaged" not in str(refusal.value)
    assert "cut off" not in str(refusal.value)


LABELS = np.array([*NAMES, "EOG"], dtype=object)
WITH_EYE = np.r_[VALUES, VALUES[:1]]
EEGLAB = {"data": WITH_EYE, "srate": 250.0, "nbchan": 5, "pnts": 500, "trials": 1, "xmin": 0.0}


@pytest.mark.parametrize(
    "content",
    [
        {"x": WITH_EYE, "fs": 250, "labels": LABELS},
        {"data": WITH_EYE.T, "Fs": 250.0, "channels": LABELS, "mixing": np.eye(5)},
        {"recording": {"trial": WITH_EYE, "fsample": 250, "label": LABELS}},
    ],
)
def test_matlab_arrays(tmp_path, content):
    savemat(tmp_path / "a.mat", content)
    assert_read(kit.read_eeg(tmp_path / "a.mat", units="uV"))


def test_an_eeglab_struct_in_a_matlab_file(tmp_path):
    places = np.rec.fromarrays([LABELS], names="labels")
    savemat(tmp_path / "a.mat", {"EEG": EEGLAB | {"chanlocs": places, "event": []}})
    assert_read(kit.read_eeg(tmp_path / "a.mat"))


def test_one_of_several_matlab_arrays_is_chosen(tmp_path):
    content = {"rest": VALUES.T, "task": -VALUES.T, "cube": np.ones((4, 9, 3))}
    savemat(tmp_path / "a.mat", content | {"labels": ["open", "shut"] * 250})
    options = {"sfreq": 250, "units": "uV", "channels": NAMES}
    with pytest.raises(ValueError, match=r"holds rest, task.*variable_names"):
        kit.read_eeg(tmp_path / "a.mat", **options)
    with pytest.raises(ValueError, match="which axis"):
        kit.read_eeg(tmp_path / "a.mat", reader_options={"variable_names": ["cube"]})
    only_rest = {"variable_names": ["rest", "labels"]}
    assert_read(kit.read_eeg(tmp_path / "a.mat", reader_options=only_rest, **options))


def xdf_stream(number, kind, stamps, rows, names=()):
    """The header and the samples of a stream of numbers, or with no `names` of markers."""

    def chunk(tag, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, number) + content

    described = "".join(
        f"<channel><label>{n}</label><unit>microvolts</unit></channel>" for n in names
    )
    header = (
        f"<info><name>s</name><type>{kind}</type><channel_count>{len(names) or 1}</channel_count>"
        f"<nominal_srate>{250 if names else 0}</nominal_srate>"
        f"<channel_format>{'float32' if names else 'string'}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    samples = struct.pack("<BI", 4, len(stamps))
    for stamp, row in zip(stamps, rows):
        samples += struct.pack("<Bd", 8, stamp)
        samples += row.astype("<f4").tobytes() if names else bytes([1, len(row)]) + row.encode()
    return chunk(2, header.encode()) + chunk(3, samples)


def test_xdf_with_markers_a_loss_and_a_second_amplifier(tmp_path):
    kept = np.r_[:200, 230:500]
    content = b"XDF:" + xdf_stream(1, "Markers", [70.4, 71.6], ["go", "stop"])
    content += xdf_stream(2, "EEG", 70 + kept / 250, WITH_EYE.T[kept], list(LABELS))
    path = tmp_path / "a.xdf"
    path.write_bytes(content)
    eeg = kit.read_eeg(path)
    assert np.flatnonzero(eeg[0].notnull()).tolist() == kept.tolist()
    np.testing.assert_allclose(eeg[:, kept], VALUES[:, kept])
    assert events(eeg) == [[0.4, 0, "go"], [1.6, 0, "stop"]]

    path.write_bytes(content + xdf_stream(3, "EEG", np.arange(500) / 250, VALUES.T, NAMES))
    with pytest.raises(ValueError, match=r"2 streams of EEG.*select_streams"):
        kit.read_eeg(path)
    assert_read(kit.read_eeg(path, reader_options={"select_streams": [3]}))
    path.write_bytes(path.read_bytes()[:-99])
    with pytest.warns(kit.KitWarning, match="pyxdf says.*corruption"):
        assert kit.read_eeg(path).identical(eeg)


@pytest.mark.parametrize("suffix", ["xdf", "npz", "mat"])
def test_a_table_of_channels_counts_beside_any_format(tmp_path, suffix):
    path = tmp_path / f"sub-01_eeg.{suffix}"
    content = {"eeg": VALUES, "channels": NAMES, "sfreq": 250, "unit": "uV"}
    if suffix == "xdf":
        path.write_bytes(b"XDF:" + xdf_stream(1, "EEG", np.arange(500) / 250, VALUES.T, NAMES))
    elif suffix == "npz":
        np.savez(path, **content)
    else:
        savemat(path, content)
    rows = f"{NAMES[0]}\tEEG\tbad\n{NAMES[1]}\tECG\tgood\n"
    (tmp_path / "sub-01_channels.tsv").write_text("name\ttype\tstatus\n" + rows)
    np.testing.assert_allclose(kit.read_eeg(path), VALUES[2:])
    assert kit.read_eeg(path, bads="mark").bads == [NAMES[0]]


def test_naming_the_rows_of_an_array_does_not_undo_its_table(tmp_path):
    np.save(tmp_path / "sub-01_eeg.npy", VALUES)
    rows = [f"in{i}\tEEG\t{'bad' if i == 1 else 'good'}\n" for i in range(len(NAMES))]
    (tmp_path / "sub-01_channels.tsv").write_text("name\ttype\tstatus\n" + "".join(rows))
    with pytest.warns(kit.KitWarning, match="applied in order"):
        eeg = kit.read_eeg(tmp_path / "sub-01_eeg.npy", sfreq=250, units="uV", channels=NAMES)
    assert eeg["channel"].values.tolist() == [NAMES[0], *NAMES[2:]]
    np.testing.assert_allclose(eeg, np.delete(VALUES, 1, axis=0))


def test_an_unknown_unit_in_a_file_of_arrays_can_be_overruled(tmp_path):
    np.savez(tmp_path / "a.npz", eeg=VALUES, channels=NAMES, sfreq=250, unit="a.u.")
    with pytest.raises(ValueError, match=r"unit a\.u\., no known voltage"):
        kit.read_eeg(tmp_path / "a.npz")
    assert_read(kit.read_eeg(tmp_path / "a.npz", units="uV"))


@pytest.mark.parametrize("name", ["a.asc", "a.dat"])
def test_text_under_other_extensions(tmp_path, name):
    np.savetxt(tmp_path / name, VALUES.T, "%.1f")
    assert_read(kit.read_eeg(tmp_path / name, sfreq=250, units="uV", channels=NAMES))


@pytest.mark.parametrize(
    ("n_eeg", "n_other", "counter"),
    [
        (8, 13, np.arange(500) % 256),
        (16, 13, np.arange(0, 1000, 2) % 256),
        (4, 8, np.arange(500) // 2 % 100),
    ],
)
def test_brainflow(tmp_path, n_eeg, n_other, counter):
    values = np.resize(VALUES, (n_eeg, 500))
    stamps = 1.7e9 + np.arange(500) / 250
    rows = np.c_[counter, values.T, np.ones((500, n_other)), stamps, 3 * (np.arange(500) == 125)]
    path = tmp_path / "BrainFlow-RAW.csv"
    np.savetxt(path, rows, "%.6f", "\t")
    eeg = kit.read_eeg(path)
    np.testing.assert_allclose(eeg, values)
    assert (eeg.attrs["sfreq"], events(eeg)) == (250, [[0.5, 0, "3"]])
    assert eeg["channel"].values[[0, -1]].tolist() == ["ch1", f"ch{n_eeg}"]
    with pytest.warns(kit.KitWarning, match=f"taken for BrainFlow.*2 to {n_eeg + 1}"):
        kit.read_eeg(path.rename(tmp_path / "mine.csv"))


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_workbook_and_its_csv_read_alike(tmp_path, suffix):
    frame = pd.DataFrame(VALUES.T, columns=["C3\n(µV)", "Cz\xa0(µV)", "C4 (µV)", "Pz (µV)"])
    frame = frame.astype(object).assign(note="", marker="")
    frame.iloc[7, 0] = str(VALUES[0, 7]).replace("-", "−")
    frame.loc[125, ["note", "marker"]] = ['5" screen', 'eyes "open",\r\n#2']
    path = tmp_path / f"a{suffix}"
    (frame.to_csv if suffix == ".csv" else frame.to_excel)(path, index=False)
    eeg = kit.read_eeg(path, sfreq=250)
    assert_read(eeg)
    assert events(eeg) == [[0.5, 0, 'eyes "open", #2']]


def test_lines_are_still_counted_after_a_line_break_in_a_cell(tmp_path):
    (tmp_path / "a.csv").write_text('C3,C4,marker\n1.5,2,"a\nb"\n3,4,\n5,x,\n6,7,\n')
    with pytest.raises(ValueError, match="line 5, column 'C4'"):
        kit.read_eeg(tmp_path / "a.csv", sfreq=250)


@pytest.mark.parametrize("title", ["", ",Marker0"])
@pytest.mark.parametrize("first", [0, 12, 400])
def test_a_marker_column_may_start_late(tmp_path, title, first):
    lines = [f"timestamps,{','.join(NAMES)}{title}"]
    for i, row in enumerate(VALUES.T):
        marker = [2 * (i == 450)] if i >= first else []
        lines.append(",".join(map(str, [f"{1.6e9 + i / 250:.3f}", *row, *marker])))
    (tmp_path / "a.csv").write_text("\n".join(lines))
    eeg = kit.read_eeg(tmp_path / "a.csv", units="uV")
    assert_read(eeg)
    assert events(eeg) == [[1.8, 0, "2"]]


def test_one_cell_too_many_is_no_marker(tmp_path):
    (tmp_path / "a.csv").write_text("C3,C4\n" + "1.5,2.5\n" * 9 + "1,5,2.5\n" + "1.5,2.5\n" * 9)
    with pytest.raises(ValueError, match="ragged: line 11"):
        kit.read_eeg(tmp_path / "a.csv", sfreq=250)
