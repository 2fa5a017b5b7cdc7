import shutil

import edfio
import numpy as np
import pandas as pd
import pytest

import synchra
from support.studies import all_marked, drop_channel, edit_edf, flatten, replace_text, warned
from support.system import make_link
from synchra.io._formats.edf.write import write_edf
from synchra.studies import rps
from synchra.studies._rps.cohort import write_cohort
from synchra.studies._rps.layout import Seizure, find_seizures
from synchra.studies._rps.windows import DOMAINS, Design, draw_sample, measure_seizure
from synchra.studies._shared import channels as _layout_channels
from synchra.studies._shared.run import Run

ACROSS, WITHIN = DOMAINS
BANDS = {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}
PAIRS = {ACROSS: _layout_channels.ACROSS, WITHIN: _layout_channels.WITHIN}
DESIGN = Design(5.0, PAIRS, BANDS, range(-120, -20), range(-120, 6), 6)


@pytest.fixture(scope="module")
def planted():
    calls = []
    result = rps(simulated=True, quick=True, model="logistic", progress=lambda *x: calls.append(x))
    assert calls == [(i + 1, len(calls)) for i in range(len(calls))]
    return result


def test_each_domain_peaks_at_its_planted_time_and_not_before(planted):
    peaks = planted.tables["table5_peaks"].set_index("domain")
    assert peaks["offset"].to_dict() == {ACROSS: 0, WITHIN: 15}
    assert (peaks["rps"] > 0.75).all()
    assert max(planted.tables[x]["ci_high"].max() for x in ("rps", "lengths")) <= 1
    assert planted.tables["rps"].query("offset < 0")["rps"].between(0.3, 0.7).all()
    assert (len(planted.figures), all_marked(planted)) == (10, True)


@pytest.mark.parametrize(("domain", "band", "n"), [(ACROSS, "theta", 1), (WITHIN, "beta", 3)])
def test_importance_and_ablation_point_to_the_planted_band(planted, domain, band, n):
    importance = planted.tables["importance"].query("domain == @domain")
    importance = importance[importance["offset"] == planted.details["peaks"][domain]]
    assert len(importance) == 24
    assert importance["feature"].iloc[0].startswith(band)
    aucs = planted.tables[f"table{n}_ablation_{domain}"].set_index("model")["mean_auc"]
    assert aucs[f"no_{band}"] < 0.65 < aucs.drop(f"no_{band}").min()
    assert aucs["full"] == planted.tables["table5_peaks"].set_index("domain")["rps"][domain]


def test_chb21_is_held_out_with_chb01(planted):
    aucs = planted.tables["aucs"].query("domain == @ACROSS and offset == 0")
    counts = dict(zip(aucs["patient"], aucs["n_seizures"], strict=True))
    assert counts == {"chb01": 3, "chb02": 2, "chb03": 2, "chb04": 2, "chb24": 2}


def test_a_cohort_without_an_effect_gives_chance():
    options = {"offsets": [0, 15], "lengths": [30], "bands": ["theta", "beta"], "n_repeats": 1}
    curve = rps(simulated=True, planted=False, quick=True, model="logistic", **options).tables[
        "rps"
    ]
    assert curve["rps"].between(0.3, 0.7).all()
    assert curve["rps"].mean() == pytest.approx(0.5, abs=0.06)


def test_each_bad_seizure_is_named_and_the_mlp_learns_from_the_rest(tmp_path):
    write_cohort(tmp_path, n_patients=7, n_seizures=1, onset=140, effect=2)
    (tmp_path / "chb02/chb02_01.edf").write_bytes(b"0" * 100)
    drop_channel(tmp_path / "chb03/chb03_01.edf", "P7-O1")
    flatten(tmp_path / "chb04/chb04_01.edf", "F8-T8")
    replace_text(tmp_path / "chb05/chb05-summary.txt", "Start Time: 14", "Start Time: 4")
    replace_text(tmp_path / "chb06/chb06-summary.txt", "in File: 1", "in File: 2")
    (tmp_path / "chb21/chb21_01.edf").unlink()
    (tmp_path / "chb07").mkdir()
    options = {"offsets": [-500, 0], "lengths": [30], "bands": ["theta", "beta"], "n_repeats": 1}
    result, text = warned(rps, tmp_path, model_params={"max_iter": 15}, **options)
    reasons = {
        "chb02_01#1": "chb02_01.edf",
        "chb03_01#1": "no channel P7-O1",
        "chb04_01#1": "F8-T8",
        "chb05_01#1": "too near the start of its file",
        "chb06": "Number of Seizures",
        "chb21_01#1": "chb21_01.edf",
        "chb07": "no summary",
    }
    assert result.left_out.keys() == reasons.keys()
    for name, reason in reasons.items():
        assert reason in result.left_out[name]
    for named in (*reasons, "left out 6: ", "left out 1: ", "2 at -500 to -470 s"):
        assert named in text
    assert result.tables["rps"].query("domain == @ACROSS")["rps"].item() > 0.8


def test_windows_lie_on_the_onset_and_avoid_the_target_and_other_seizures(tmp_path):
    data = np.random.default_rng(0).normal(0, 1e-5, (12, 64 * 300))
    write_edf(tmp_path / "x.edf", data, 64, DESIGN.channels)
    seizure = Seizure("a", tmp_path / "x.edf", 252, 20, ((99, 113),))
    course = measure_seizure(seizure, DESIGN, Run().meter(DESIGN.channels, **DESIGN.options))
    # Windows -31 to -28 span 97 to 117 s.
    assert set(range(-50, 9)) - set(course.features.index) == {-31, -30, -29, -28}

    ictal = synchra.read(tmp_path / "x.edf").get_data(64 * 252, 64 * 257)
    pairs = [[DESIGN.channels.index(name) for name in pair] for pair in PAIRS[WITHIN]]
    dwpli = synchra.phase_lag(ictal, 64, bands=BANDS, n_window=320, pairs=pairs).dwpli[:, 2, 0]
    got = [course.features.loc[0, (WITHIN, f"alpha dwpli {x}")] for x in ("mean", "sd", "max")]
    assert got == pytest.approx([dwpli.mean(), dwpli.std(), dwpli.max()])

    for seed in range(20):
        rows = draw_sample({"x": course}, range(-40, -34), DESIGN.baseline, seed).index.to_frame()
        target, baseline = (set(rows["window"][rows["target"] == x]) for x in (True, False))
        assert (target, len(baseline)) == (set(range(-40, -34)), 6)
        assert baseline <= set(range(-50, -20)) - target - {-31, -30, -29, -28}


def test_the_real_summaries_give_198_seizures_of_23_people(data_dir):
    layout = find_seizures(data_dir / "chbmit")
    seizures = layout.seizures
    assert (len(seizures), len(layout.summaries), layout.left_out) == (198, 24, {})
    assert len({x.patient for x in seizures.values()}) == 23
    assert seizures["chb01_03#1"][2:] == (2996, 40, ())
    assert seizures["chb24_01#2"][2:] == (2451, 25, ((480, 505),))
    assert seizures["chb21_19#1"].patient == "chb01"
    listed = set((data_dir / "chbmit" / "RECORDS-WITH-SEIZURES").read_text().split())
    found = {x.path.relative_to(data_dir / "chbmit").as_posix() for x in seizures.values()}
    assert found ^ listed == {"chb07/chb07_18.edf", "chb07/chb07_19.edf"}


def test_a_linked_case_is_found_and_one_that_is_there_twice_is_left_out(data_dir, tmp_path):
    make_link(tmp_path / "chb01", data_dir / "chbmit" / "chb01")
    for home in (tmp_path / "chb02", tmp_path / "again"):
        home.mkdir()
        shutil.copyfile(data_dir / "chbmit/chb02/chb02-summary.txt", home / "chb02-summary.txt")
    layout = find_seizures(tmp_path)
    assert (len(layout.seizures), list(layout.left_out)) == (7, ["chb02"])
    assert "2 files chb02-summary.txt" in layout.left_out["chb02"]


def test_every_real_list_of_channels_gives_the_twelve(data_dir, tmp_path):
    summaries = (data_dir / "chbmit").rglob("*-summary.txt")
    files = [x for path in summaries for x in synchra.io.read_chbmit_summary(path) if x.seizures]
    for labels in {x.channels for x in files}:
        noise = np.random.default_rng(0).normal(0, 1e-5, (len(labels), 256))
        write_edf(tmp_path / "x.edf", noise, 256, labels)
        assert len(synchra.read(tmp_path / "x.edf", channels=DESIGN.channels).ch_names) == 12


def test_summaries_without_signals_give_one_clear_line(data_dir, tmp_path, cli):
    shutil.copytree(
        data_dir / "chbmit" / "chb01", tmp_path / "chb01", copy_function=shutil.copyfile
    )
    outcome = cli("study", "rps", tmp_path, "--out", tmp_path / "out")
    assert outcome.status != 0
    assert "none of the 7 could be used; chb01_03#1" in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"offsets": [0, 7]}, "offsets must be multiples of the window"),
        ({"offsets": [-300]}, "offsets must go past"),
        ({"lengths": [0]}, "lengths must be at least 5"),
        ({"baseline": (-20, 0)}, "baseline must hold 30 s"),
        ({"bands": ["theta"]}, "bands must be at least two"),
        ({"interhemispheric": ["FP1-F7", "FP2-F8"]}, "interhemispheric must be at least two pairs"),
        ({"model": "forest"}, "model must be one of"),
        ({}, "there is no recording"),
    ],
)
def test_a_wrong_argument_is_named_before_any_work(tmp_path, options, message):
    with pytest.raises((ValueError, FileNotFoundError), match=message):
        rps(tmp_path, **options)


SHORT = {"baseline": (-60, 0), "lengths": [30], "bands": ["theta", "beta"], "n_repeats": 1}
SHORT |= {"model": "logistic", "offsets": [-30, -25, 0]}


@pytest.fixture(scope="module")
def pristine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chb")
    write_cohort(folder, n_patients=3, n_seizures=1, onset=60)
    return folder


def test_a_target_that_holds_the_seizure_is_no_control_and_training_resumes(pristine, tmp_path):
    first = rps(pristine, checkpoints=tmp_path, **SHORT)
    curve = first.tables["rps"].query("domain == @ACROSS")
    assert curve["control"].tolist() == [True, False, False]
    assert first.details["peaks"][ACROSS] == 0
    again = rps(pristine, checkpoints=tmp_path, **SHORT)
    assert (first.details["resumed"], again.details["resumed"]) == (0, 4 + 2 * 3)
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(again.tables[name], table)


def test_per_bin_and_pairs_as_text_reach_the_measure(pristine):
    pairs = ["F7-T7:F8-T8", "FP1-F3:FP2-F4"]
    result = rps(pristine, per_bin=True, interhemispheric=pairs, example="chb01_01#1", **SHORT)
    onset = round(result.tables["seizures"]["onset"][0] * 256)
    recording = synchra.read(pristine / "chb01/chb01_01.edf", channels=["F7-T7", "F8-T8"])
    options = {"bands": {"theta": (4, 8)}, "n_window": 1280, "per_bin": True}
    expected = synchra.phase_lag(recording.get_data(onset, onset + 1280), 256, **options).imcoh
    row = "start == 0 and measure == 'imcoh' and band == 'theta' and channel2 == 'F8-T8'"
    assert result.tables["time_course"].query(row)["value"].item() == pytest.approx(expected.item())


def test_a_table_annotations_and_sienas_lists_give_the_summaries_seizures(pristine, tmp_path):
    expected = [x for name, x in find_seizures(pristine).seizures.items() if name[:5] != "chb21"]
    rows = ["Patient;File;Start;End", "chb09;absent.edf;1;2"]
    for x in expected:
        (tmp_path / x.patient).mkdir()
        path = shutil.copy(x.path, tmp_path / x.patient / "night.edf")
        rows.append(f"{x.patient};{x.patient}/night;{x.onset};{x.onset + x.duration}")
        marks = [(x.onset, x.duration, "Seizure"), (1, 5, "seizure free"), (9, 0, "eyes")]
        marks = [edfio.EdfAnnotation(*mark) for mark in marks]
        if x is not expected[0]:
            edit_edf(path, lambda edf, marks=marks: edf.set_annotations(marks))
    start, end = (f"10.01.{t - 60:02.0f}" for t in np.cumsum(expected[0][2:4]))
    (tmp_path / "chb01/Seizures-list-chb01.txt").write_text(
        "File name: night.edf\nRegistration start time: 10.00.00\n"
        f"Seizure start time: {start}\nSeizure end time: {end}\n"
    )
    annotated = find_seizures(tmp_path)
    (tmp_path / "seizures.csv").write_text("\n".join(rows))
    listed = find_seizures(tmp_path)
    for layout in (annotated, listed):
        assert list(layout.seizures) == ["night#1", "chb02/night#1", "chb24/night#1"]
        assert [(x[0], *x[2:]) for x in layout.seizures.values()] == [
            (x[0], *x[2:]) for x in expected
        ]
    assert listed.left_out == {"absent.edf": "there is no recording absent.edf"}
    for row, message in [
        ("a;chb01/night;9;2", "seizure 5 in"),
        ("a;chb01/night;1;2", "patients a"),
    ]:
        (tmp_path / "seizures.csv").write_text("\n".join([*rows, row]))
        with pytest.raises(ValueError, match=message):
            find_seizures(tmp_path)


def test_siena_names_the_options_that_it_needs(data_dir):
    with pytest.raises(ValueError, match="none of the 37.*O1.*set interhemispheric and intra"):
        rps(data_dir / "siena")
    pairs = {x: [pair for pair in own if "O" not in pair[0] + pair[1]] for x, own in PAIRS.items()}
    with pytest.raises(ValueError, match="none of the 37.*set a later baseline"):
        rps(data_dir / "siena", **pairs)


def test_a_baseline_from_long_before_the_file_is_that_from_its_start(pristine):
    near, far = (rps(pristine, **SHORT | {"baseline": (x, 0)}) for x in (-1e4, -1e9))
    pd.testing.assert_frame_equal(near.tables["aucs"], far.tables["aucs"])
