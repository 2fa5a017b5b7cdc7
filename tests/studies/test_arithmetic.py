import json
import shutil

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal
from scipy.stats import false_discovery_control, wilcoxon

from support.studies import (
    all_marked,
    drop_channel,
    flatten,
    plain_pc_entropy,
    replace_text,
    warned,
)
from synchra import studies
from synchra.studies._arithmetic.cohort import write_eegmat

SMALL = {"bands": ["alpha"], "duration": 10, "window": 5}
# From a plain SciPy script on the 36 subjects: (group, region, band) to rest, task and q.
REFERENCE = {
    ("good", "all", "theta"): (0.475, 0.498, 0.17),
    ("good", "all", "alpha"): (0.432, 0.480, 0.020),
    ("good", "all", "beta"): (0.549, 0.584, 0.003),
    ("good", "frontal", "theta"): (0.426, 0.489, 0.018),
    ("good", "frontal", "alpha"): (0.311, 0.414, 0.001),
    ("good", "frontal", "beta"): (0.481, 0.564, 0.0),
    ("poor", "frontal", "theta"): (0.404, 0.493, 0.005),
    ("poor", "frontal", "alpha"): (0.315, 0.415, 0.005),
    ("poor", "frontal", "beta"): (0.480, 0.533, 0.033),
}


@pytest.fixture(scope="module")
def real(data_dir):
    return studies.arithmetic(data_dir / "eegmat", quality=False)


@pytest.fixture(scope="module")
def pristine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("eegmat")
    write_eegmat(folder, n_good=8, n_poor=2, duration=10, sfreq=100)
    return folder


@pytest.fixture
def cohort(pristine, tmp_path):
    return shutil.copytree(pristine, tmp_path / "eegmat")


def members(folder, quality):
    table = pd.read_csv(folder / "subject-info.csv")
    return table["Subject"][table["Count quality"] == quality].tolist()


def test_the_real_subjects_give_the_reference_means(real):
    tests = real.tables["tests"].set_index(["group", "region", "band"])
    assert real.details["subjects"] == {"good": 26, "poor": 10}
    assert real.details["regions"]["frontal"] == ["Fp1", "Fp2", "F3", "F4", "F7", "F8", "Fz"]
    assert (len(real.inputs), real.left_out, real.simulated) == (73, {}, False)
    for key, (rest, task, q) in REFERENCE.items():
        assert tests.loc[key, ["mean_a", "mean_b"]].tolist() == pytest.approx(
            [rest, task], abs=0.005
        )
        assert tests.loc[key, "q"] == pytest.approx(q, rel=0.15, abs=0.0005)
    assert set(tests.index[tests["q"] < 0.05]) == REFERENCE.keys() - {("good", "all", "theta")}


def test_the_bands_of_one_group_and_region_are_one_family(real):
    rows = real.tables["subjects"].query("group == 'poor' and region == 'all'")
    wide = rows.pivot(index="subject", columns=["condition", "band"], values="value")
    tests = real.tables["tests"].query("group == 'poor' and region == 'all'")
    p = [wilcoxon(wide["rest", band], wide["task", band]).pvalue for band in tests["band"]]
    assert tests["q"].tolist() == pytest.approx(false_discovery_control(p))


def test_the_planted_effect_is_found_where_it_was_planted():
    result = studies.arithmetic(simulated=True, quick=True, bands=["theta", "alpha", "beta"])
    hits = result.tables["tests"].query("q < 0.05")
    assert hits[["group", "band"]].drop_duplicates().to_numpy().tolist() == [["good", "alpha"]]
    difference = hits.set_index("region")["difference"]
    assert difference["frontal"] > difference["all"] > 0
    assert all_marked(result)


def test_a_cohort_without_an_effect_gives_chance():
    result = studies.arithmetic(simulated=True, planted=False, quick=True, bands=["alpha"])
    assert result.tables["tests"]["q"].min() > 0.05
    assert result.tables["tests"]["difference"].abs().max() < 0.03


@pytest.mark.parametrize(("step", "n_smooth"), [(0.05, 1), (0.2, 5)])
def test_both_readings_of_the_sliding_window_match_a_plain_script(pristine, step, n_smooth):
    options = SMALL | {"duration": 6, "step": step, "n_smooth": n_smooth, "bands": "mu=8-12"}
    row = studies.arithmetic(pristine, **options).tables["subjects"].iloc[0]
    x = mne.io.read_raw_edf(pristine / "Subject00_1.edf", verbose="error").get_data()[:19, :1000]
    x = signal.sosfiltfilt(signal.butter(4, [8, 12], "bandpass", fs=100, output="sos"), x)
    values = [plain_pc_entropy(x[:, i : i + 500]) for i in range(0, 101, round(step * 100))]
    expected = pd.Series(values).rolling(n_smooth, center=True, min_periods=1).mean().mean()
    assert (row["subject"], row["condition"], row["region"]) == ("Subject00", "rest", "all")
    assert (row["value"], row["n_windows"]) == (pytest.approx(expected, abs=1e-7), len(values))


def test_each_faulty_subject_is_named_and_the_rest_are_kept(cohort):
    good, table = members(cohort, 1), cohort / "subject-info.csv"
    (cohort / f"{good[0]}_2.edf").write_bytes(b"not a recording")
    (cohort / f"{good[1]}_1.edf").unlink()
    drop_channel(cohort / f"{good[2]}_2.edf", "EEG Fz")
    flatten(cohort / f"{good[3]}_1.edf")
    replace_text(table, good[4], "Subject77")
    with table.open("a") as file:
        file.write(f"{good[5]},20,F,2011,3,0\n{good[6]},20,F,2011,30,1\n")
    result, text = warned(studies.arithmetic, cohort, **SMALL)
    reasons = {
        good[0]: f"{good[0]}_2.edf",
        good[1]: f"no file {good[1]}_1.edf",
        good[2]: "no channel Fz",
        good[3]: "no window with a signal",
        good[4]: "no row in subject-info.csv",
        good[5]: "2 rows in subject-info.csv differ",
        "Subject77": "no file Subject77_1.edf",
    }
    assert result.left_out.keys() == reasons.keys()
    assert all(reason in result.left_out[name] for name, reason in reasons.items())
    assert all(named in text for named in ("left out 6: ", "left out 1: ", *reasons))
    assert f"1 subject(s) repeat in subject-info.csv and count once: {good[6]}" in text
    assert result.tables["tests"]["n_a"].tolist() == [2] * 4


def test_subjects_are_joined_by_name_at_any_depth(cohort):
    table, poor = cohort / "subject-info.csv", members(cohort, 0)
    pd.read_csv(table)[::-1].to_csv(table, index=False, sep=";")
    rows = studies.arithmetic(cohort.parent, **SMALL).tables["subjects"]
    assert rows["subject"][rows["group"] == "poor"].unique().tolist() == poor


def test_a_group_of_one_or_none_is_named_and_not_tested(cohort):
    for name in members(cohort, 1) + members(cohort, 0)[:1]:
        (cohort / f"{name}_1.edf").unlink()
    result, text = warned(studies.arithmetic, cohort, **SMALL | {"duration": 60})
    assert "'good' has 0 subject(s)" in text
    assert "'poor' has 1 subject(s)" in text
    assert "holds only 12 of the 60 s" in text
    assert result.tables["tests"]["p"].isna().all()
    assert all(line.endswith("not tested") for line in result.summary)


def test_a_folder_or_table_that_cannot_serve_is_refused(cohort, tmp_path):
    (tmp_path / "empty").mkdir()
    with pytest.raises(ValueError, match="holds no recording named like Subject00_1.edf"):
        studies.arithmetic(tmp_path / "empty")
    with pytest.raises(ValueError, match="^unknown band 'alfa'"):
        studies.arithmetic(cohort, bands=["alfa"])
    replace_text(cohort / "subject-info.csv", "Count quality", "Quality")
    with pytest.raises(ValueError, match="has no column 'Count quality'"):
        studies.arithmetic(cohort)
    shutil.copytree(cohort, tmp_path / "copy")
    with pytest.raises(ValueError, match="there are 2 files subject-info.csv"):
        studies.arithmetic(tmp_path)


def test_the_command_writes_the_tables_the_figures_and_the_record(cli, pristine, tmp_path):
    settings = ["--set=bands=alpha", "--set=duration=10"]
    outcome = cli("study", "arithmetic", pristine, "--out", tmp_path, *settings)
    record = json.loads((tmp_path / "run.json").read_text())
    names = ["subjects.csv", "tests.csv", "figure6_all.png", "figure7_frontal.png"]
    assert (outcome.status, record["outputs"], len(record["inputs"])) == (0, sorted(names), 21)
    assert "Good counters (n = 8), frontal channels, rest to task: alpha" in outcome.out
    assert np.all(pd.read_csv(tmp_path / "subjects.csv")["n_windows"] == 1)


def test_a_pattern_or_a_table_gives_what_the_data_sets_layout_gives(cohort):
    expected = studies.arithmetic(cohort, **SMALL).tables["tests"]
    columns = ["n_a", "mean_a", "mean_b", "q"]
    options = {"groups": "subject-info.csv", "group_column": "Count quality"}
    result = studies.arithmetic(cohort, pattern="{subject}_{condition}", **options, **SMALL)
    found = result.tables["tests"].sort_values(["group", "region"], ascending=[False, True])
    np.testing.assert_allclose(found[columns], expected[columns])

    (cohort / "subject-info.csv").unlink()
    rows = [
        (x.name, x.stem[:-2], "task" if x.stem[-1] == "2" else "quiet") for x in cohort.iterdir()
    ]
    table = pd.DataFrame(sorted(rows)[1:], columns=["recording", "subject", "condition"])
    table.to_csv(cohort / "groups.csv", index=False)
    result, text = warned(studies.arithmetic, cohort, conditions=["task", "quiet"], **SMALL)
    assert "Subject00 (it has 0 recordings of the condition quiet)" in text
    assert result.summary[0].startswith("All subjects (n = 9), all channels, task to quiet")
    assert (result.tables["tests"]["difference"] < 0).all()
