import numpy as np
import pytest
import xarray as xr

import kit


def spread(eeg, scale=1.0):
    return (scale * eeg.std("time")).rename("spread")


def saved(cohort, tmp_path):
    kit.save(cohort, tmp_path / "cohort.nc")
    return kit.load(tmp_path / "cohort.nc")


def test_a_bids_folder_gives_one_labelled_dataset(bids, recording, tmp_path):
    cohort = kit.cohort.map(spread, bids, scale=2, read={"channels": ["Cz", "Fz"]})
    assert cohort["subject"].values.tolist() == ["01", "01", "02", "02"]
    assert cohort["condition"].values.tolist() == ["rest", "task"] * 2
    assert cohort["run"].values.tolist() == ["0", "1", "2", "3"]
    assert cohort["source"].values[1] == "sub-01_task-task_run-1_eeg.fif"
    expected = [2 * recording(i).values[[1, 0]].std(axis=1) for i in range(4)]
    np.testing.assert_allclose(cohort["spread"], expected)
    assert cohort["x"].dims == ("channel",)
    attrs = {"scale": 2, "failed": {}, "simulated": False, "kit_version": kit.__version__}
    assert attrs.items() <= cohort.attrs.items()
    xr.testing.assert_identical(saved(cohort, tmp_path), cohort)


def test_find_lists_each_recording_of_a_plain_folder_once(tmp_path):
    wanted = ["a.EDF", "b.vhdr", "c.set", "d.fif", "deep/e.csv", "run-2.fif"]
    others = ["b.eeg", "b.vmrk", "c.fdt", "d-1.fif", "README.txt", "._a.EDF", ".git/f.csv"]
    for name in [*wanted, *others, "a_events.tsv", f"cache/{'0' * 64}.nc", "notes.pdf"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert kit.cohort.find(tmp_path) == [tmp_path / name for name in wanted]


@pytest.mark.parametrize(
    ("analysis", "expected"),
    [
        (lambda eeg: eeg.sizes["time"], {"value": [10, 20]}),
        (lambda eeg: eeg.count().rename(None), {"value": [30, 60]}),
        (lambda eeg: {"n": eeg.count(), "long": eeg.size > 30}, {"n": [30, 60], "long": [0, 1]}),
        (lambda eeg: xr.Dataset({"n": eeg.count()}), {"n": [30, 60]}),
    ],
)
def test_every_form_of_result(analysis, expected, recording):
    cohort = kit.cohort.map(analysis, (recording(0, n=n) for n in (10, 20)))
    assert {name: item.values.tolist() for name, item in cohort.items()} == expected


def test_labels_are_outer_joined_and_still_save(recording, tmp_path):
    def analysis(eeg):
        n = eeg.sizes["channel"]
        found = {"spread": spread(eeg), "high": spread(eeg) > 0, "name": eeg["channel"].variable}
        found["unlabelled"] = ("item", np.arange(n))
        found["twice"] = xr.DataArray(np.ones(n), coords={"tag": ["same"] * n})
        return xr.Dataset(found | ({"extra": 1} if n == 3 else {}))

    first = recording(0, ["Pz", "T7"])
    second = recording(1, ["Cz", "T7", "Pz"]).assign_coords(channel=["Cz", "T3", "PZ"])
    cohort = kit.cohort.map(analysis, [first, second])
    assert cohort["channel"].values.tolist() == ["Pz", "T7", "Cz"]
    np.testing.assert_allclose(cohort["spread"][1], spread(second).values[::-1])
    np.testing.assert_array_equal(cohort["high"], [[1, 1, np.nan], [1, 1, 1]])
    np.testing.assert_array_equal(cohort["unlabelled"], [[0, 1, np.nan], [0, 1, 2]])
    np.testing.assert_array_equal(cohort["twice"], [[1, 1, np.nan], [1, 1, 1]])
    np.testing.assert_array_equal(cohort["extra"], [np.nan, 1])
    assert cohort["name"].values.tolist() == [["Pz", "T7", ""], ["PZ", "T3", "Cz"]]
    np.testing.assert_array_equal(cohort["x"], second["x"].values[::-1])
    xr.testing.assert_identical(saved(cohort, tmp_path), cohort)


def test_sequences_share_one_alphabet_and_are_padded_with_gaps():
    sequences = [
        xr.DataArray(codes, dims="time", name="sequence", attrs={"alphabet": alphabet})
        for codes, alphabet in [([0, 1], ["A", "C"]), ([0, -1, 1], ["B", "C"])]
    ]
    joined = kit.cohort.map(lambda sequence: sequence, sequences)["sequence"]
    assert joined.attrs["alphabet"] == ["A", "C", "B"]
    assert joined.values.tolist() == [[0, 1, -1], [2, -1, 1]]


def test_a_results_own_condition_is_kept_under_another_name(recording):
    result = xr.DataArray([1, 2], coords={"condition": ["left", "right"]})
    cohort = kit.cohort.map(lambda eeg: result, [recording(0, condition="task")])
    assert cohort["value"].sel(result_condition="right").item() == 2
    assert cohort["condition"].item() == "task"


def test_simulated_flag_and_odd_parameters_survive_saving(recording, tmp_path):
    sources = [recording(0), recording(1, simulated=True)]
    cohort = kit.cohort.map(
        lambda eeg, how, like: how(eeg.values), sources, how=np.std, like=sources[0]
    )
    attrs = saved(cohort, tmp_path).attrs
    assert (attrs["simulated"], attrs["how"]) == (True, "std")
    assert attrs["like"] == "DataArray(channel, time)"


@pytest.mark.parametrize("cached", [False, True])
def test_failures_are_reported_and_cost_nothing_else(bids, recording, tmp_path, cached):
    def analysis(eeg):
        if eeg.attrs.get("run") == "2":
            raise RuntimeError("no convergence")
        return spread(eeg) if eeg.attrs.get("run") else spread(eeg).mean()

    paths = kit.cohort.find(bids)
    paths[0].write_bytes(b"not a recording")
    sources = [*paths, tmp_path / "missing.edf", recording(9)]
    with pytest.warns(kit.KitWarning, match="is left out") as caught:
        cohort = kit.cohort.map(analysis, sources, cache=tmp_path / "cache" if cached else None)
    failed = saved(cohort, tmp_path).attrs["failed"]
    assert list(failed) == [paths[0].name, paths[2].name, "missing.edf", "recording 5"]
    assert failed[paths[2].name] == "RuntimeError: no convergence"
    assert len(caught) == 4
    np.testing.assert_allclose(cohort["spread"], [spread(recording(i)) for i in (1, 3)])


def test_recordings_of_one_name_stay_apart(recording):
    cohort = kit.cohort.map(spread, [recording(i, source="a.edf") for i in range(2)])
    assert cohort["recording"].values.tolist() == ["a.edf (0)", "a.edf (1)"]


def test_a_generator_is_drawn_from_as_the_work_goes(recording):
    order = []

    def sources():
        for i in range(3):
            order.append("read")
            yield recording(i)

    kit.cohort.map(lambda eeg: order.append("done") or 0, sources())
    assert order == ["read", "done"] * 3


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"analysis": "spread"}, TypeError, "analysis must be a function"),
        ({"analysis": lambda eeg: None}, ValueError, "No recording gave.*returned NoneType"),
        ({"analysis": lambda eeg: {"a": [1, 2]}}, ValueError, "gave a list for 'a'"),
        ({"scael": 2}, ValueError, "No recording gave.*scael"),
        ({"sources": []}, ValueError, "sources is empty"),
        ({"sources": 3}, TypeError, "sources must be"),
        ({"sources": "nowhere"}, FileNotFoundError, "nowhere"),
        ({"n_jobs": 0}, ValueError, "n_jobs"),
        ({"read": {"rate": 100}}, ValueError, "read must be one of 'sfreq'"),
        ({"cache": __file__}, NotADirectoryError, "cache must be a folder"),
    ],
)
def test_bad_arguments(change, error, message, recording):
    with pytest.raises(error, match=message):
        kit.cohort.map(**{"analysis": spread, "sources": [recording(0)]} | change)


def test_an_empty_folder_is_named(tmp_path):
    with pytest.raises(ValueError, match="there is no recording in"):
        kit.cohort.map(spread, tmp_path)


@pytest.mark.parametrize(
    ("odd", "n_odd"), [(np.nan, 1), (0.0, 1), (np.nan, 3), ({"value": "too short"}, 1)]
)
def test_odd_first_results_do_not_cost_the_good_ones(recording, odd, n_odd):
    sources = [recording(i, run=i) for i in range(n_odd + 2)]
    with pytest.warns(kit.KitWarning, match=r"other recordings holds numbers over \['channel'\]"):
        cohort = kit.cohort.map(
            lambda eeg: odd if eeg.run < n_odd else spread(eeg).rename(None), sources
        )
    assert list(cohort.attrs["failed"]) == [f"recording {i}" for i in range(n_odd)]
    np.testing.assert_allclose(cohort["value"], [eeg.values.std(axis=1) for eeg in sources[-2:]])


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ([0.1, 0.3], [0.1, 0.1 + 0.2], [[1, 2], [1, 2]]),
        (np.float32([0.1, 0.3]), [0.1, 0.3], [[1, 2], [1, 2]]),
        ([0.0, 0.3], [0.1 + 0.2 - 0.3, 0.3], [[1, 2], [1, 2]]),
        ([0.1, 0.3], [0.1, 0.3001], [[1, 2, np.nan], [1, np.nan, 2]]),
    ],
)
def test_labels_that_differ_by_rounding_are_one(recording, first, second, expected):
    cohort = kit.cohort.map(
        lambda eeg: xr.DataArray([1, 2], {"lag": eeg.lags}),
        [recording(0, lags=first), recording(1, lags=second)],
    )
    np.testing.assert_array_equal(cohort["value"], expected)


def test_group_and_extra_labels_become_coordinates(recording, tmp_path):
    sources = [recording(0, group="good", age=21, labels=["age"]), recording(1)]
    for _ in range(2):
        cohort = kit.cohort.map(spread, sources, cache=tmp_path / "cache")
        assert cohort["group"].values.tolist() == ["good", ""]
        np.testing.assert_array_equal(cohort["age"], [21, np.nan])
    xr.testing.assert_identical(saved(cohort, tmp_path), cohort)
    assert "group" not in kit.cohort.map(spread, sources[1:]).coords


@pytest.mark.parametrize("labels", [{}, {"group": "poor"}])
def test_a_results_own_group_keeps_its_name(recording, labels):
    result = xr.DataArray([1, 2], coords={"group": ["left", "right"]})
    cohort = kit.cohort.map(lambda eeg, group: result, [recording(0, **labels)], group=3)
    assert cohort["value"].sel(group="right").item() == 2
    assert cohort.attrs["group"] == 3
    assert list(cohort.coords.get("recording_group", [])) == list(labels.values())


def test_a_cohort_is_unsupported_only_if_every_recording_is_refused(recording):
    def analysis(eeg):
        if eeg.sizes["time"] < 100:
            raise kit.extend.Unsupported("Too short.")
        return 1 / (eeg.sizes["time"] - 200)

    short = recording(0, n=50)
    with pytest.raises(kit.extend.Unsupported, match="Too short"):
        kit.cohort.map(analysis, [short, short])
    with pytest.raises(ValueError, match="No recording gave") as raised:
        kit.cohort.map(analysis, [short, recording(1, n=200)])
    assert not isinstance(raised.value, kit.extend.Unsupported)
    with pytest.warns(kit.KitWarning, match="left out"):
        cohort = kit.cohort.map(analysis, [short, recording(1, n=300)])
    assert cohort.attrs["failed"] == {"recording 0": "ValueError: Too short."}


def test_files_of_one_name_in_two_folders_are_not_merged_in_silence(tmp_path):
    for group in ("controls", "patients"):
        (tmp_path / group).mkdir()
        for person in ("01", "02"):
            np.save(tmp_path / group / f"{person}.npy", np.arange(200.0).reshape(2, 100) % 17)
    read = {"sfreq": 50, "units": "µV"}
    with pytest.warns(kit.KitWarning, match="controls.01.npy, .*patients.01.npy are of one"):
        kit.cohort.map(lambda eeg: 1.0, iter(sorted(tmp_path.rglob("*.npy"))), read=read)
    with (
        pytest.warns(kit.KitWarning, match="taken for groups"),
        pytest.warns(kit.KitWarning, match="numbered afresh"),
    ):
        files = kit.cohort.find(tmp_path, labels=True)
    assert len(set(kit.cohort.map(lambda eeg: 1.0, files, read=read)["subject"].values)) == 4
