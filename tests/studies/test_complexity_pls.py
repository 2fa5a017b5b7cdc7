import shutil

import numpy as np
import pandas as pd
import pytest

from support.studies import all_marked, drop_channel, flatten, warned
from synchra import SynchraWarning
from synchra.io._formats.edf.write import write_edf
from synchra.studies import complexity_pls
from synchra.studies._complexity_pls.cohort import FRONTAL, POSTERIOR, write_cohort
from synchra.studies._complexity_pls.layout import find_patients, longest_segment
from synchra.studies._complexity_pls.tables import (
    clinical_variables,
    sample_tables,
    warn_of_selection,
)
from synchra.studies._shared.channels import TEN_TWENTY
from synchra.studies._shared.run import Run


@pytest.fixture(scope="module")
def planted():
    variables = ["age", "sex", "generalized_seizures", "stroke"]
    return complexity_pls(simulated=True, quick=True, variables=variables)


def pattern(tables, name, variable):
    """Return the bootstrap ratios of the LV that follows ``variable`` best, signed like it."""
    rows = tables["correlations"].query("measure == @name and variable == @variable and lv < 3")
    best = rows.loc[rows["r"].abs().idxmax()]
    assert abs(best["r"]) > 0.7
    assert best["ci_low"] * best["ci_high"] > 0
    ratios = tables["saliences"].query("measure == @name and lv == @best.lv")
    return ratios.assign(ratio=ratios["ratio"] * np.sign(best["r"]))


def test_both_effects_are_found_where_they_were_planted(planted):
    tables = planted.tables
    assert (tables["latent_variables"].query("lv == 1")["p"] < 0.05).all()
    fine = pattern(tables, "multiscale_entropy", "generalized_seizures").query("scale <= 2")
    alpha = pattern(tables, "spectral_power", "age").query("9 <= frequency <= 11")
    for rows, channels in ((fine, FRONTAL), (alpha, POSTERIOR)):
        strongest = rows.groupby("channel")["ratio"].mean().nlargest(5)
        assert len(set(strongest.index) & set(channels)) >= 4
        assert strongest.min() > 2


def test_stimulation_and_movement_are_dropped_from_the_longest_segment(planted):
    subjects = planted.tables["subjects"]
    assert subjects["file"].str.endswith("t001.edf").all()
    assert (subjects["n_photic"] == 3).all()
    assert (subjects["n_outlying"] >= 1).all()
    assert (subjects.eval("n_epochs - n_photic - n_outlying") == subjects["n_kept"]).all()
    assert (len(planted.figures), all_marked(planted)) == (4, True)


def test_the_median_split_is_that_of_the_saved_scores_and_features(planted):
    tables, query = planted.tables, "measure == 'multiscale_entropy'"
    scores = tables["scores"].query(f"{query} and lv == 2").set_index("subject")["brain"]
    features = tables["features"].query(query)
    saliences = features.merge(tables["saliences"].query("lv == 2"), on=["channel", "scale"])
    products = saliences.eval("value * salience").groupby(saliences["subject"]).sum()
    np.testing.assert_allclose(products[scores.index], scores)
    high = features[features["subject"].isin(scores.index[scores > scores.median()])]
    saved = tables["median_split"].query(f"{query} and lv == 2 and half == 'high score'")
    np.testing.assert_allclose(saved["mean"], high.groupby("scale")["value"].mean())


def test_a_cohort_without_an_effect_gives_chance():
    options = {"variables": ["Age", "generalized seizures"], "preprocess": {"reference": None}}
    result = complexity_pls(simulated=True, planted=False, quick=True, **options)
    assert (result.tables["latent_variables"]["p"] > 0.05).all()
    assert all("not significant" in line for line in result.summary)


def test_each_bad_subject_is_named_and_the_rest_are_cleaned_by_ica(tmp_path):
    write_cohort(tmp_path, n_subjects=9, duration=48)
    files = {x.name[7]: x for x in tmp_path.rglob("*t001.edf")}
    files["b"].write_bytes(b"")
    drop_channel(files["c"], "EEG O1-REF")
    flatten(files["e"], "EEG CZ-REF")
    table = pd.read_csv(tmp_path / "clinical.csv")[["subject", "age", "sex"]]
    table = table.assign(site=1, report="normal").astype({"age": object})
    table.loc[6, "age"], table.loc[7, "subject"] = "unknown", "aaaasizz"
    table[::-1].to_csv(tmp_path / "clinical.csv", index=False)

    own = {"aaaasiaa": [2, 4]}
    result, text = warned(complexity_pls, tmp_path, n_perm=20, n_boot=20, ica_exclude=own)
    reasons = {
        "aaaasiab": "t001.edf",
        "aaaasiac": "no channel O1",
        "aaaasiae": "0 epochs in channel Cz",
        "aaaasiag": "no value for age",
        "aaaasiah": "not in the table",
        "aaaasizz": "has no recording",
    }
    assert result.left_out.keys() == reasons.keys()
    for name, reason in reasons.items():
        assert reason in result.left_out[name]
    for named in (*reasons, "left out 3: ", "left out 1: ", "site", "report"):
        assert named in text
    removed = result.tables["subjects"].set_index("subject")["ica_removed"]
    assert removed["aaaasiaa"] == "2 4"
    assert (removed != "").all()
    ages = table.set_index("subject")["age"][removed.index]
    assert result.tables["table1_sample"]["mean"][0] == pytest.approx(ages.mean())


def test_real_recordings_that_end_within_an_epoch_are_counted_in_whole_ones(data_dir, tmp_path):
    for number in (1, 6, 10, 11):
        name = f"Subject{number:02}_1.edf"
        shutil.copyfile(data_dir / "eegmat" / name, tmp_path / name)
    table = data_dir / "eegmat" / "subject-info.csv"
    options = {"clinical": table, "variables": ["age", "number of subtractions"], "scales": 2}
    subjects = warned(complexity_pls, tmp_path, quick=True, **options)[0].tables["subjects"]
    assert subjects.eval("n_outlying + n_kept").tolist() == [15] * 4


def test_table_1_and_figure_1_count_as_by_hand():
    rows = pd.DataFrame(
        [
            ("a", 20, "F", "yes", 1, 1, 0, 1),
            ("b", 40, "m", "yes", 1, 0, 2, 0),
            ("c", 60, "Female", "no", 0, 0, 0, 1),
            ("d", 80, "M", "no", 0, 0, 5, 0),
        ],
        columns=[
            *("subject", "age", "sex", "epilepsy"),
            *("antiepileptic", "barbiturate", "other_medications", "stroke"),
        ],
    )
    tables = sample_tables(clinical_variables(rows, None)[0])
    sample = tables["table1_sample"].set_index("variable")
    assert sample.loc["stroke", ["percent", "percent_female", "age_mean"]].tolist() == [50, 100, 40]
    assert sample["percent"].filter(like="brain").tolist() == [75, 25, 50, 100, 0, 25]
    assert tables["medication"].query("n > 0").to_numpy().tolist() == [
        ["epilepsy", "several brain-acting", 1],
        ["epilepsy", "one brain-acting and others", 1],
        ["no epilepsy", "none", 1],
        ["no epilepsy", "others only", 1],
    ]


def test_the_older_layout_and_a_chosen_session(tmp_path):
    folder = tmp_path / "edf/epilepsy/01_tcp_ar/003/00000355/s003_2013_01_04"
    folder.mkdir(parents=True)
    noise = np.random.default_rng(0).normal(0, 1e-5, (1, 1000))
    for name, seconds in (("s001_t000", 9), ("s003_t000", 2), ("s003_t001", 3)):
        write_edf(folder / f"00000355_{name}.edf", noise[:, : 100 * seconds], 100, ["EEG CZ-REF"])
    with pytest.raises(FileNotFoundError, match="no clinical.csv"):
        find_patients(tmp_path, None)
    (tmp_path / "clinical.csv").write_text("subject,age\n355,40\n")
    files = find_patients(tmp_path, None).patients["00000355"]
    assert longest_segment(files).stem.endswith("s001_t000")
    assert longest_segment(files, "s003") == longest_segment(files, 3.0) == files[2]
    with pytest.raises(ValueError, match="session 2"):
        longest_segment(files, 2)
    for options, message in [
        ({"variables": ["height"]}, "variables must be columns.*age"),
        ({"ica_exclude": {"356": [0]}}, "ica_exclude must name subjects"),
        ({"preprocess": {"notches": 60}}, "a key of preprocess"),
    ]:
        with pytest.raises(ValueError, match=message):
            complexity_pls(tmp_path, **options)


def test_each_real_list_of_tuh_channels_gives_the_electrodes_that_it_has(data_dir, tmp_path):
    meter = Run(quality=False).meter(TEN_TWENTY, measures=["lempel_ziv"], window=1)
    for line in (data_dir / "tuh_labels" / "channel_labels.txt").read_text().splitlines():
        labels, path = line.split(","), tmp_path / "x.edf"
        write_edf(path, np.random.default_rng(0).normal(0, 1e-5, (len(labels), 250)), 250, labels)
        if "EEG FZ-" in line:
            table = meter.measure(path).table
            assert tuple(table["channel"]) == TEN_TWENTY
        else:
            with pytest.raises(ValueError, match="no channel Fz, Pz.*set channels"):
                meter.check(path)


def test_a_table_of_groups_will_do_and_losses_and_upsampling_name_their_option(data_dir, tmp_path):
    groups = pd.read_csv(data_dir / "adhd" / "groups.csv")[["subject", "group"]].iloc[::11]
    groups.to_csv(tmp_path / "groups.csv", index=False)
    for name in groups["subject"]:
        shutil.copyfile(data_dir / "adhd" / f"{name}.edf", tmp_path / f"{name}.edf")
    result, text = warned(complexity_pls, tmp_path, quick=True, scales=2)
    assert "11 of 11 recordings are upsampled to 250 Hz from 128 Hz" in text
    assert "group is coded 0 for adhd and 1 for control" in text
    assert result.left_out
    assert all("raise preprocess.gfp_sd" in why for why in result.left_out.values())
    options = {"resample": 128, "preprocess": {"reject_gfp": False}}
    result, text = warned(complexity_pls, tmp_path, quick=True, scales=2, **options)
    assert (result.left_out, "upsampled" in text) == ({}, False)


def test_a_loss_of_subjects_that_follows_a_variable_is_named():
    behavior = pd.DataFrame({"ill": np.arange(40) < 20, "age": np.arange(40) % 5}, dtype=float)
    with pytest.warns(SynchraWarning, match="differ from the rest in ill,"):
        warn_of_selection(behavior, behavior.index[15:])
    warn_of_selection(behavior, behavior.index[::2])
