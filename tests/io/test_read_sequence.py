import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kit


def spelt(sequence):
    return "|".join([*sequence.attrs["alphabet"], "_"][code] for code in sequence.values)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("sequence") / "labels.txt"

    def read(text, **options):
        path.write_text(text, encoding="utf-8")
        return kit.read_sequence(path, **options)

    return read


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ABAC\n", "A|B|A|C"),
        ("ABAC DDA", "A|B|A|C|_|D|D|A"),
        ("AABB\nCCDD\n", "A|A|B|B|_|C|C|D|D"),
        ("0120", "0|1|2|0"),
        ("A,B,,C,\n", "A|B|_|C"),
        ("A;B\nB;C\n", "A|B|_|B|C"),
        ("10 2 -1 11 999 10", "10|2|_|11|_|10"),
        ("1.0\n2.0\n\n1.0\n", "1|2|_|1"),
        ("1,0;2,0;1,0", "1|2|1"),
        ("n/a\n1\n2\n1\n2\n1\n2\n", "_|1|2|1|2|1|2"),
        ("1.000e+00\n0.000e+00\n-1.000e+00\n1.200e+01\n", "1|0|_|12"),
        ("rest task rest task", "rest|task|rest|task"),
        ("wake\nrem\nrem\ndeep\nrem\n", "wake|rem|rem|deep|rem"),
        ("\ufeffLabel\n\nA\nB\n", "_|A|B"),
        ("sequence\nABAC\n", "A|B|A|C"),
        ("time;State\n0,0;\n0,1;B\n;\n0,2;A\n0,3;\n", "_|B|A|_"),
        ("# a comment\nMy study\n\nA,B,A,C,A,B,A,C\n", "A|B|A|C|A|B|A|C"),
        (",0\n" + "".join(f"{i},{'AB'[i % 2]}\n" for i in range(8)), "A|B|A|B|A|B|A|B"),
    ],
)
def test_forms(read, text, expected):
    assert spelt(read(text)) == expected


@given(
    st.sampled_from(["ABCDE", "01234"]).flatmap(lambda s: st.text(s, min_size=2, max_size=60)),
    st.sampled_from(["", ",", ", ", ";", " ", "\t", "\n"]),
)
def test_any_separator_gives_the_same_symbols(read, symbols, separator):
    assert spelt(read(separator.join(symbols) + "\n")) == "|".join(symbols)


def test_arguments_settle_what_is_ambiguous(read):
    assert spelt(read("AB BA AB AB")) == "AB|BA|AB|AB"
    assert spelt(read("AB AB", joined=True)) == "A|B|_|A|B"
    assert spelt(read("LEFT RIGHT", joined=False)) == "LEFT|RIGHT"
    assert spelt(read("gfp,best\n1.5,A\n0.5,B\n", column="Best")) == "A|B"
    assert read("ABAB", sfreq=4)["time"].values.tolist() == [0, 0.25, 0.5, 0.75]
    with pytest.warns(kit.KitWarning, match="column='x'"):
        read("x\n" + "1\n2\n" * 60)
    assert read("x\n" + "1\n2\n" * 60, column="x").attrs["alphabet"] == ["1", "2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing\n", "empty"),
        ("time,state\n", "0 different labels"),
        ("0.5,1.25\n0.1,3.5\n", "is no label"),
        ("time,state\n0,A\n1,B\n2,A\n3", "cut off"),
        ("".join(f"{i},A,B\n" for i in range(20)), "column="),
        ("Pt,map_R_ep0_tf0,map_R_ep0_tf1\np1,1.0,2.0\np2,1.0", "cut off"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_keypy_epochs_do_not_join(read):
    sequence = read("Pt,Group,map_R_ep0_tf0,map_R_ep0_tf1,map_R_ep1_tf0\np,g,999,1.0,0.0\n")
    assert sequence.values.tolist() == [[-1, 1, -1, 0]]
    assert (sequence["subject"].item(), sequence["group"].item()) == ("p", "g")


def test_numpy_and_saved_files(tmp_path):
    np.save(tmp_path / "a.npy", [2.0, 0.0, -1.0, np.nan, 2.0])
    sequence = kit.read_sequence(tmp_path / "a.npy")
    assert spelt(sequence) == "2|0|_|_|2"
    kit.save(sequence, tmp_path / "a.nc")
    assert kit.read_sequence(tmp_path / "a.nc").identical(sequence)


@pytest.mark.parametrize("epoched", [False, True])
def test_a_pycrostates_segmentation(epoched):
    from pycrostates.segmentation import EpochsSegmentation, RawSegmentation

    info, labels = mne.create_info(3, 100.0, "eeg"), np.array([-1, 0, 0, 1, 1, 0])
    if epoched:
        kind, labels = EpochsSegmentation, labels.reshape(2, 3)
        data = mne.EpochsArray(np.ones((2, 3, 3)), info, verbose="error")
    else:
        kind, data = RawSegmentation, mne.io.RawArray(np.ones((3, 6)), info, verbose="error")
    sequence = kit.read_sequence(kind(labels, data, np.eye(3)[:2], ["A", "B"]))
    np.testing.assert_array_equal(sequence, labels)
    assert sequence.attrs["alphabet"] == ["A", "B"]
    assert sequence["time"][1] == 0.01
