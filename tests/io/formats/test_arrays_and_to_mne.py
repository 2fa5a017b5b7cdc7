import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.formats import assert_slices_agree, noise, stamps, write_edf
from support.pipeline import as_raw
from synchra import SynchraWarning, read


@pytest.fixture(autouse=True)
def quiet_mne():
    with mne.use_log_level("error"):
        yield


@pytest.mark.parametrize("dtype", ["<f8", ">f4", "i2"])
@pytest.mark.parametrize("shape", [(50,), (3, 50), (4, 3, 50)])
def test_an_array_is_read_as_a_float_copy(shape, dtype):
    data = np.asfortranarray(noise(*shape).astype(dtype))
    recording = read(data, sfreq=10)
    assert_array_equal(
        recording.get_data(), np.hstack(data) if data.ndim == 3 else np.atleast_2d(data)
    )
    assert len(recording.segments) == (4 if data.ndim == 3 else 1)
    assert_slices_agree(recording)


def test_what_an_array_masks_is_lost():
    data = np.ma.masked_equal([[1, 2, 3]], 2)
    assert_array_equal(read(data, sfreq=1).get_data(), [[1, np.nan, 3]])


@pytest.mark.parametrize(
    ("data", "options", "error", "message"),
    [
        (np.ones((2, 9)), {"sfreq": None}, TypeError, "without sfreq"),
        (np.ones((2, 9), complex), {}, TypeError, "real numbers"),
        (np.ones((2, 0)), {}, ValueError, "must have shape"),
        (np.ones((9, 2)), {"ch_names": ["C3", "C4"]}, ValueError, "may need transposing"),
        (np.ones((5000, 2)), {}, ValueError, "at most 4,096 channels"),
        ("a.edf", {"ch_names": ["C3"]}, TypeError, "ch_names is for an array"),
    ],
)
def test_wrong_arrays(data, options, error, message):
    with pytest.raises(error, match=message):
        read(data, **{"sfreq": 10} | options)


def test_a_real_file_becomes_the_raw_that_mne_reads(data_dir):
    path = min((data_dir / "eegmmidb" / "task").glob("*.edf"))
    ours, theirs = read(path).to_mne(), mne.io.read_raw_edf(path)
    assert_allclose(ours.get_data(), theirs.get_data(), atol=1e-15)
    assert ours.info["meas_date"] == theirs.info["meas_date"]
    pd.testing.assert_frame_equal(*(x.annotations.to_data_frame() for x in (ours, theirs)))


def test_a_gap_becomes_a_join_and_later_marks_move_with_their_samples(tmp_path):
    lists = stamps(0, 1, 10, 11)
    lists[3] += b"+10.5\x150.2\x14BAD_x\x14\0"
    path = write_edf(tmp_path / "a.edf", ["C3"], lists=lists, reserved="EDF+D")
    with pytest.warns(SynchraWarning, match="has gaps, which MNE cannot hold"):
        raw = read(path).to_mne()
    assert_allclose(raw.annotations.onset, [2, 2, 2.5])
    assert read(raw).segments == ((0, 20, 0), (20, 40, 2))


@pytest.mark.parametrize("date", [None, 1e9])
def test_epochs_come_back_with_their_events_and_metadata(date):
    raw = as_raw(noise(2, 2000) * 1e-6).set_meas_date(date)
    raw.set_annotations(mne.Annotations([4.25], [0.125], ["spike"]))
    events, table = np.array([[200, 0, 1], [800, 0, 2]]), pd.DataFrame({"rt": [0.3, 0.5]})
    epochs = mne.Epochs(raw, events, {"a": 1, "b": 2}, -0.5, 1, metadata=table, preload=True)
    recording = read(epochs)
    assert (recording.epoch_tmin, recording.metadata) == (-0.5, {"rt": (0.3, 0.5)})
    back = recording.to_mne()
    assert_array_equal(back.get_data(), epochs.get_data())
    assert_array_equal(back.events, events)
    assert (back.event_id, back.tmin) == (epochs.event_id, -0.5)
    assert back.get_annotations_per_epoch() == epochs.get_annotations_per_epoch()
    pd.testing.assert_frame_equal(back.metadata, table)


def test_a_repr_is_one_short_line():
    assert repr(read(noise(3, 50), sfreq=10)) == "<Recording 'array': 3 channels, 10 Hz, 5 s>"
    assert repr(read(noise(4, 3, 50), sfreq=10)).endswith("20 s in 4 epochs>")
