import nibabel
import numpy as np
import pandas as pd
import pytest
from scipy import ndimage

import kit

RNG = np.random.default_rng(0)
SERIES = RNG.normal(size=(6, 80)).round(4)
VOXELS = RNG.normal(100, 5, (6, 6, 6, 20))
AFFINE = np.diag([2.0, 2.0, 2.0, 1.0])


def image(values, tr=None):
    made = nibabel.Nifti1Image(values, AFFINE)
    if tr:
        made.header.set_zooms((2, 2, 2, tr))
        made.header.set_xyzt_units("mm", "sec")
    return made


@pytest.mark.parametrize(
    ("columns", "options", "regions"),
    [
        (None, {"header": False, "index": False}, [1, 2, 3, 4, 5, 6]),
        (None, {"header": False, "index": False, "sep": " "}, [1, 2, 3, 4, 5, 6]),
        (None, {}, [0, 1, 2, 3, 4, 5]),
        (list("abcdef"), {"sep": ";", "decimal": ","}, list("abcdef")),
        ([f"#{i}" for i in range(3, 9)], {"index": False, "sep": "\t"}, [3, 4, 5, 6, 7, 8]),
        ([10, 11, 17, 49, 1001, 2001], {"index": False}, [10, 11, 17, 49, 1001, 2001]),
    ],
)
def test_tables(tmp_path, columns, options, regions):
    pd.DataFrame(SERIES.T, columns=columns).to_csv(tmp_path / "bold.csv", **options)
    bold = kit.read_bold(tmp_path / "bold.csv", tr=2)
    np.testing.assert_allclose(bold, SERIES)
    assert bold["region"].values.tolist() == regions
    assert bold["time"][-1] == 158


def test_the_time_between_volumes():
    frame = pd.DataFrame(SERIES.T, columns=list("abcdef"))
    with pytest.raises(ValueError, match="tr="):
        kit.read_bold(frame)
    frame["Time (ms)"] = 800 * np.arange(80)
    assert kit.read_bold(frame).attrs["tr"] == 0.8
    with pytest.raises(ValueError, match="skips"):
        kit.read_bold(frame.drop(index=9))


def test_an_empty_region_renumbers_no_other(tmp_path):
    np.savetxt(tmp_path / "bold.txt", np.insert(SERIES, 1, np.nan, axis=0).T)
    with pytest.warns(kit.KitWarning, match="no numbers for 2"):
        bold = kit.read_bold(tmp_path / "bold.txt", tr=2)
    assert bold["region"].values.tolist() == [1, 3, 4, 5, 6, 7]


def test_an_atlas_averages_within_its_labels(tmp_path):
    labels = np.zeros((6, 6, 6), np.int16)
    labels[:2], labels[3], labels[4:] = 12, 3, 40
    image(VOXELS, tr=0.8).to_filename(tmp_path / "bold.nii.gz")
    image(labels).to_filename(tmp_path / "atlas.nii")
    bold = kit.read_bold(tmp_path / "bold.nii.gz", atlas=tmp_path / "atlas.nii")
    assert bold["region"].values.tolist() == [3, 12, 40]
    np.testing.assert_allclose(bold, [VOXELS[labels == n].mean(axis=0) for n in (3, 12, 40)])
    assert bold.attrs["tr"] == 0.8

    mask = image(1.0 * (labels > 3))
    with pytest.warns(kit.KitWarning, match=r"nilearn says.*removed: \{3\}"):
        masked = kit.read_bold(image(VOXELS), tr=1, atlas=image(labels), mask=mask)
    np.testing.assert_allclose(masked, bold.sel(region=[12, 40]))
    assert masked["region"].values.tolist() == [12, 40]


def test_a_mask_keeps_voxels_and_smoothing_is_in_mm():
    mask = np.zeros((6, 6, 6), np.uint8)
    mask[2:4, 2:4, 3] = 1
    bold = kit.read_bold(image(VOXELS), tr=2, mask=image(mask), smoothing=4)
    sigma = 4 / 2 / np.sqrt(8 * np.log(2))
    np.testing.assert_allclose(bold, ndimage.gaussian_filter(VOXELS, [sigma] * 3 + [0])[mask > 0])


@pytest.mark.parametrize("suffix", [".nii", ".nii.gz"])
def test_faulty_images(tmp_path, suffix):
    path, mask = tmp_path / f"bold{suffix}", image(np.ones((6, 6, 6)))
    image(VOXELS).to_filename(path)
    with pytest.raises(ValueError, match="atlas="):
        kit.read_bold(path)
    with pytest.raises(ValueError, match="tr="):
        kit.read_bold(path, mask=mask)
    with pytest.raises(ValueError, match="4 dimensions"):
        kit.read_bold(mask, mask=mask)
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(ValueError, match="cut off"):
        kit.read_bold(path, tr=2, mask=mask)


def test_confounds_and_the_global_signal_are_regressed_out(tmp_path):
    motion = RNG.normal(size=(80, 2))
    motion[0] = motion[1:].mean(axis=0)  # what stands in for fMRIPrep's empty first row
    frame = pd.DataFrame(motion, columns=["trans_x", "rot_y"])
    frame.iloc[0] = np.nan
    frame.to_csv(tmp_path / "confounds.tsv", sep="\t", index=False, na_rep="n/a")
    dirty = SERIES + RNG.normal(size=(6, 2)) @ motion.T
    bold = kit.read_bold(dirty, tr=2, confounds=tmp_path / "confounds.tsv", global_signal=True)
    design = np.c_[motion, dirty.mean(axis=0), np.ones(80)]
    residual = dirty - (design @ np.linalg.lstsq(design, dirty.T)[0]).T
    np.testing.assert_allclose(bold - bold.mean("time"), residual, atol=1e-8)
    with pytest.raises(ValueError, match="79 rows for 80"):
        kit.read_bold(dirty, tr=2, confounds=motion[1:])


def test_the_high_pass_removes_drift_from_a_saved_series_too(tmp_path):
    time = 2.0 * np.arange(200)
    fast = np.sin(2 * np.pi * np.outer([0.05, 0.08], time))
    kit.save(kit.read_bold(fast + 5 * np.cos(2 * np.pi * time / 400), tr=2), tmp_path / "a.nc")
    bold = kit.read_bold(tmp_path / "a.nc", high_pass=0.01)
    assert (bold - fast).std() < 0.1


@pytest.fixture
def fmriprep(tmp_path):
    """Three regions' series, and fMRIPrep's confounds beside them, in which volume 40 has moved."""
    signals = [f"{kind}_{axis}" for kind in ("trans", "rot") for axis in "xyz"]
    ends = ("", "_derivative1", "_power2", "_derivative1_power2")
    titles = [name + end for name in [*signals, "csf", "white_matter"] for end in ends]
    frame = pd.DataFrame(RNG.normal(size=(120, 33)), columns=[*titles, "global_signal"])
    frame = frame.assign(framewise_displacement=1.0 * (np.arange(120) == 40), std_dvars=1.0)
    frame["cosine00"] = np.cos(np.linspace(0, np.pi, 120))
    table = tmp_path / "sub-01_task-rest_desc-confounds_timeseries.tsv"
    frame.to_csv(table, sep="\t", index=False)
    series = RNG.normal(size=(3, 120))
    path = tmp_path / "sub-01_task-rest_atlas-a_timeseries.tsv"
    np.savetxt(path, series.T)
    return path, table, frame, series


def residual(series, regressors):
    design = np.c_[regressors, np.ones(len(regressors))]
    return series - (design @ np.linalg.lstsq(design, series.T)[0]).T


@pytest.mark.parametrize(
    ("denoise", "used"),
    [(["trans_?", "csf"], "^(trans_.|csf)$"), ("simple", "^(trans|rot|cos)|^(csf|white_matter)$")],
)
def test_confounds_are_chosen_by_name_or_by_strategy(fmriprep, denoise, used):
    path, _, frame, series = fmriprep
    expected = residual(series, frame.filter(regex=used))
    for source, confounds in ((path, None), (series, frame)):
        bold = kit.read_bold(source, tr=2, confounds=confounds, denoise=denoise)
        np.testing.assert_allclose(bold - bold.mean("time"), expected, atol=1e-8)


def test_scrubbed_volumes_are_gaps(fmriprep):
    path, _, frame, series = fmriprep
    with pytest.warns(kit.KitWarning, match="marks 1 volumes"):
        bold = kit.read_bold(path, tr=2, denoise="scrubbing")
    assert np.flatnonzero(bold[0].isnull()).tolist() == [40]
    used = frame.drop(index=40).filter(regex="^(trans|rot|cos|csf|white)")
    expected = residual(np.delete(series, 40, axis=1), used)
    np.testing.assert_allclose((bold - bold.mean("time")).dropna("time"), expected, atol=1e-8)


def test_confounds_that_leave_too_little_are_refused(fmriprep):
    path, table, frame, series = fmriprep
    with pytest.warns(kit.KitWarning, match="to choose from.*denoise="):
        kit.read_bold(path, tr=2, confounds=table)
    with pytest.raises(ValueError, match=r"leave 5 degrees of freedom.*denoise="):
        kit.read_bold(series[:, :40], tr=2, confounds=frame[:40])
    with pytest.raises(ValueError, match="degrees of freedom"):
        kit.read_bold(series, tr=2, high_pass=0.24)
    with pytest.warns(kit.KitWarning, match="leave 49 degrees"):
        kit.read_bold(series, tr=2, confounds=RNG.normal(size=(120, 70)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"denoise": ["trans_w"]}, "no column"),
        ({"denoise": "best"}, "one of 'simple'"),
        ({"denoise": "compcor"}, "JSON"),
        ({"denoise": "ica_aroma"}, "does not suit"),
        ({"confounds": "simple"}, "denoise='simple'"),
    ],
)
def test_a_wrong_choice_of_confounds_is_named(fmriprep, options, message):
    with pytest.raises(ValueError, match=message):
        kit.read_bold(fmriprep[0], tr=2, **options)


def test_the_sidecars_tr_prevails_over_the_headers(tmp_path):
    path = tmp_path / "sub-01" / "func" / "sub-01_task-rest_bold.nii"
    path.parent.mkdir(parents=True)
    mask = image(np.ones((6, 6, 6)))
    image(VOXELS, tr=2000).to_filename(path)
    with pytest.warns(kit.KitWarning, match="taken as ms"):
        assert kit.read_bold(path, mask=mask).attrs["tr"] == 2
    (tmp_path / "task-rest_bold.json").write_text('{"RepetitionTime": 0.8}')
    path.with_suffix(".json").write_text('{"EchoTime": 0.03}')
    with pytest.warns(kit.KitWarning, match="0.8 s, against 2000 s"):
        assert kit.read_bold(path, mask=mask).attrs["tr"] == 0.8
    with pytest.warns(kit.KitWarning, match="0.8 s, against 3 s"):
        assert kit.read_bold(path, mask=mask, tr=3).attrs["tr"] == 3


def test_nan_voxels_are_left_out_of_averages():
    labels = np.zeros((6, 6, 6), np.int16)
    labels[:2], labels[3], labels[5] = 1, 2, 3
    voxels = VOXELS.copy()
    voxels[0, 0] = voxels[3, 1, 1, 7] = voxels[5] = np.nan
    with pytest.warns(kit.KitWarning, match="NaN in 3 of its 3.* 1 that hold nothing"):
        bold = kit.read_bold(image(voxels), tr=2, atlas=image(labels))
    np.testing.assert_allclose(bold[:2], [np.nanmean(voxels[labels == n], axis=0) for n in (1, 2)])
    assert bold[2].isnull().all()

    even = np.full(VOXELS.shape, 100.0)
    even[0] = np.nan
    with pytest.warns(kit.KitWarning, match="NaN"):
        smooth = kit.read_bold(image(even), tr=2, mask=image(np.ones((6, 6, 6))), smoothing=4)
    np.testing.assert_allclose(smooth, even.reshape(-1, 20))


@pytest.mark.parametrize("labels", [[1, 2, 5], [17, 4, 1001], [3.0, 12.0, 40.0]])
@pytest.mark.parametrize("series", [SERIES[:3], (9000 + 20 * SERIES[:3]).astype(int)])
@pytest.mark.parametrize("index", [False, True])
def test_a_header_of_atlas_numbers_is_a_header(tmp_path, labels, series, index):
    frame = pd.DataFrame(series.T, columns=labels)
    frame.to_csv(tmp_path / "a.csv", index=index)
    for source in (tmp_path / "a.csv", frame):
        bold = kit.read_bold(source, tr=2)
        np.testing.assert_allclose(bold, series)
        assert bold["region"].values.tolist() == labels


def test_a_first_volume_of_whole_numbers_is_no_header(tmp_path):
    for series in ((9000 + 20 * SERIES).round(), SERIES - SERIES[:, :1]):
        np.savetxt(tmp_path / "a.txt", series.T, "%g")
        np.testing.assert_allclose(kit.read_bold(tmp_path / "a.txt", tr=2), series)


def test_regions_may_share_a_name():
    bold = kit.read_bold(pd.DataFrame(SERIES.T, columns=list("abbcba")), tr=2)
    assert bold["region"].values.tolist() == ["a", "b", "b (2)", "c", "b (3)", "a (2)"]
    np.testing.assert_allclose(bold, SERIES)


def test_a_scan_whose_times_belie_its_tr_draws_a_warning():
    bold = kit.read_bold(np.random.default_rng(0).normal(size=(3, 40)), tr=0.72)
    assert kit.read_bold(bold.assign_coords(time=bold["time"].round(1))).tr == 0.72
    np.testing.assert_allclose(kit.read_bold(bold[:, ::2], tr=1.44)["time"], bold["time"][::2])
    for sliced in (bold[:, ::2], bold.drop_isel(time=10)):
        with pytest.warns(kit.KitWarning, match="not 0.72 s apart"):
            kit.read_bold(sliced)
    with pytest.raises(ValueError, match="high_pass must be"):
        kit.read_bold(bold, high_pass=-0.01)
