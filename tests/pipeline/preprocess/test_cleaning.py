"""Cleaning, interpolation, rejection by amplitude and the Laplacian."""

import json

import mne
import numpy as np
import pytest

from support.quality import FAULTS, spoiled, with_data
from synchra import SynchraWarning, analyze, read
from synchra.io import head_directions
from synchra.pipeline import Preprocessing
from synchra.pipeline._preprocess.apply import apply_preprocessing

CLEAN = {"measures": ["pc_entropy"], "preprocess": {"clean": True}}


@pytest.fixture(scope="module")
def clean(data_dir):
    recording = read(data_dir / "eegmat" / "Subject23_2.edf")
    return with_data(recording, recording.get_data())


def on_a_sphere(recording):
    raw = recording.to_mne()
    sites = dict(zip(raw.ch_names, 0.095 * head_directions(raw.ch_names), strict=True))
    return raw.set_montage(mne.channels.make_dig_montage(sites, coord_frame="head"))


@pytest.mark.parametrize("kinds", [*([x] for x in FAULTS), list(FAULTS)])
def test_cleaning_restores_pc_entropy_and_leaves_no_warning(clean, kinds):
    expected, recording = analyze(clean, **CLEAN)["value"].mean(), spoiled(clean, *kinds)
    assert (
        analyze(recording, measures=["pc_entropy"], quality=False)["value"].mean() < 0.8 * expected
    )
    table = analyze(recording, **CLEAN)
    assert table["value"].mean() == pytest.approx(expected, abs=0.05)
    done = table.attrs["synchra"]["preprocessing"]
    assert done.get("interpolate") == ({"C3": "noisy"} if "noisy" in kinds else None)
    assert done["filter"]["notch"] == [50] * ("hum" in kinds)
    assert ("ica" in done) == ("blinks" in kinds)


def test_between_blinks_the_signal_is_only_filtered_and_chunks_do_not_matter(clean):
    recording = spoiled(clean, "blinks")
    result = apply_preprocessing(recording, Preprocessing(clean=True))[0]
    whole = result.get_data()
    filtered = mne.filter.filter_data(
        recording.get_data(), 500, 1, None, l_trans_bandwidth=0.5, verbose="error"
    )
    untouched = np.abs(whole - filtered)[:, 4000:-4000].max(axis=0) < 1e-12
    assert 0.2 < untouched.mean() < 0.9
    pieces = [
        result.get_data(i, min(i + 777, result.n_times)) for i in range(0, result.n_times, 777)
    ]
    np.testing.assert_allclose(np.hstack(pieces), whole, atol=1e-14)


def test_interpolation_is_that_of_mne(clean):
    ours = apply_preprocessing(clean, Preprocessing(interpolate=["c3", "O2"]))[0].get_data()
    raw = on_a_sphere(clean)
    raw.info["bads"] = ["C3", "O2"]
    theirs = raw.interpolate_bads(origin=(0, 0, 0), verbose="error").get_data()
    np.testing.assert_allclose(ours, theirs, atol=1e-12)
    row = clean.ch_names.index("C3")
    assert np.corrcoef(ours[row], clean.get_data()[row])[0, 1] > 0.8


def test_the_laplacian_is_that_of_mne_and_has_no_reference(clean):
    steps, data = Preprocessing(laplacian=True), clean.get_data()
    ours = apply_preprocessing(clean, steps)[0].get_data()
    density = mne.preprocessing.compute_current_source_density
    theirs = density(on_a_sphere(clean), (0, 0, 0, 0.095), verbose="error").get_data()
    np.testing.assert_allclose(ours, theirs, atol=1e-9)
    moved = apply_preprocessing(with_data(clean, data - data[3] - data[8]), steps)[0].get_data()
    np.testing.assert_allclose(moved, ours, atol=1e-9)


def test_rejection_by_amplitude_drops_what_mne_drops(clean):
    report = apply_preprocessing(clean, Preprocessing(reject_uv=90, epoch=2))[1]
    epochs = mne.make_fixed_length_epochs(clean.to_mne(), 2, verbose="error")
    log = epochs.drop_bad({"eeg": 90e-6}, verbose="error").drop_log
    assert report["reject_uv"]["dropped"] == [i for i, why in enumerate(log) if why]
    assert report["reject_uv"]["dropped"]


def test_rare_clipping_is_masked(clean):
    data = clean.get_data()
    data[4, 7000:7080] = 1.5 * data[4].max()
    with pytest.warns(SynchraWarning, match="1 of 6 windows hold lost samples.*clipped"):
        done = analyze(with_data(clean, data), tmax=60, **CLEAN).attrs["synchra"]["preprocessing"]
    assert done["masked_clipping"] == [clean.ch_names[4]]


def test_a_bad_channel_that_cannot_be_rebuilt_is_left_out(clean):
    data = spoiled(clean, "noisy").get_data()
    with pytest.warns(SynchraWarning, match="Ch9 cannot be interpolated"):
        facts = analyze(data, sfreq=500, tmax=60, **CLEAN).attrs["synchra"]
    assert facts["left_out"] == {"Ch9": "noisy"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"preprocess": {"reject_uv": 1}}, "would leave nothing .* microvolts"),
        ({"preprocess": {"interpolate": ["X9"]}}, "X9"),
        (
            {"preprocess": {"interpolate": ["C3"]}, "channels": ["C3", "C4"]},
            "channels with a position",
        ),
        ({"preprocess": {"laplacian": True}, "montage": "bipolar"}, "is bipolar"),
        ({"preprocess": {"laplacian": True, "reference": "average"}}, "no effect"),
    ],
)
def test_what_cannot_be_done_is_named(data_dir, options, words):
    with pytest.raises(ValueError, match=words):
        analyze(data_dir / "eegmat" / "Subject23_2.edf", **options)


def test_cleaning_refuses_to_leave_too_little(clean):
    data = clean.get_data()
    data[:8] = 0
    with pytest.raises(ValueError, match="too little .* 8 of 19 channels are bad .Fp1: flat"):
        analyze(with_data(clean, data), **CLEAN)


def test_the_command_records_each_step_and_writes_it_into_the_methods(cli, data_dir, tmp_path):
    path = data_dir / "eegmmidb" / "rest" / "S004R01.edf"
    line = ["--clean", "--exclude", "Iz,T9", "--measures", "pc_entropy", "--out", tmp_path / "a"]
    assert cli("analyze", path, *line).status == 0
    (facts,) = json.loads((tmp_path / "a" / "run.json").read_text())["recordings"]
    assert facts["preprocessing"]["interpolate"]["FT8"] == "noisy"
    assert "noisy" not in facts["quality"]["faults"]
    page = (tmp_path / "a" / "report.html").read_text(encoding="utf-8")
    for words in (
        "Iz and T9 were left out",
        "high-pass filter at 1 Hz",
        "interpolation of",
        "PREP",
    ):
        assert words in page
