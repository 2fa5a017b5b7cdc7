import json

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import synchra
from support.studies import all_marked, drop_channel, flatten, replace_text, warned
from synchra.io import write_edf
from synchra.studies import hyperbolic
from synchra.studies._hyperbolic.cohort import PLANTED, write_cohort

FEW = ["C4", "F3", "T3", "Cz"]


@pytest.fixture
def small(tmp_path):
    write_cohort(tmp_path, sizes=(3, 3), duration=6)
    return tmp_path


def test_the_command_finds_the_effect_where_it_was_planted(cli, tmp_path):
    outcome = cli("study", "hyperbolic", "--simulated", "--quick", "--jobs", 1, "--out", tmp_path)
    assert (outcome.status, outcome.err) == (0, "")
    tests = pd.read_csv(tmp_path / "table1_tests.csv").set_index("channel")
    assert set(tests.nsmallest(3, "p").index) == set(PLANTED)
    assert (tests["q"][list(PLANTED)] < 0.01).all()
    assert (tests["mean_a"] > tests["mean_b"])[list(PLANTED)].all()
    assert (pd.read_csv(tmp_path / "classification.csv")["auc"] > 0.9).all()
    assert len(list(tmp_path.glob("*.png"))) == 5
    assert json.loads((tmp_path / "run.json").read_text())["simulated"]


def test_a_cohort_without_an_effect_gives_chance():
    result = hyperbolic(simulated=True, planted=False, duration=6, window=0.08)
    tables = result.tables
    assert (len(result.figures), all_marked(result)) == (5, True)
    assert (tables["table1_tests"]["q"] > 0.05).all()
    assert tables["classification"]["auc"].between(0.2, 0.75).all()
    # Each fold picks its own electrodes.
    assert (tables["selection"]["share_of_folds"] > 0).sum() > 5


def test_a_folder_for_each_group_gives_the_values_of_a_plain_script(small):
    groups = pd.read_csv(small / "groups.csv")
    (small / "groups.csv").unlink()
    for subject, group in groups.to_numpy():
        (small / group).mkdir(exist_ok=True)
        (small / f"{subject}.edf").rename(small / group / f"{subject}.edf")
    levels = ["responder", "non-responder"]
    result = hyperbolic(
        small,
        channels=FEW,
        duration=6,
        window=0.08,
        levels=levels,
        quality=False,
        preprocess={"notch": None},
    )
    index = result.tables["index"]

    subject, group = groups.iloc[0]
    data = synchra.read(small / group / f"{subject}.edf", channels=FEW).get_data()
    analytic = signal.hilbert(synchra.bandpass(data, 125, 20, 50, method="fir", order=200))
    expected = synchra.hyperbolic_index(analytic, n_window=10).index
    own = index[index["subject"] == f"{group}/{subject}"]
    np.testing.assert_allclose(own["value"], expected, atol=0.01)

    a, b = (index.query("channel == 'T3' and group == @x")["value"] for x in levels)
    test = result.tables["table1_tests"].set_index("channel").loc["T3"]
    assert [test.statistic, test.p] == pytest.approx(list(stats.ttest_ind(b, a, equal_var=False)))


def test_each_bad_subject_is_named_and_the_rest_are_kept(tmp_path):
    write_cohort(tmp_path, sizes=(7, 7), duration=6)
    write_cohort(tmp_path / ".short", sizes=(1, 1), duration=4)
    (tmp_path / "patient01.edf").write_bytes(b"not an EDF file")
    drop_channel(tmp_path / "patient02.edf", "T3")
    flatten(tmp_path / "patient03.edf", "Cz")
    (tmp_path / "patient04.edf").rename(tmp_path / "stranger.edf")
    (tmp_path / ".short" / "patient01.edf").replace(tmp_path / "patient05.edf")
    (tmp_path / "patient06_again.edf").write_bytes((tmp_path / "patient06.edf").read_bytes())
    groups = pd.read_csv(tmp_path / "groups.csv").set_index("subject")
    groups.loc["patient07", "group"] = None
    groups[::-1].to_csv(tmp_path / "groups.csv")

    result, text = warned(hyperbolic, tmp_path, channels=FEW, duration=6)
    reasons = {
        "patient01": "EDF",
        "patient02": "no channel T3",
        "patient03": "Cz is flat",
        "patient04": "has no recording",
        "stranger.edf": "not in the table",
        "patient05": "lasts 4 s",
        "patient06_again.edf": "second",
        "patient07.edf": "neither group",
    }
    assert result.left_out.keys() == reasons.keys()
    for name, reason in reasons.items():
        assert reason in result.left_out[name]
        assert name in text
    assert "left out 5: " in text
    used = result.tables["subjects"].set_index("subject")["group"]
    assert len(used) == 8
    assert used.to_dict() == groups["group"][used.index].to_dict()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group_column": "response"}, "no column 'response'"),
        ({"levels": ["responder", "healthy"]}, "levels must name two groups"),
        ({"duration": 350}, "lasts 6 s, and duration is 350 s"),
        ({"band": (50, 20)}, "band must be"),
        ({"channels": "T3"}, "channels must hold at least three"),
        ({"band": (20, 70)}, "62.5"),
        ({"groups": "absent.csv"}, "no file absent.csv"),
    ],
)
def test_a_wrong_argument_is_named(small, options, message):
    with pytest.raises((ValueError, FileNotFoundError), match=message):
        hyperbolic(small, **{"duration": 6, "channels": FEW} | options)


def test_a_subject_in_both_groups_and_a_group_of_one_are_refused(small):
    table = small / "groups.csv"
    table.write_text("subject,group\npatient01,a\npatient02,b\npatient03,b\npatient01,b\n")
    with pytest.raises(ValueError, match="different rows.*patient01"):
        hyperbolic(small, duration=6)
    replace_text(table, "patient01,b\n", "")
    with pytest.raises(ValueError, match="two usable subjects; a has 1"):
        warned(hyperbolic, small, duration=6, channels=FEW)


def test_hum_in_one_group_is_notched_out_or_named(tmp_path):
    write_cohort(tmp_path, sizes=(3, 3), duration=40, effect=0)
    options = {"channels": FEW, "duration": 40}
    clean = hyperbolic(tmp_path, **options).tables
    for subject in clean["subjects"].query("group == 'responder'")["subject"]:
        data = synchra.read(path := tmp_path / f"{subject}.edf", channels=FEW).get_data()
        hum = 1e-4 * np.sin(2 * np.pi * 50 * np.arange(data.shape[1]) / 125 + 1)
        write_edf(path, data + hum * [[1], [2], [-1], [0.5]], 125, FEW)
    notched = hyperbolic(tmp_path, **options)
    assert notched.details["span"] == [3.3, 36.7]
    np.testing.assert_allclose(notched.tables["index"]["value"], clean["index"]["value"], atol=0.03)
    raw, text = warned(hyperbolic, tmp_path, preprocess={"notch": None}, **options)
    assert "mains hum at 50 Hz sets the window of 3 of 6 subjects" in text
    assert (raw.tables["index"]["value"] - clean["index"]["value"]).abs().max() > 0.1


def test_a_rate_too_low_for_the_notch_goes_without_it(small):
    for path in small.glob("*.edf"):
        write_edf(path, synchra.read(path, channels=FEW).get_data(0, 700), 100, FEW)
    result = hyperbolic(small, channels=FEW, duration=7, band=(20, 40), window=0.1, quality=False)
    assert (result.details["preprocessing"], result.details["span"]) == (None, [0, 7])
