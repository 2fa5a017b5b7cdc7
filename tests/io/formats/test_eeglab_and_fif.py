"""What EEGLAB's and FIF's descriptions allow, and MNE's writers do not produce by default."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat, savemat

from support.formats import noise, read_noting
from synchra import ReadError, analyze, read
from synchra.io import find_recordings

MICROVOLTS = noise(2, 3000)


def write_set(path, events=(), *, sfreq=100, nested=False, data=MICROVOLTS):
    """Write a continuous data set; an event is its type, latency and duration."""
    fields = {
        "data": data if isinstance(data, str) else data.astype(np.float32),
        "nbchan": 2.0,
        "pnts": 3000.0,
        "trials": 1.0,
        "srate": float(sfreq),
        "xmin": 0.0,
        "xmax": 2999 / sfreq,
        "chanlocs": np.array([("C3",), ("C4",)], [("labels", object)]),
        "event": np.array(list(events), [(x, object) for x in ("type", "latency", "duration")]),
    }
    savemat(path, {"EEG": fields} if nested else fields, appendmat=False)
    return path


@pytest.mark.parametrize("nested", [False, True])
def test_eeglab_latencies_count_from_one(tmp_path, nested):
    events = [("square", 1.0, 0.0), ("rt", 129.5, 20.0)]
    recording = read(write_set(tmp_path / "a.set", events, nested=nested))
    assert recording.annotations == ((0, 0, "square"), (1.285, 0.2, "rt"))
    assert_allclose(recording.get_data(), MICROVOLTS * 1e-6, rtol=1e-7)


@pytest.mark.parametrize("sfreq", [100, 256, 3000])
@pytest.mark.parametrize("kind", ["boundary", -99, -99.0])
def test_an_eeglab_boundary_lies_between_two_samples(tmp_path, sfreq, kind):
    ends = [1000, 1501, 2002, 2503]
    events = [(kind, end + 0.5, np.nan) for end in [0, *ends, 3000]]
    recording = read_noting(write_set(tmp_path / "a.set", events, sfreq=sfreq))
    assert [segment.stop for segment in recording.segments] == [*ends, 3000]


def test_what_a_numbered_boundary_cut_out_is_reported(tmp_path):
    (note,) = read_noting(write_set(tmp_path / "a.set", [(-99, 100.5, 250.0)])).notes
    assert "lacks 2.5 s" in note


def test_eeglab_samples_in_the_old_transposed_file_are_refused(tmp_path):
    MICROVOLTS.astype("<f4").tofile(tmp_path / "a.dat")
    with pytest.raises(ReadError, match=r"\.dat"):
        read(write_set(tmp_path / "a.set", data="a.dat"))


@pytest.fixture
def raw():
    info = mne.create_info(["C3", "C4"], 100, "eeg")
    for channel in info["chs"]:
        channel["cal"] = 1e-6
    return mne.io.RawArray(MICROVOLTS * 1e-6, info, first_samp=700, verbose=False)


@pytest.mark.parametrize("stored", ["short", "int", "single", "double"])
def test_fif_samples_are_calibrated(tmp_path, raw, stored):
    raw.save(tmp_path / "a_raw.fif", fmt=stored, verbose=False)
    step = 1.01e-6 if stored in ("short", "int") else 0  # MNE's writer truncates.
    data = read(tmp_path / "a_raw.fif").get_data()
    assert_allclose(data, MICROVOLTS * 1e-6, rtol=1e-6, atol=step)


@pytest.mark.filterwarnings("ignore::synchra.SynchraWarning")
def test_what_a_fif_file_skips_is_not_analysed_and_keeps_later_times_true(tmp_path, raw):
    raw.set_annotations(mne.Annotations(10, 5, "BAD_ACQ_SKIP"))
    raw.save(tmp_path / "a_raw.fif", buffer_size_sec=1, verbose=False)
    recording = read(tmp_path / "a_raw.fif")
    assert not recording.get_data(1000, 1500).any()
    table = analyze(recording, measures="pc_entropy", bands=None, window=5)
    assert np.isnan(table["value"]).tolist() == [False, False, True, False, False, False]


def test_a_cut_that_is_longer_than_the_rest_is_reported_whole(tmp_path):
    (note,) = read_noting(write_set(tmp_path / "a.set", [("boundary", 2500.5, 6000.0)])).notes
    assert "lacks 60 s" in note


def test_the_samples_of_eeglab_epochs_are_among_their_files(tmp_path, raw):
    path = tmp_path / "a.set"
    mne.make_fixed_length_epochs(raw, 10, preload=True, verbose=False).export(path, verbose=False)
    fields = {key: value for key, value in loadmat(path).items() if key[0] != "_"}
    fields["data"].T.astype("<f4").tofile(tmp_path / "b.fdt")
    savemat(path, fields | {"data": "b.fdt"}, appendmat=False)
    assert read(path).files == (path, tmp_path / "b.fdt")


@pytest.mark.parametrize("epoched", [False, True])
def test_every_part_of_a_split_fif_file_is_among_its_files(tmp_path, raw, epoched):
    long = mne.io.RawArray(np.tile(raw.get_data(), 60), raw.info, verbose=False)
    saved = mne.make_fixed_length_epochs(long, 100, verbose=False) if epoched else long
    saved.save(tmp_path / "a.fif", split_size="2MB", verbose="error")
    (path,) = find_recordings(tmp_path)
    recording = read(path)
    assert recording.n_times == 180_000
    assert set(recording.files) == set(tmp_path.iterdir()) != {path}
