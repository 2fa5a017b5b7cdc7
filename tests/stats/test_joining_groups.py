import pandas as pd
import pytest

from synchra import SynchraWarning
from synchra.stats import join_groups


def results(*names):
    return pd.DataFrame({"recording": pd.Categorical(names), "value": 0.0})


def groups(*identifiers, column="id"):
    return pd.DataFrame({column: identifiers, "row": range(len(identifiers))})


@pytest.mark.parametrize(
    ("names", "identifiers", "pattern"),
    [
        (["a/night1", "b/night1"], ["b\\night1.edf", "a/night1.EDF"], None),
        (["a/x", "a/y"], ["y", "x"], None),
        (["Subject1_1", "Subject10_1"], ["subject10", " Subject01 "], None),
        (["sub-01/eeg/sub-01_task-rest", "sub-01_b_rest"], ["sub-01_b", "sub-01"], None),
        (["Subject02_1", "Subject01_2"], [1, 2], "Subject{subject}_*"),
        (["Subject02_1", "Subject01_2"], ["Subject01", "Subject02"], "Subject{subject}_*"),
        (["0284/0284_001_004_EEG", "0001/0001_284_004_EEG"], [1.0, 284.0], "{subject}_*"),
        (["Müller_1", "Möller_1"], ["MÖLLER", "müller"], None),
    ],
)
def test_rows_are_joined_by_identifier_not_position(names, identifiers, pattern):
    joined = join_groups(results(*names), groups(*identifiers), pattern=pattern)
    assert joined["row"].tolist() == [1, 0]
    assert joined["subject"].nunique() == 2


def test_a_table_of_recordings_brings_its_own_subjects():
    described = pd.DataFrame({"Subject": ["ann", "ann"], "file": ["y", "x"], "day": [2, 1]})
    for table, on in ((described, "file"), (described.rename(columns={"file": "Recording"}), None)):
        joined = join_groups(results("x", "y"), table, on=on)
        assert joined[["subject", "day"]].to_numpy().tolist() == [["ann", 1], ["ann", 2]]


def test_a_pattern_reads_folders_and_takes_other_characters_literally():
    joined = join_groups(results("all/ill/S1 (eyes_open)"), pattern="{group}/{subject} ({state})")
    assert joined.iloc[0, 2:].tolist() == ["ill", "S1", "eyes_open"]


def test_what_is_missing_from_either_table_is_named_and_counted():
    with pytest.warns(SynchraWarning) as caught:
        joined = join_groups(results("S1_a", "S2_a", "S2_a"), groups("S3", "S1", None))
    assert [str(warning.message) for warning in caught] == [
        "1 rows of the groups have no 'id' and are left out",
        "1 of 2 rows of the groups have no results: S3",
        "1 of 2 recordings are missing from the groups and are left out (2 rows): S2_a",
    ]
    assert joined["row"].tolist() == [1]


def test_a_name_that_does_not_fit_the_pattern_is_named():
    with pytest.warns(SynchraWarning, match="1 of 2 recordings do not fit .*: pilot"):
        assert len(join_groups(results("S1_a", "pilot"), pattern="{subject}_{condition}")) == 1


def test_a_repeated_row_counts_once_and_a_stray_space_makes_no_group():
    described = pd.DataFrame({"id": ["S1", "S2", "S1"], "group": ["ill", "ill ", "ill"]})
    with pytest.warns(SynchraWarning, match="1 rows of the groups repeat .*: S1"):
        assert join_groups(results("S1", "S2"), described)["group"].tolist() == ["ill", "ill"]


@pytest.mark.parametrize(
    ("described", "options", "message"),
    [
        (groups("S02", "s2"), {}, "different rows for the same 'id': S02, s2"),
        (groups("S2", "S2"), {}, "different rows for the same 'id': S2"),
        (groups(1, 2), {}, r"no recording \(S2_1_rest\) matches column 'id'.*pattern"),
        (groups("S2", "rest"), {}, r"matches several rows of the groups \(S2, rest\)"),
        (groups("S2"), {"on": "name"}, "groups has no column 'name'; it has id, row"),
        (groups("S2").assign(value=1), {}, "already has a column value"),
        (None, {"pattern": "subject"}, "fields in braces"),
        (None, {"pattern": "{subject}-{day}"}, "fits no recording"),
        (None, {}, "groups, pattern or both"),
    ],
)
def test_a_join_in_doubt_is_refused(described, options, message):
    with pytest.raises(ValueError, match=message):
        join_groups(results("S2_1_rest"), described, **options)


@pytest.mark.parametrize(
    ("names", "identifiers"),
    [
        (["chb02_16+", "chb02_16"], ["chb02_16", "chb02_16+"]),
        (["S01", "S1"], ["S1", "S01"]),
        (["S01_rest", "S1_rest"], ["S1", "S01"]),
        (["v10p", "v10"], ["V10", "V10P"]),
        (["sub-02_rest", "Subject_01"], ["subject1", "sub02"]),
        (["Mo\u0308ller", "b"], ["B", "M\u00f6ller"]),
    ],
)
def test_an_exact_name_wins_and_usual_spellings_agree(names, identifiers):
    assert join_groups(results(*names), groups(*identifiers))["row"].tolist() == [1, 0]


def test_bids_labels_find_their_participant():
    table = results("x", "y").assign(subject=["02", "01"])
    described = groups("sub-01", "sub-02", column="participant_id")[["row", "participant_id"]]
    assert join_groups(table, described)["row"].tolist() == [1, 0]


def test_nobody_is_merged_or_given_a_neighbours_row_without_a_word():
    with pytest.warns(SynchraWarning, match="taken for one 'id' each: S01 and S1"):
        join_groups(results("S01_a", "S1_b"), groups("S1"))
    with pytest.warns(SynchraWarning, match=r"missing from the groups .*: chb02_16\+"):
        join_groups(results("chb02_16", "chb02_16+"), groups("chb02_16"))
