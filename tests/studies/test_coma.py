import json
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat
from scipy.stats import chi2_contingency, ks_2samp

from support.studies import all_marked, plain_pc_entropy, replace_text, warned
from synchra import io, studies
from synchra.studies._coma.cohort import write_icare
from synchra.studies._coma.layout import find_stays

HOUR = 3600
WIDE = {"low": (0, 0.9), "high": (0.1, 1)}


@pytest.fixture(scope="module")
def planted():
    return studies.coma(simulated=True, quick=True)


@pytest.fixture(scope="module")
def pristine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("icare")
    write_icare(folder, n_good=2, n_poor=8, minutes=2, example_minutes=1)
    return folder / "training"


@pytest.fixture
def cohort(pristine, tmp_path):
    return shutil.copytree(pristine, tmp_path / "training")


def members(folder, cpc):
    """Return the patients of this CPC who meet the criteria."""
    files = sorted(folder.glob("*/????.txt"))[:-3]
    return [file.stem for file in files if f"CPC: {cpc}" in file.read_text()]


def keep_only(folder, names):
    for home in folder.iterdir():
        if home.name not in names:
            shutil.rmtree(home)


def test_the_planted_difference_is_found_in_both_units_and_ranges(planted):
    tests = planted.tables["tests"]
    overall = tests[tests["range"] == "all"]
    assert (len(overall), overall["p"].max() < 0.01) == (4, True)
    assert overall["difference"].max() < -0.2
    shares = tests[tests["unit"] == "patient share"].set_index("range")["difference"]
    assert shares["low"] > 0.5 > -0.5 > shares["high"]
    assert all_marked(planted)


def test_without_an_effect_patients_give_chance_and_pooling_overstates():
    options = {"planted": False, "example": "0471", "low": (0, 0.22), "high": (0.2, 1)}
    tests = studies.coma(simulated=True, quick=True, **options).tables["tests"]
    p = tests.groupby("unit")["p"].min()
    assert min(p["patient"], p["patient share"]) > 0.05
    assert p["window"] < p["patient"]


def test_the_time_course_rises_on_the_databases_clock_and_keeps_its_gaps(planted):
    course = planted.tables["time_course"]
    assert set(course["subject"]) == {"0470"}
    assert course["start"].iloc[[0, 5, 6]].tolist() == [
        5 * HOUR - 120,
        5 * HOUR - 20,
        6 * HOUR - 120,
    ]
    assert course["stop"].max() == 19 * HOUR
    assert np.corrcoef(course["start"], course["value"])[0, 1] > 0.9
    assert np.isnan(planted.figures["figure5_pooled"].axes[0].lines[0].get_ydata()).sum() == 14


def test_patients_who_miss_a_criterion_are_named(planted):
    assert planted.left_out == {
        "0490": "CPC 3 is in neither group",
        "0491": "its EEG starts at hour 9.98, after 6",
        "0492": "its EEG ends at hour 13.00, before 19",
    }
    assert planted.details["subjects"] == {"good": 10, "poor": 10}


def test_the_tests_equal_scipys(planted):
    p = planted.tables["tests"].set_index(["range", "unit", "test"])["p"]
    good, poor = (x for _, x in planted.tables["windows"].groupby("group"))
    counts = np.array([np.histogram(x["value"], 50, (0, 1))[0] for x in (good, poor)])
    means = [x.groupby("subject")["value"].mean() for x in (good, poor)]
    low = [x.query("0.1 <= value <= 0.3")["value"] for x in (good, poor)]
    expected = {
        ("all", "window", "chi-square"): chi2_contingency(counts[:, counts.any(axis=0)]),
        ("all", "window", "kolmogorov-smirnov"): ks_2samp(good["value"], poor["value"]),
        ("all", "patient", "kolmogorov-smirnov"): ks_2samp(*means),
        ("low", "window", "kolmogorov-smirnov"): ks_2samp(*low),
    }
    for key, result in expected.items():
        assert p[key] == pytest.approx(result.pvalue, rel=1e-9, abs=0)


def test_windows_match_a_plain_script_whatever_the_channel_order(cohort):
    keep_only(cohort, ["0471", "0473"])  # Both have Fpz as a twentieth channel.
    windows = warned(studies.coma, cohort, n_smooth=3)[0].tables["windows"]
    record = cohort / "0473" / "0473_003_018_EEG"
    lines = [x.split() for x in record.with_suffix(".hea").read_text().splitlines()[1:21]]
    gains = np.array([[float(line[2].partition("(")[0])] for line in lines])
    x = (loadmat(record.with_suffix(".mat"))["val"] / gains)[[x[-1] != "Fpz" for x in lines]]
    a, b, c = (plain_pc_entropy(part) for part in np.split(x, 3, axis=1))
    rows = windows[windows["record"] == record.name]
    assert rows["start"].tolist() == [19 * HOUR - 60, 19 * HOUR - 40, 19 * HOUR - 20]
    assert rows["value"].tolist() == pytest.approx([(a + b) / 2, (a + b + c) / 3, (b + c) / 2])


def test_real_headers_and_patient_files_are_placed_in_time(data_dir):
    stays, left_out = find_stays(data_dir / "icare")
    (record,) = stays["0284"].records
    assert (stays["0284"].cpc, record.start, record.stop) == (1, 4 * HOUR + 443, 5 * HOUR)
    assert left_out.keys() == {"0286", "0296", "0582"}
    assert left_out["0582"] == "there is no file 0582.txt"


def test_each_faulty_patient_and_record_is_named_and_the_rest_are_kept(cohort):
    a, b, c, d, e, f, g, _ = members(cohort, 5)
    (cohort / a / f"{a}.txt").unlink()
    replace_text(cohort / b / f"{b}.txt", "CPC: 5", "CPC: nan")
    replace_text(cohort / c / f"{c}.txt", f"Patient: {c}", f"Patient: {g}")
    shutil.copytree(cohort / d, cohort / "again" / d)
    for header in (cohort / e).glob("*_018_EEG.hea"):
        replace_text(header, " Cz\n", " Oz\n")
    (cohort / f / f"{f}_002_018_EEG.mat").unlink()
    (cohort / "0470" / "0470_005_008_EEG.hea").write_text("not a header")
    shutil.copy(cohort / g / f"{g}_003_018_EEG.hea", cohort / g / f"{g}_004_018_EEG.hea")
    replace_text(cohort / g / f"{g}_004_018_EEG.hea", f"{g}_003_018_EEG ", f"{g}_004_018_EEG ")
    result, text = warned(studies.coma, cohort, **WIDE)
    reasons = {
        a: f"no file {a}.txt",
        b: "gives no CPC",
        c: f"describes patient {g}",
        d: f"2 files {d}.txt",
        e: "no window with a signal in hour 18",
        f"{e}_002_018_EEG": "no channel Cz",
        f"{e}_003_018_EEG": "no channel Cz",
        f"{f}_002_018_EEG": f"{f}_002_018_EEG.mat",
        "0470_005_008_EEG": "not a WFDB header",
    }
    assert result.left_out.keys() == reasons.keys() | {"0480", "0481", "0482"}
    assert all(reason in result.left_out[name] for name, reason in reasons.items())
    assert all(named in text for named in ("left out 8: ", "left out 1: ", *reasons))
    assert f"3 windows overlap an earlier record and are left out, in {g}_004_018_EEG" in text
    assert result.tables["patients"].query("group == 'poor'")["n_windows"].tolist() == [3, 6, 6]


def test_a_group_of_one_has_no_test_of_patients(cohort):
    good = members(cohort, 1)[1]
    keep_only(cohort, [good, *members(cohort, 5)[:2]])
    result, text = warned(studies.coma, cohort)
    assert "'good' has 1 subject(s)" in text
    assert result.tables["tests"].query("unit != 'window'")["p"].isna().all()
    assert result.details["example"] == good


def test_the_command_needs_only_the_signals_of_the_hour(cli, cohort, tmp_path):
    keep_only(cohort, ["0471", "0472", "0480"])
    for name in ("0471", "0472"):
        (cohort / name / f"{name}_001_004_EEG.mat").unlink()
    settings = ["--set=example=0480", "--set=good=3", "--set=poor=1,5"]
    outcome = cli("study", "coma", cohort, "--out", tmp_path / "out", *settings)
    record = json.loads((tmp_path / "out" / "run.json").read_text())
    assert (outcome.status, record["left_out"], record["details"]["example"]) == (0, {}, "0480")
    assert record["details"]["subjects"] == {"good": 1, "poor": 2}
    assert pd.read_csv(tmp_path / "out" / "histograms.csv")["poor"].sum() == 12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"good": [1, 5]}, "good and poor must each hold categories of their own"),
        ({"poor": 6}, "poor must be at most 5"),
        ({"low": (0.3, 0.1)}, "low must be two increasing values"),
        ({"example": "0999"}, "example must be a patient"),
        ({"start_by": 1}, "none of the 13 patients meets the criteria; 0470: its EEG starts"),
        ({"hour": 30, "example": "0480"}, "none of the 10 patients has a signal in hour 30"),
    ],
)
def test_bad_arguments_are_refused(pristine, options, message):
    with pytest.raises(ValueError, match=message):
        studies.coma(pristine, **options)


def test_any_recordings_with_a_table_give_what_the_databases_layout_gives(cohort, tmp_path):
    keep_only(cohort, [*members(cohort, 1), *members(cohort, 5)[:2]])
    options = {"example": "0470", "last_until": 18.9}
    expected, rows, folder = warned(studies.coma, cohort, **options)[0].tables, [], tmp_path / "own"
    folder.mkdir()
    for name, stay in find_stays(cohort)[0].items():
        for i, span in enumerate(stay.records):
            recording = io.read(span.header)
            file = f"{name}_part{i}.edf"
            io.write_edf(folder / file, recording.get_data(), recording.sfreq, recording.ch_names)
            rows.append((file, name, span.start / HOUR, "Good" if stay.cpc == 1 else "poor"))
    table = pd.DataFrame(rows, columns=["file", "patient", "hour", "outcome"])
    table.drop(columns="hour").to_csv(folder / "groups.csv", index=False)
    with pytest.raises(ValueError, match="needs the columns hour"):
        studies.coma(folder)
    table.to_csv(folder / "groups.csv", index=False)
    found = warned(studies.coma, folder, **options)[0].tables["windows"]
    assert found["group"].tolist() == expected["windows"]["group"].tolist()
    for column in ("start", "value"):
        np.testing.assert_allclose(found[column], expected["windows"][column], atol=1e-3)
