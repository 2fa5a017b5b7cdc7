import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.formats import assert_slices_agree, noise, read_noting
from synchra import ReadError, Recording, SynchraWarning, read
from synchra.io import Segment

EVENTS = np.array([[1200, 0, 1], [1250, 0, 2], [1700, 0, 1]])


@pytest.fixture(autouse=True)
def quiet_mne():
    with mne.use_log_level("error"):
        yield


@pytest.fixture
def raw():
    info = mne.create_info(
        ["C3", "C4", "Fp1", "O1", "x"], 100, ["eeg", "eeg", "eog", "eeg", "stim"]
    )
    info["bads"] = ["C4"]
    return mne.io.RawArray(noise(5, 1000) * 1e-6, info, first_samp=1000)


def test_bad_channels_and_types_are_respected(raw):
    recording = read(raw)
    assert recording.left_out == {"C4": "marked bad", "Fp1": "of type eog", "x": "of type stim"}
    assert_array_equal(recording.get_data(), raw.get_data(["C3", "O1"]))
    assert_slices_agree(recording)
    for channels in (["C4"], "all"):
        with pytest.warns(SynchraWarning, match="though marked bad: C4"):
            assert "C4" in read(raw, channels=channels).ch_names


def test_a_file_whose_eeg_is_all_bad_does_not_fall_back_on_the_rest(raw):
    raw.rename_channels({"O1": "other"}).info["bads"] = ["C3", "C4"]
    with pytest.raises(ReadError, match="no scalp EEG"):
        read(raw)


def test_eeg_with_a_position_counts_whatever_its_name(raw):
    raw.rename_channels({"O1": "mine"}).info["chs"][3]["loc"][:3] = [0, -0.1, 0]
    assert read(raw).ch_names == ["C3", "mine"]


def test_the_samples_of_a_raw_are_never_shared(raw):
    before = raw.get_data()
    read(raw, channels=["C3"]).get_data()[:] = 0
    assert_array_equal(raw.get_data(), before)


def test_a_raw_changed_after_reading_is_noticed(raw):
    recording = read(raw)
    raw.reorder_channels(raw.ch_names[::-1])
    with pytest.raises(ValueError, match="read it again"):
        recording.get_data()


@pytest.mark.parametrize("date", [None, 1e9])
def test_annotations_count_from_the_first_sample(raw, date):
    raw.set_meas_date(date).set_annotations(mne.Annotations([3], [1], ["BAD_move"]))
    assert read(raw.crop(2)).annotations == ((1, 1, "BAD_move"),)


def test_joined_raws_are_separate_segments(raw):
    joined = mne.concatenate_raws([raw.copy(), raw.copy()])
    assert read(joined).segments == ((0, 1000, 0), (1000, 2000, 10))


@pytest.mark.parametrize("preload", [False, True])
def test_epochs_are_segments_at_their_true_times(raw, preload):
    raw.set_annotations(mne.Annotations([7], [0.1], ["BAD"]))
    epochs = mne.Epochs(raw, EVENTS, {"left": 1, "right": 2}, -0.2, 0.79, preload=preload)
    recording = read(epochs)
    assert recording.segments == ((0, 100, 11.8), (100, 200, 12.3))
    assert recording.events == ("left", "right")
    assert len(epochs.events) == (2 if preload else 3)
    assert_array_equal(recording.get_data(), np.hstack(epochs.get_data(["C3", "O1"])))
    assert_slices_agree(recording)


def test_resampled_and_saved_epochs_keep_their_times(raw, tmp_path):
    epochs = mne.Epochs(raw, EVENTS, None, -0.2, 0.79, preload=True).resample(50)
    epochs.save(tmp_path / "a-epo.fif")
    for source in (epochs, tmp_path / "a-epo.fif"):
        assert [x.onset for x in read(source).segments] == pytest.approx([11.8, 12.3, 16.8])


def test_epochs_without_events_do_not_pile_up_at_one_time(raw):
    epochs = mne.EpochsArray(noise(3, 5, 200) * 1e-6, raw.info)
    assert [x.onset for x in read(epochs).segments] == [0, 2, 4]


def test_a_recording_built_in_code_has_its_channels_resolved():
    data = noise(2, 50) * 1.0
    made = Recording(
        name="made",
        ch_names=["ECG", "EEG CZ-REF"],
        sfreq=10,
        segments=(Segment(0, 50, 0),),
        load=lambda start, stop: data[:, start:stop].copy(),
    )
    recording = read_noting(made)
    assert (recording.ch_names, recording.labels) == (["Cz"], ("EEG CZ-REF",))
    assert_array_equal(recording.get_data(), data[1:])


def test_other_objects_are_refused(raw):
    with pytest.raises(TypeError, match="MNE Raw or Epochs, got ndarray"):
        read(raw.get_data())
    with pytest.raises(TypeError, match="real samples"):
        read(raw.apply_hilbert()).get_data()
