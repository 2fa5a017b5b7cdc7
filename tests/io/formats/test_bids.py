import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.formats import read_noting, write_edf
from synchra import ReadError, read
from synchra.io import bids_entities, event_markers, participants_table

#: Metres in MNE's head frame.
PLACES = {"E1": (-0.06, 0.05, 0.04), "E2": (0.06, 0.05, 0.04), "E3": (0.0, -0.07, 0.07)}
LANDMARKS = {"NAS": (0, 0.1, 0), "LPA": (-0.08, 0, 0), "RPA": (0.08, 0, 0)}
TURN = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])


@pytest.fixture
def path(tmp_path):
    return write_edf(tmp_path / "sub-01/ses-a/eeg/sub-01_ses-a_task-go_eeg.edf", list(PLACES))


def put(path, name, text):
    path.with_name(f"sub-01_ses-a_{name}").write_text(text)


def with_electrodes(path, move, **described):
    rows = ["\t".join([name, *map(str, move(np.array(x)))]) for name, x in PLACES.items()]
    put(path, "space-X_electrodes.tsv", "\n".join(["name\tx\ty\tz", *rows, "E4\tn/a\tn/a\tn/a"]))
    put(path, "space-X_coordsystem.json", json.dumps(described))
    put(path, "task-go_channels.tsv", "name\ttype\n" + "".join(f"{x}\tEEG\n" for x in PLACES))
    return read_noting(path)


@pytest.mark.parametrize(
    ("system", "unit", "move"),
    [
        ("CapTrak", "m", lambda x: x),
        ("CapTrak", "cm", lambda x: 100 * x),
        ("CapTrak", "m", lambda x: 1000 * x),
        ("EEGLAB", "mm", lambda x: 1000 * np.array([x[1], -x[0], x[2]])),
        ("Other", "mm", lambda x: 1000 * TURN @ x + 9),
    ],
)
def test_electrodes_come_into_the_head_frame(path, system, unit, move):
    marks = {name: move(np.array(x)).tolist() for name, x in LANDMARKS.items()}
    described = {"EEGCoordinateSystem": system, "EEGCoordinateUnits": unit}
    recording = with_electrodes(path, move, AnatomicalLandmarkCoordinates=marks, **described)
    assert (recording.ch_names, recording.notes, len(recording.files)) == (list(PLACES), (), 4)
    assert_allclose([*recording.positions.values()], [*PLACES.values()], atol=1e-12)


def test_electrodes_in_an_unknown_system_are_not_guessed(path):
    recording = with_electrodes(path, lambda x: x, EEGCoordinateSystem="Other")
    assert recording.positions == {}
    assert "electrodes.tsv is not used" in recording.notes[0]


def test_types_in_the_table_win_over_labels(tmp_path):
    path = write_edf(tmp_path / "sub-01_ses-a_ieeg.edf", ["C3", "C4", "G2", "RR1"])
    rows = "C3\tSEEG\tgood\nC4\tSEEG\tbad\nG2\tECOG\tgood\nRR1\tEEG\tn/a\n"
    put(path, "channels.tsv", "name\ttype\tstatus\n" + rows)
    found = [read(path, channels=x).ch_names for x in ("seeg", "ecog", "eeg")]
    assert found == [["C3"], ["G2"], ["RR1"]]


def test_the_table_may_leave_out_a_reference_or_repeat_a_name(tmp_path):
    path = write_edf(tmp_path / "sub-01_ses-a_eeg.edf", ["C3-A2", "O1-A2", "ECG", "ECG"])
    put(path, "channels.tsv", "name\tstatus\nC3\tgood\nO1\tbad\nECG\tgood\nECG\tbad\n")
    reasons = read(path).left_out
    assert [x for x in reasons if "bad" in reasons[x]] == ["O1-A2"]


@pytest.mark.parametrize("cell", ['"Go," she said', '5" disc', '"open', '"a\tb"'])
def test_quotes_in_a_cell_swallow_no_row(path, cell):
    put(path, "events.tsv", f"onset\tduration\ttrial_type\ttext\n1\t0\ta\t{cell}\n2\t0\tb\tx\n")
    assert read_noting(path).annotations == ((1, 0, "a"), (2, 0, "b"))


def test_further_columns_are_markers_on_request(path):
    rows = ["1\t0.5\tcue\t7\teasy\t0.41", "2\t0.5\tcue\t7\thard\t0.52", "3\t0\tend\t9\tn/a\tn/a"]
    put(path, "events.tsv", "\n".join(["onset\tduration\ttrial_type\tvalue\tlevel\trt", *rows]))
    recording = read_noting(path)
    assert recording.triggers() == ((1, 0.5, "level:easy"), (2, 0.5, "level:hard"))
    assert [x.description for x in event_markers(recording)] == ["cue", "cue", "end"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("task-go_eeg.json", "{", "is not JSON"),
        ("events.tsv", "onset\tduration\ttrial_type\n3\t-1\tBAD\n", "ends before it starts"),
        ("electrodes.tsv", "name\tx\ty\tz\nE1\t1,5\t2\t3\n", "positions must be numbers"),
    ],
)
def test_a_damaged_sidecar_is_named(path, name, text, message):
    put(path, name, text)
    with pytest.raises(ReadError, match=f"{name}.*{message}"):
        read(path)


def test_entities_and_participants(tmp_path, path):
    expected = {"subject": "01", "session": "a", "task": "go"}
    assert bids_entities(path) == bids_entities(path.stem) == expected
    assert bids_entities("sub-2_proc-ica_epo.fif") == {"subject": "2", "processing": "ica"}
    assert bids_entities("sub-01_notes.edf") == {}
    assert participants_table(path) is None
    (table := tmp_path / "participants.tsv").write_text("participant_id\nsub-01\n")
    derived = tmp_path / "derivatives/clean/sub-01/eeg" / path.name
    assert {participants_table(x) for x in (path, path.parent, tmp_path, derived)} == {table}


@pytest.mark.parametrize(("kind", "note"), [(" Epoched ", "its breaks"), ("trials", "is none of")])
def test_a_recording_type_is_never_passed_over(path, kind, note):
    put(path, "task-go_eeg.json", json.dumps({"RecordingType": kind}))
    assert note in " ".join(read_noting(path).notes)
