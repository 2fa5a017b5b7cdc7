import re
import shutil
from collections import Counter
from datetime import datetime, timedelta

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control, mannwhitneyu, spearmanr

from support.studies import (
    all_marked,
    drop_channel,
    edit_edf,
    flatten,
    plain_pc_entropy,
    replace_text,
    warned,
)
from synchra import io, studies
from synchra.studies._sleep.cohort import write_cap
from synchra.studies._sleep.layout import CONTROLS, PATIENTS

CODES = {"W": 1, "REM": 0.5, "N1": -1, "N2": -2, "N3": -3, "N4": -4}
NAMES = {"controls": ["n3", "n11", "n5"], "patients": [f"nfle{n}" for n in (1, 2, 3, 12, 13, 14)]}
FEW = {"bands": ["broadband"], "regions": ["all"], "stages": ["N2"], "surrogates": 0}


@pytest.fixture(scope="module")
def planted():
    return studies.sleep(
        simulated=True, quick=True, bands=["broadband", "alpha", "beta"], n_smooth=3
    )


@pytest.fixture(scope="module")
def pristine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cap")
    write_cap(folder, **NAMES, n_epochs=16)
    return folder


@pytest.fixture
def cohort(pristine, tmp_path):
    return shutil.copytree(pristine, tmp_path / "cap")


def test_the_planted_difference_is_found_in_its_stage_band_and_side(planted):
    for name in ("tests_pooled", "tests_subjects"):
        top = planted.tables[name].sort_values("difference").iloc[0]
        assert top[["stage", "band", "region"]].tolist() == ["N2", "alpha", "left"]
        assert top["d"] < -2
        assert top["q"] < 0.05
    elsewhere = "stage != 'N2' or band == 'beta' or region == 'right'"
    others = planted.tables["tests_subjects"].query(elsewhere)
    assert others["difference"].abs().max() < 0.06 < -top["difference"] / 2
    assert (others["q"] < 0.05).sum() <= 1


def test_the_planted_link_to_the_stage_is_found_below_the_surrogates(planted):
    rows = planted.tables["correlations"].query("band == 'broadband' and region == 'right'")
    assert (len(rows), rows["rho"].min() > 0.5) == (14, True)
    courses = planted.tables["time_courses"].query("group == 'control'")
    assert (courses["value"] < courses["null_mean"] - 2 * courses["null_sd"]).all()
    assert courses["null_mean"].min() > 0.98


def test_a_cohort_without_effects_gives_chance():
    result = studies.sleep(simulated=True, planted=False, quick=True, **FEW | {"bands": ["alpha"]})
    assert result.tables["tests_subjects"]["p"].min() > 0.05 / 6
    assert abs(result.tables["correlations"]["rho"].mean()) < 0.15


def test_every_figure_is_there_and_marked(planted):
    names = ["figure3_night", "figureS1_nights", "figure4_pooled", "figure4_subjects"]
    assert (list(planted.figures), all_marked(planted)) == (names, True)
    assert "n11" in planted.figures["figure3_night"].axes[0].get_title("left")


def test_the_regions_are_the_papers(planted):
    regions = planted.details["recordings"]["n3"]["regions"]
    assert len(regions.pop("all")) == 13
    assert {name: set(" ".join(x).upper().split()) for name, x in regions.items()} == {
        "frontal": {"FP2-F4", "FP1-F3", "F8-T4", "F7-T3", "F4-C4", "F3-C3"},
        "posterior": {"C4-P4", "C3-P3", "P4-O2", "P3-O1", "T4-T6", "T3-T5"},
        "right": {"FP2-F4", "F8-T4", "F4-C4", "C4-P4", "P4-O2", "T4-T6"},
        "left": {"FP1-F3", "F7-T3", "F3-C3", "C3-P3", "P3-O1", "T3-T5"},
    }


def test_correlations_equal_scipys_and_a_loop_over_shifts(planted):
    one = "subject == 'n5' and band == 'broadband' and region == 'all'"
    row = planted.tables["correlations"].query(one).iloc[0]
    for table, suffix in (("epochs", ""), ("time_courses", "_smoothed")):
        rows = planted.tables[table].query(f"{one} and stage in {list(CODES)}")
        codes = [CODES[stage] for stage in rows["stage"]]
        rho, p = spearmanr(rows["value"], codes)
        shifts = [spearmanr(rows["value"], np.roll(codes, k))[0] for k in range(len(codes))]
        found = row[[name + suffix for name in ("rho", "p", "p_shifted")]].tolist()
        assert found == pytest.approx([rho, p, np.mean(np.abs(shifts) >= abs(rho) - 1e-12)])


@pytest.mark.parametrize("unit", ["pooled", "subjects"])
def test_the_group_tests_equal_scipys_with_a_family_a_stage(planted, unit):
    rows = planted.tables["epochs"].query("stage == 'N3' and band == 'beta' and region == 'left'")
    if unit == "subjects":
        rows = rows.groupby(["subject", "group"])["value"].mean().reset_index()
    a, b = (rows["value"][rows["group"] == group] for group in ("control", "patient"))
    tests = planted.tables[f"tests_{unit}"].query("stage == 'N3'")
    row = tests.query("band == 'beta' and region == 'left'").iloc[0]
    expected = [len(a), len(b), a.mean(), b.mean(), a.std(), b.std(), mannwhitneyu(a, b).pvalue]
    columns = ["n_a", "n_b", "mean_a", "mean_b", "sd_a", "sd_b", "p"]
    assert row[columns].tolist() == pytest.approx(expected)
    assert tests["q"].tolist() == pytest.approx(false_discovery_control(tests["p"]))


def test_epochs_lie_on_the_scorings_grid_past_midnight_and_a_skipped_epoch(pristine):
    epochs = studies.sleep(pristine, **NAMES, **FEW).tables["epochs"]
    for name in ("n3", "n11"):  # With and without the column Position.
        rows = epochs[epochs["subject"] == name]
        starts = [47 + 30 * i for i in range(16) if i != 5]
        x = mne.io.read_raw_edf(pristine / f"{name}.edf", verbose="error").get_data()[:13]
        expected = [plain_pc_entropy(x[:, 100 * t : 100 * (t + 30)]) for t in starts]
        assert rows["start"].tolist() == starts
        assert rows["value"].tolist() == pytest.approx(expected, abs=1e-9)
        assert rows["stage"].iloc[[0, -2, -1]].tolist() == ["W", "MT", "unscored"]


def test_each_faulty_subject_is_named_and_the_rest_are_kept(cohort):
    (cohort / "n11.txt").unlink()
    (cohort / "nfle1.edf").write_bytes(b"not a recording")
    drop_channel(cohort / "nfle2.edf", "T3-T5")
    flatten(cohort / "nfle3.edf")
    replace_text(cohort / "nfle12.txt", "SLEEP-", "OTHER-")
    edit_edf(cohort / "n5.edf", lambda edf: edf.slice_between_seconds(0, 47 + 30 * 14))
    result, text = warned(studies.sleep, cohort, **NAMES, **FEW)
    reasons = {
        "n11": "no file n11.txt",
        "nfle1": "nfle1.edf",
        "nfle2": "no channel T3-T5",
        "nfle3": "no epoch with both a signal and a sleep stage",
        "nfle12": "no annotation names a sleep stage",
    }
    assert result.left_out.keys() == reasons.keys()
    assert all(reason in result.left_out[name] for name, reason in reasons.items())
    assert all(named in text for named in ("left out 4: ", "left out 1: ", *reasons))
    assert "n5.txt: 2 of 15 epochs lie outside the recording" in text
    assert result.details["subjects"] == {"control": 2, "patient": 2}
    assert "n3" in result.figures["figure3_night"].axes[0].get_title("left")


def test_a_group_of_one_has_no_test_of_subjects(pristine):
    result, text = warned(
        studies.sleep, pristine, controls="n3", patients=["nfle1", "nfle2"], **FEW
    )
    assert "'control' has 1 subject(s)" in text
    assert result.tables["tests_subjects"]["p"].isna().all()
    assert result.summary[-1].endswith("not tested")


def test_controls_alone_still_give_their_nights(cli, pristine, tmp_path):
    settings = ["controls=n3", "patients=nfle40", "bands=broadband", "surrogates=2", "stages=N2"]
    outcome = cli("study", "sleep", pristine, "--out", tmp_path, *(f"--set={x}" for x in settings))
    assert outcome.status == 0
    assert "nfle40 (there is no file nfle40.edf)" in outcome.err
    assert "'patient' has 0 subject(s)" in outcome.err
    assert (tmp_path / "figure3_night.png").exists()
    assert pd.read_csv(tmp_path / "tests_pooled.csv").empty


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"controls": ["n3", "N3"]}, "controls must hold one name or more, all different"),
        ({"patients": ["n3"]}, "controls and patients together must"),
        ({"stages": ["S2"]}, "stages must be one of 'W', 'REM', 'N1'"),
        ({"hypnogram": "stages.csv"}, "hypnogram must hold"),
        ({"levels": ["a", "b"]}, "levels needs a table"),
        ({"alpha": 5}, "alpha must be at most 1"),
        ({"surrogates": 1}, "surrogates must be 0, or at least 2"),
        ({}, "no recording of the subjects named, such as n3.edf"),
    ],
)
def test_bad_arguments_and_an_empty_folder_are_refused(tmp_path, options, message):
    with pytest.raises(ValueError, match=message):
        studies.sleep(tmp_path, **options)


def test_any_scored_nights_with_a_table_give_what_the_caps_layout_gives(pristine, tmp_path):
    names = {"controls": ["n3", "n11"], "patients": ["nfle1", "nfle2"]}
    expected = studies.sleep(pristine, **names, **FEW).tables
    for old, new in zip([*names["controls"], *names["patients"]], "abcd", strict=True):
        signal = shutil.copy(pristine / f"{old}.edf", tmp_path / f"{new}.edf")
        scoring = io.read_hypnogram(pristine / f"{old}.txt", start_time=io.read(signal).start_time)
        table = pd.DataFrame({"onset": scoring.onsets, "duration": 30, "stage": scoring.stages})
        if new == "c":
            marks = [edfio.EdfAnnotation(t, 30, f"Sleep stage {x}") for t, _, x in table.to_numpy()]
            edit_edf(signal, lambda edf, marks=marks: edf.set_annotations(marks))
        else:
            table.to_csv(tmp_path / ("scored.csv" if new == "d" else f"{new}.csv"), index=False)
    rows = "Subject,Group,hypnogram\na,well,\nb,well,\nc,ill,\nd,ill,scored.csv\n"
    (tmp_path / "groups.csv").write_text(rows)
    with pytest.raises(ValueError, match="Set levels, with the controls first"):
        studies.sleep(tmp_path, **FEW)
    with pytest.raises(ValueError, match="example must be one of 'a', 'b'"):
        studies.sleep(tmp_path, levels=["well", "ill"], example="c", **FEW)
    found = studies.sleep(tmp_path, levels=["well", "ill"], **FEW).tables
    pd.testing.assert_frame_equal(found["tests_pooled"], expected["tests_pooled"])


def test_a_table_beside_the_papers_subjects_is_used_only_on_request(cohort):
    (cohort / "groups.csv").write_text("subject,group\nn3,case\nn5,case\nn11,control\n")
    result, text = warned(studies.sleep, cohort, **NAMES, **FEW)
    assert "set groups=groups.csv to use it" in text
    assert result.details["subjects"] == {"control": 3, "patient": 6}
    result = warned(studies.sleep, cohort, groups="groups.csv", **FEW)[0]
    assert result.details["subjects"] == {"control": 1, "patient": 2}


def test_the_real_scoring_of_the_papers_subjects_labels_every_epoch(data_dir, tmp_path):
    names = dict(
        zip(["S0", "S1", "S2", "S3", "S4", "REM"], ["W", *[*CODES][2:], "REM"], strict=True)
    )
    noise, expected = np.random.default_rng(0).normal(0, 1e-5, (2, 12 * 3600)), {}
    for name in CONTROLS + PATIENTS:
        text = shutil.copyfile(
            data_dir / f"cap_scoring/{name}.txt", tmp_path / f"{name}.txt"
        ).read_text()
        rows = re.findall(r"(\d+:\d\d:\d\d)\tSLEEP-(S\d|REM)\t", text)
        expected |= Counter((name, names[stage]) for _, stage in rows)
        start = datetime.strptime(f"2006 {rows[0][0]}", "%Y %H:%M:%S") - timedelta(seconds=60)
        io.write_edf(tmp_path / f"{name}.edf", noise, 1, ["F4-C4", "C4-P4"], start_time=start)
    result = warned(studies.sleep, tmp_path, channels=["F4-C4", "C4-P4"], quality=False, **FEW)[0]
    epochs = result.tables["epochs"].query(f"stage in {list(CODES)}")
    assert Counter(zip(epochs["subject"], epochs["stage"], strict=True)) == expected
    assert set(epochs.groupby("subject")["start"].min()) == {60}
