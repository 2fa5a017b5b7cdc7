"""A join or a bad span means the same whichever format, sidecar or program carries it."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.formats import read_noting
from support.pipeline import as_raw
from synchra import SynchraWarning, analyze, read
from synchra.io import add_annotations, is_join, read_annotations
from synchra.pipeline._engine.screen import mask_bad

NAMES = ["Fp1", "Fp2", "F3", "F4"]
HALVES = ((0, 1500, 0), (1500, 3000, 7.5))


@pytest.fixture(autouse=True)
def quiet_mne():
    with mne.use_log_level("error"):
        yield


def noise(seed=0, n=1500):
    """Simulated: independent channels, each with an offset of its own."""
    rng = np.random.default_rng(seed)
    return as_raw(rng.normal(size=(4, n)) * 1e-5 + rng.normal(size=(4, 1)) * 2e-4)


@pytest.fixture
def joined():
    raw = mne.concatenate_raws([noise(0), noise(1)])
    raw.annotations.append([1, 3], [1, 0.5], ["BAD_all", "bad pop"], ch_names=[[], ["Fp2", "F4"]])
    return raw


def masked(recording):
    return np.isnan(mask_bad(recording).get_data())


def saved(raw, path):
    raw.save(path) if path.suffix == ".fif" else raw.export(path)
    return path


def beside(raw, path):
    """The recording without its marks, and those in a file of their own."""
    raw.annotations.save(path)
    return add_annotations(read(raw.copy().set_annotations(None)), path)


def in_bids(raw, folder, table, marked=False):
    (folder / "sub-1_task-a_events.tsv").write_text(table)
    raw = raw if marked else raw.copy().set_annotations(None)
    return read(saved(raw, folder / "sub-1_task-a_eeg.edf"))


JOINS = "7.5\t0.0\tBAD boundary\tn/a\n7.5\t0.0\tEDGE boundary\tn/a\n"
ROWS = "onset\tduration\ttrial_type\t{}\n1\t1\tBAD_all\tn/a\n3\t0.5\tbad pop\t{}\n" + JOINS
CARRIERS = {
    "Raw": lambda raw, _: read(raw),
    "FIF": lambda raw, x: read(saved(raw, x / "a_raw.fif")),
    "EDF+": lambda raw, x: read(saved(raw, x / "a.edf")),
    "EDF+ through MNE": lambda raw, x: read(mne.io.read_raw(saved(raw, x / "a.edf"))),
    "MNE's text": lambda raw, x: beside(raw, x / "a.txt"),
    "MNE's CSV": lambda raw, x: beside(raw, x / "a.csv"),
    "MNE's annot.fif": lambda raw, x: beside(raw, x / "a-annot.fif"),
    "mne.Annotations": lambda raw, _: add_annotations(
        read(raw.copy().set_annotations(None)), raw.annotations
    ),
    "events.tsv": lambda raw, x: in_bids(raw, x, ROWS.format("channel", "Fp2,F4")),
    # MNE-BIDS 0.20 keeps a span's channels in the EDF file, and leaves them out of the table.
    "MNE-BIDS": lambda raw, x: in_bids(raw, x, ROWS.format("value", "3"), marked=True),
    "to_mne": lambda raw, _: read(read(raw).to_mne()),
}


@pytest.mark.parametrize("carrier", CARRIERS)
def test_every_carrier_gives_the_same_breaks_and_masks(joined, tmp_path, carrier):
    recording, expected = CARRIERS[carrier](joined, tmp_path), np.zeros((4, 3000), bool)
    expected[:, 200:400] = expected[[1, 3], 600:700] = True
    assert recording.segments == HALVES
    assert_array_equal(masked(recording), expected)


def test_an_export_to_eeglab_keeps_its_join(joined, tmp_path):
    assert read(saved(joined, tmp_path / "a.set")).segments == HALVES


@pytest.mark.parametrize(
    "text",
    ["boundary", "EDGE", "BAD_boundary", "Comment/EDGE boundary", "New Segment/", "DC Correction/"],
)
def test_each_programs_word_for_a_join(text):
    recording = add_annotations(read(noise(n=3000)), [(7.5, 0.005, text)])
    assert recording.segments == HALVES
    assert not masked(recording).any()


@pytest.mark.parametrize("text", ["edge of screen", "word boundary", "BAD_edge_effect", "segment"])
def test_other_words_are_no_join(text):
    assert not is_join(text)


def test_no_window_spans_a_join(tmp_path):
    path = saved(mne.concatenate_raws([noise(0), noise(1)]), tmp_path / "a.edf")
    table = analyze(path, measures=["pc_entropy"], window=5)
    assert table["start"].tolist() == [0, 7.5]
    assert_allclose(table["value"], 1, atol=0.01)  # as independent noise of one size gives


def test_eeglabs_boundary_in_the_value_of_a_bids_table(joined, tmp_path):
    table = "onset\tduration\ttrial_type\tvalue\n7.4975\t12\tSTATUS\tboundary\n"
    recording = in_bids(joined, tmp_path, table)
    assert recording.segments == HALVES
    assert not masked(recording).any()


@pytest.mark.parametrize("length", [2.5, 2.495])
def test_a_bids_recording_of_epochs_is_split(joined, tmp_path, length):
    described = tmp_path / "sub-1_task-a_eeg.json"
    described.write_text(f'{{"RecordingType": "epoched", "EpochLength": {length}}}')
    recording = in_bids(joined, tmp_path, "onset\tduration\n")
    assert [x.start for x in recording.segments] == list(range(0, 3000, 500))
    assert described in recording.files
    described.write_text('{"RecordingType": "discontinuous"}')
    assert "nothing shows where its breaks are" in read_noting(recording.files[0]).notes[0]


def test_a_bad_electrode_spoils_the_pairs_that_hold_it():
    recording = read(noise(), channels=["Fp1-F3", "Fp2-F4", "F3"])
    recording = add_annotations(recording, [(1, 1, "BAD@@EEG F3-REF")])
    assert masked(recording).sum(axis=1).tolist() == [200, 0, 200]


def test_a_bad_span_of_a_channel_that_is_not_used_masks_nothing():
    recording = add_annotations(read(noise(), exclude=["F4"]), [(1, 1, "BAD@@F4")])
    assert not masked(recording).any()


def test_a_bad_span_of_an_unknown_channel_masks_all_and_says_so():
    with pytest.warns(SynchraWarning, match="has no channel Oz"):
        recording = add_annotations(read(noise()), [(1, 1, "BAD@@Oz")])
    assert masked(recording).sum(axis=1).tolist() == [200] * 4


def test_a_bad_span_of_one_channel_leaves_the_values_of_the_others():
    raw = noise(n=2000)
    clean = analyze(raw, measures=["lempel_ziv"], window=5)
    raw.annotations.append(1, 1, "BAD_pop", ch_names=[["F3"]])
    with pytest.warns(SynchraWarning):
        table = analyze(raw, measures=["lempel_ziv"], window=5)
    lost = (table["channel"] == "F3") & (table["start"] == 0)
    assert_array_equal(table["value"], clean["value"].mask(lost))


@pytest.mark.parametrize("first", [325, 326])
def test_a_span_between_samples_masks_as_many_as_it_is_long(first):
    skip = ((first - 0.5) / 200, 117 / 200, "BAD_ACQ_SKIP")  # as MNE marks a pause of EGI
    lost = masked(add_annotations(read(noise()), [skip]))[0]
    assert np.flatnonzero(lost).tolist() == list(range(first, first + 117))


def test_spans_past_the_end_are_said():
    with pytest.warns(SynchraWarning, match="before 1 span marked bad, the first at 900 s"):
        add_annotations(read(noise()), [(900, 200, "BAD")])


def test_a_join_inside_an_epoch_is_masked_and_shifted_times_keep_their_samples(joined):
    events = np.array([[100, 0, 1], [1400, 0, 1]])
    epochs = mne.Epochs(joined, events, None, 0, 0.995, None, reject_by_annotation=False)
    expected = [*range(100, 200), 300]
    assert np.flatnonzero(masked(read(epochs))[0]).tolist() == expected
    shifted = epochs.load_data().shift_time(-0.5)
    assert np.flatnonzero(masked(read(shifted))[0]).tolist() == expected


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        (3, TypeError, "must be a path, mne.Annotations or a list"),
        ([(1, 2)], TypeError, r"\(onset, duration, description\) each"),
        ([(1, -2, "BAD")], ValueError, "duration of 0 or more"),
    ],
)
def test_wrong_annotations(given, error, message):
    with pytest.raises(error, match=message):
        add_annotations(read(noise()), given)


def test_only_a_bad_span_is_confined_to_a_channel(tmp_path):
    (path := tmp_path / "a.csv").write_text("onset,label,channel\n1,spindle,C3\n2,BAD,all\n")
    assert read_annotations(path) == ((1, 0, "spindle"), (2, 0, "BAD"))
