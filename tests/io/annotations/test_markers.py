import mne
import numpy as np
import pytest
from hypothesis import given, strategies as st

from support.formats import noise
from synchra import read
from synchra.io import add_annotations, event_markers


def with_triggers(**lines):
    info = mne.create_info(["C3", *lines], 100, ["eeg"] + ["stim"] * len(lines))
    data = np.vstack([noise(len(next(iter(lines.values())))) * 1e-6, *lines.values()])
    return mne.io.RawArray(data, info, first_samp=700, verbose="error")


def pulses(*codes, n=3):
    return np.concatenate([[0] * 20 + [code] * n for code in codes] + [[0] * 20])


@given(st.lists(st.integers(1, 255), min_size=1, max_size=8), st.integers(2, 15))
def test_triggers_are_those_that_mne_finds(codes, n):
    raw = with_triggers(STI101=pulses(*codes, n=n), STI001=pulses(*[5] * len(codes), n=n))
    theirs = mne.find_events(raw, "STI101", verbose="error")
    ours = [(round(x.onset * 100) + 700, int(x.description)) for x in read(raw).triggers()]
    assert ours == [(sample, code) for sample, _, code in theirs]


def test_the_end_of_an_overlapping_pulse_is_no_event():
    line = np.repeat([0, 1, 3, 2, 0], [50, 2, 2, 2, 50])
    assert [x.description for x in read(with_triggers(x=line)).triggers()] == ["1", "3"]


def test_a_code_that_is_held_lasts_until_the_next():
    marks = read(with_triggers(x=np.repeat([2, 1, 4], 100))).triggers()
    assert marks == ((0, 1, "2"), (1, 1, "1"), (2, 1, "4"))


def test_several_lines_are_told_apart():
    marks = read(with_triggers(left=pulses(1, 0), right=pulses(0, 1))).triggers()
    assert [x.description for x in marks] == ["left/1", "right/1"]


@pytest.mark.parametrize(
    ("every", "expected"),
    [
        (False, ["go", "2", "Stimulus/S  9"]),
        (True, ["Stimulus/S  1", "go", "1", "2", "Comment/BAD", "Stimulus/S  9", "boundary"]),
    ],
)
def test_a_code_that_restates_a_named_marker_is_used_only_if_asked_for(every, expected):
    added = [(0.2, 0, "go"), (0.2, 0, "Stimulus/S  1"), (0.5, 0.1, "Comment/BAD")]
    added += [(0.6, 0, "Stimulus/S  9"), (0.62, 0, "boundary")]
    recording = add_annotations(read(with_triggers(x=pulses(1, 2))), added)
    assert [x.description for x in event_markers(recording, every=every)] == expected
