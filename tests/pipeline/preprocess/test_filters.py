import json
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace

import mne
import numpy as np
import pytest
from hypothesis import given, strategies as st

from support.preprocess import assert_close, cleaned, in_chunks, noise, recording
from synchra.io import Segment, read
from synchra.pipeline._preprocess.steps import Preprocessing


def test_nothing_is_done_by_default():
    source = recording(noise(2, 100), 100)
    assert cleaned(source) == (source, {})


def test_steps_survive_json():
    steps = Preprocessing(notch=np.array([50, 100]), reference=["A1"], ica=True, ica_exclude=[1])
    assert Preprocessing(**json.loads(json.dumps(asdict(steps)))) == steps


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ({"highpass": 0}, "highpass must be above 0"),
        ({"highpass": 30, "lowpass": 1}, "below lowpass"),
        ({"highpass": 1e-9}, "highpass must be at least"),
        ({"highpass": 20, "resample": 30}, "below 15 Hz"),
        ({"lowpass": 50}, "below 50 Hz"),
        ({"notch": 50}, "notch must be below 49.38"),
        ({"notch": "50"}, "notch must be a number"),
        ({"resample": float("nan")}, "finite"),
        ({"resample": 1e9}, "resample must be from"),
        ({"ica": "false"}, "True or False"),
        ({"epoch": None}, "epoch must be a number"),
        ({"epoch": 0.001, "reject_gfp": True}, "epoch must be at least 0.02"),
        ({"ica_exclude": [0]}, "needs ica=True"),
        ({"reference": []}, "got none"),
        ({"reference": "A1"}, "no longer holds A1"),
        ({"gfp_clean_fraction": 30}, "at most 1"),
        ({"reject_gfp": True, "gfp_clean_epochs": [9]}, "below the 3 epochs"),
        ({"ica": True}, "needs 20 s"),
    ],
)
def test_wrong_steps_are_named(steps, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cleaned(recording(noise(3, 1000), 100), **steps)


@pytest.mark.parametrize(("low", "high"), [(0.5, 55), (1, None), (None, 30)])
def test_filters_equal_mne_up_to_the_edges(eeg, low, high):
    data = np.array(eeg[:3, :20000])
    ours = cleaned(recording(data, 500), highpass=low, lowpass=high)[0].get_data()
    assert_close(ours, mne.filter.filter_data(data, 500, low, high, verbose="error"), 1e-12)


def test_notch_equals_mne(eeg):
    data = np.array(eeg[:3, :20000])
    ours = cleaned(recording(data, 500), notch=50)[0].get_data()
    assert_close(ours, mne.filter.notch_filter(data, 500, 50, verbose="error"), 1e-12)


@pytest.mark.parametrize("rate", [250, 128, 600])
def test_resampling_follows_mne(eeg, rate):
    data = np.array(eeg[:2, :5000])
    result, report = cleaned(recording(data, 500), resample=rate)
    theirs = mne.filter.resample(data, rate, 500, method="polyphase", verbose="error")
    assert result.sfreq == report["resample"]["to"] == rate
    assert_close(result.get_data()[:, 20:-20], theirs[:, 20:-20], 1e-3)


def test_resampling_keeps_a_tone_in_time_and_drops_an_alias_and_an_offset_makes_no_tone():
    t = np.arange(5120) / 512
    data = (6e4 + np.sin(2 * np.pi * 10 * t) + np.sin(2 * np.pi * 200 * t))[None]
    out = cleaned(recording(data, 512), resample=250)[0].get_data()[0]
    expected = 6e4 + np.sin(2 * np.pi * 10 * np.arange(2500) / 250)
    np.testing.assert_allclose(out[20:-20], expected[20:-20], rtol=0, atol=3e-3)


@given(
    st.lists(st.tuples(st.integers(0, 2), st.integers(0, 1499), st.integers(1, 300)), max_size=8),
    st.sampled_from([None, 64, 50, 173.61]),
    st.integers(37, 700),
)
def test_chunks_do_not_matter(losses, rate, size):
    data = noise(3, 1500) + 1e-3
    for row, start, length in losses:
        data[row, start : start + length] = np.nan
    source = recording(data, 100, segments=(Segment(0, 611, 0.0), Segment(611, 1500, 20.0)))
    result = cleaned(source, highpass=2, lowpass=20, resample=rate)[0]
    np.testing.assert_allclose(in_chunks(result, size), result.get_data(), rtol=0, atol=1e-13)


def test_threads_read_the_same_samples():
    result = cleaned(recording(noise(3, 4000), 200), notch=50, reference="average")[0]
    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(lambda i: result.get_data(i, i + 500), range(0, 4000, 500)))
    assert_close(np.hstack(parts), result.get_data(), 1e-12)


def test_lost_samples_stay_where_they_are_and_an_offset_does_not_ring():
    data = noise(3, 4000) + 0.06
    data[0, 1000:1100] = data[0, 1103] = data[1, 2000] = data[2] = np.nan
    out = cleaned(recording(data, 200), highpass=1, notch=50)[0].get_data()
    np.testing.assert_array_equal(np.isnan(out), np.isnan(data))
    assert np.nanmax(abs(out)) < 1e-4


def test_a_single_lost_sample_survives_resampling():
    data = noise(1, 1000)
    data[0, [401, 700, 701, 702, 703, 704]] = np.nan
    out = cleaned(recording(data, 200), resample=50)[0].get_data()[0]
    assert np.flatnonzero(np.isnan(out)).tolist() == [100, 175, 176]


def test_nothing_crosses_a_gap():
    data, steps = noise(2, 3001), {"highpass": 1, "resample": 50}
    segments = (Segment(0, 1000, 0.0), Segment(1000, 1001, 30.0), Segment(1001, 3001, 60.0))
    result = cleaned(recording(data, 100, segments=segments, events=("a", "b", "c")), **steps)[0]
    apart = [cleaned(recording(x, 100), **steps)[0] for x in (data[:, :1000], data[:, 1001:])]
    assert (result.segments, result.events) == (((0, 500, 0), (500, 1500, 60)), ("a", "c"))
    assert_close(result.get_data(), np.hstack([x.get_data() for x in apart]), 1e-12)


def test_a_chunk_of_a_year_needs_little_memory():
    year = replace(
        recording(noise(4, 1), 256),
        segments=(Segment(0, 256 * 86400 * 365, 0.0),),
        load=lambda start, stop: noise(4, stop - start),
    )
    cleaned(recording(noise(4, 99), 256), highpass=0.5)  # the imports
    tracemalloc.start()
    result = cleaned(year, highpass=0.5, resample=128, reference="average")[0]
    assert result.get_data(10**9, 10**9 + 1000).shape == (4, 1000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e7


def test_average_reference_equals_mne(eeg):
    raw = mne.io.RawArray(np.array(eeg[:, :2000]), mne.create_info(19, 500, "eeg"), verbose="error")
    ours = cleaned(recording(raw.get_data(), 500), reference="average")[0].get_data()
    assert_close(ours, raw.set_eeg_reference(verbose="error").get_data(), 1e-14)


def test_a_dead_channel_is_not_in_the_average():
    data = noise(5, 1000)
    data[0] = np.nan
    out = cleaned(recording(data, 100), reference="average")[0].get_data()
    assert_close(out, data - data[1:].mean(axis=0), 1e-12)


def test_a_channel_that_drops_out_makes_no_step_in_the_others():
    data = noise(5, 3000) + np.arange(5)[:, None] * 0.02
    data[4, 1000:1500] = np.nan
    out = cleaned(recording(data, 100), reference="average")[0].get_data()
    np.testing.assert_array_equal(np.isnan(out), np.isnan(data))
    assert out[:4].std(axis=1).max() < 1.1e-5


def test_linked_ears_are_fetched_though_left_out(tmp_path):
    data = noise(4, 500)
    info = mne.create_info(["EEG C3-REF", "EEG A1-REF", "EEG A2-REF", "EEG C4-REF"], 100, "eeg")
    mne.io.RawArray(data, info, verbose="error").save(tmp_path / "a_raw.fif", fmt="double")
    result, report = cleaned(read(tmp_path / "a_raw.fif"), reference=["A1", "A2"])
    assert report == {"reference": {"to": ["A1", "A2"]}}
    assert_close(result.get_data(), data[[0, 3]] - data[1:3].mean(axis=0), 1e-14)


def test_a_lone_reference_is_left_out():
    data = noise(3, 100)
    result = cleaned(recording(data, 100), reference="fp2")[0]
    assert (result.ch_names, result.left_out) == (["Fp1", "F3"], {"Fp2": "the reference"})
    np.testing.assert_array_equal(result.get_data(), data[[0, 2]] - data[1])


def test_a_bipolar_montage_is_not_rereferenced():
    with pytest.raises(ValueError, match="bipolar"):
        cleaned(recording(noise(2, 100), 100, names=["Fp1-F7", "F7-T7"]), reference="average")
