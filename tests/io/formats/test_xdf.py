import gzip

import numpy as np
import pytest
import pyxdf
from numpy.testing import assert_allclose, assert_array_equal

from support.formats import assert_slices_agree, noise, read_noting
from support.vendors import xdf, xdf_stream
from synchra import ReadError, SynchraWarning, analyze, read

SAMPLES = noise(3000, 3).astype(float)
SAMPLES[:, 2] = 4 * (np.arange(3000) // 10 == 50)
CHANNELS = [("C3", "EEG", "microvolts"), ("C4", "EEG", "microvolts"), ("X", "Trigger", "")]
TIMES = 1000 + np.arange(3000) / 100


def eeg(times=TIMES, number=1, name="amp", samples=SAMPLES):
    return xdf_stream(number, name, "EEG", 100, samples, times, CHANNELS)


def markers(times, offset=0.0):
    return xdf_stream(9, "cues", "Markers", 0, [["go, left"]] * len(times), times, offset=offset)


def write(tmp_path, *streams):
    (tmp_path / "a.xdf").write_bytes(xdf(*streams))
    return tmp_path / "a.xdf"


def test_the_minimal_example_of_the_specification(data_dir):
    recording = read_noting(data_dir / "formats_vendor/xdf/minimal.xdf")
    assert recording.get_data(0, 2).T.tolist() == [[192, 255, 238], [12, 22, 32]]
    assert recording.annotations[1:3] == ((0.2, 0, "Hello"), (0.3, 0, "World"))


def test_a_real_file_with_a_clock_reset_and_a_wrong_rate(data_dir):
    path = data_dir / "formats_vendor/xdf/clock_resets.xdf"
    cues, stream = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    recording = read_noting(path)
    assert_array_equal(recording.get_data().T, stream["time_series"])
    assert any("states 100 Hz" in note for note in recording.notes)
    assert 12876 in [x.start for x in recording.segments]
    times = np.concatenate([t + np.arange(b - a) / 100 for a, b, t in recording.segments])
    rows = np.searchsorted(times, [x.onset for x in recording.annotations])
    assert np.abs(rows - np.searchsorted(stream["time_stamps"], cues["time_stamps"])).max() <= 3


def test_empty_streams_are_named(data_dir):
    recording = read_noting(data_dir / "formats_vendor/xdf/empty_streams.xdf", channels="all")
    assert recording.get_data().tolist() == [list(range(10))]
    assert list(recording.left_out.values()) == ["an empty stream"] * 2


def test_markers_stay_on_their_samples_across_drift_a_gap_and_another_clock(tmp_path):
    true = 1000 + np.arange(3000) / 100.4 + 0.3 * (np.arange(3000) >= 1500)
    jitter = np.random.default_rng(0).uniform(-0.01, 0.01, 3000)
    recording = read_noting(write(tmp_path, eeg(true + jitter), markers(true[[200, 2900]], 77.0)))
    (_, cut, _), (_, _, resumed) = recording.segments
    assert (recording.sfreq, cut) == (100, 1500)
    assert_allclose([x.onset for x in recording.annotations], [2, resumed + 14], atol=0.003)
    assert_allclose(recording.get_data(), SAMPLES.T[:2] * 1e-6)
    assert_slices_agree(recording)


@pytest.mark.filterwarnings("ignore::synchra.SynchraWarning")
def test_markers_and_a_trigger_channel_are_events(tmp_path):
    path = write(tmp_path, eeg(), markers([1010, 1020]))
    events = {"names": ["go, left", "4"], "tmin": 0, "tmax": 2}
    table = analyze(path, measures="lempel_ziv", window=2, events=events)
    assert set(zip(table["event"], table["start"], strict=True)) == {
        ("4", 5),
        ("go, left", 10),
        ("go, left", 20),
    }


def test_of_two_amplifiers_one_must_be_named(tmp_path):
    path = write(tmp_path, eeg(), eeg(number=2, name="partner", samples=-SAMPLES))
    with pytest.raises(ReadError, match="amp .EEG, 3 channels., partner.*--signal"):
        read(path)
    recording = read(path, signal="partner")
    assert_allclose(recording.get_data(), SAMPLES.T[:2] * -1e-6)
    assert recording.left_out["amp"] == "another stream, of type EEG"
    table = analyze(path, signal="partner", measures="lempel_ziv", quality=False)
    assert table["value"].equals(analyze(recording, measures="lempel_ziv", quality=False)["value"])
    with pytest.raises(ReadError, match="no stream of samples called 'x'"):
        read(path, signal="x")


def test_the_rate_of_the_stamps_can_be_asked_for(tmp_path):
    path = write(tmp_path, eeg(1000 + np.arange(3000) / 125))
    with pytest.warns(SynchraWarning, match="states 100 Hz.*run at 125 Hz"):
        assert read(path).sfreq == 100
    assert read(path, sfreq=125).sfreq == 125


def test_damage_costs_only_the_chunks_that_hold_it(tmp_path):
    path = write(tmp_path, eeg())
    content = bytearray(path.read_bytes()[:-500])
    at = content.index(SAMPLES[1000].astype("<f4").tobytes()) - 13
    content[at : at + 4] = b"\xff\xff\xff\x7f"  # the count of a chunk's samples
    path.write_bytes(content)
    recording = read_noting(path)
    assert "damaged" in recording.notes[0]
    assert recording.segments == ((0, 1000, 0), (1000, 2800, 11))


def test_a_compressed_file(tmp_path):
    (tmp_path / "a.xdf.gz").write_bytes(gzip.compress(xdf(eeg())))
    recording = read(tmp_path / "a.xdf.gz")
    assert (recording.name, recording.n_times) == ("a", 3000)
