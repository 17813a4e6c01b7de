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


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time,state\n0,A\n0.5,B\n1,A\n60,C\n60.5,A\n", "A|B|A|_|C|A"),
        ("Time (s);state\n0,0;A\n0,5;B\n0,0;C\n0,5;A\n", "A|B|_|C|A"),
        ("time,state\n23:59:30,A\n00:00:00,B\n00:00:30,A\n00:05:00,C\n", "A|B|A|_|C"),
        ("subject,state\n01,A\n01,B\n02,C\n02,A\n", "A|B|_|C|A"),
        ("Participant ID,state\nann,A\n,B\nbob,C\n,A\n", "A|B|_|C|A"),
        ("t,person,state\n0,p,A\n0,q,C\n1,p,B\n1,q,A\n", "A|B|_|C|A"),
        ("run,state\n1,A\n1,B\n2,C\n2,A\n", "A|B|_|C|A"),
        ("epoch,state\n1,A\n2,B\n3,A\n7,C\n8,A\n", "A|B|A|_|C|A"),
        ("id,gfp,state\na,1,A\nb,9,B\nc,2,A\n", "A|B|A"),
        ("".join(f"{t},{'AB'[t % 2]}\n" for t in [*range(8), 20, 21]), "A|B|A|B|A|B|A|B|_|A|B"),
        ("time,state\ns,-\n0,A\n1,B\n2,A\n9,C\n", "A|B|A|_|C"),
        ('state,note\nA,"two\nlines"\nB,\n', "A|B"),
    ],
)
def test_no_transition_crosses_a_jump_in_time_or_a_change_of_person(read, text, expected):
    assert spelt(read(text)) == expected


def test_a_time_column_with_a_unit_gives_the_times(read):
    text = "time_ms,state\n0,A\n4,B\n8,B\n1000,C\n1004,A\n"
    sequence = read(text)
    np.testing.assert_allclose(sequence["time"], [0, 0.004, 0.008, 0.012, 1, 1.004])
    assert kit.sequences.transitions(sequence).counts.sel(state="B", next="C") == 0
    with pytest.warns(kit.KitWarning, match="sfreq=100 was used.*250 Hz"):
        read(text, sfreq=100)
    with pytest.warns(kit.KitWarning, match="times such as '9 s'"):
        read("time,state\n0 s,A\n1 s,B\n9 s,A\n")


def test_rows_that_last_as_long_as_their_state_break_where_none_is_named(read):
    text = "onset,duration,state\n0,1,A\n1,7,B\n8,0.3,A\n9,2,C\n11,1,A\n"
    assert spelt(read(text, mode="event")) == "A|B|A|_|C|A"
    with pytest.warns(kit.KitWarning, match="unevenly spaced.*mode='event'"):
        read(text)
    with pytest.warns(kit.KitWarning, match="1 wait.*durations"):
        assert spelt(read("t,state\n0,A\n1,B\n3,A\n900,C\n903,A\n", mode="event")) == "A|B|A|_|C|A"


def test_words_in_another_case_are_one_state_but_letters_are_two(read):
    with pytest.warns(kit.KitWarning, match="'REST' as 'Rest'"):
        assert spelt(read("state\nREST\nTask\nRest\nRest\n")) == "Rest|Task|Rest|Rest"
    with pytest.warns(kit.KitWarning, match="count as two"):
        assert spelt(read("A,a,B,A")) == "A|a|B|A"


@pytest.mark.parametrize(
    ("form", "seconds"),
    [
        ("2024-01-01 22:{:02}", 60),
        ("2024-01-01T22:{:02}Z", 60),
        ("01-Jan-2024  22:{:02}", 60),
        ("9:{:02}PM", 60),
        ("22:{:02}", 1),
        ("2024-01-01 22:{:02}.0", 1),
    ],
)
def test_after_a_date_a_short_time_is_hours_and_minutes(tmp_path, form, seconds):
    rows = [f"{form.format(i)},{'AB'[i % 2]}" for i in range(12)]
    (tmp_path / "a.csv").write_text("\n".join(["time,state", *rows]))
    time = kit.read_sequence(tmp_path / "a.csv")["time"]
    np.testing.assert_allclose(time, seconds * np.arange(12), rtol=1e-4)


def test_files_that_hold_no_sequence_name_the_cause(tmp_path):
    np.save(tmp_path / "cube.npy", np.ones((2, 2, 2), int))
    with pytest.raises(ValueError, match=r"shape \(2, 2, 2\)"):
        kit.read_sequence(tmp_path / "cube.npy")
    (tmp_path / "a.csv").write_text("sep=,\n")
    with pytest.raises(ValueError, match="holds no labels"):
        kit.read_sequence(tmp_path / "a.csv")
