import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats as sp
from sklearn.dummy import DummyClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score, roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import ExtraTreeClassifier

from synchra import SynchraWarning
from synchra.stats import ablation, classify, permutation_importance


def windows(n_subjects=5, n_each=40, effect=1.5, seed=0):
    """Simulated windows of both classes for each subject; only theta tells them apart."""
    labels = np.resize([0, 1], n_subjects * n_each)
    values = np.random.default_rng(seed).normal(size=(len(labels), 3))
    features = pd.DataFrame(values, columns=["alpha", "theta", "beta"])
    features["theta"] += effect * labels
    return features, labels, np.repeat([f"p{i}" for i in range(n_subjects)], n_each)


@pytest.mark.parametrize(("model", "kind"), [("logistic", LogisticRegression), ("svm", SVC)])
def test_scores_equal_a_scikit_learn_pipeline(model, kind):
    x, y, subjects = (part[5:] for part in windows())
    pipeline = make_pipeline(
        StandardScaler(), SelectKBest(k=2), kind(class_weight="balanced", tol=1e-6)
    )
    folds = {"groups": subjects, "cv": LeaveOneGroupOut()}
    scores = cross_val_predict(pipeline, x, y, method="decision_function", **folds)
    aucs = cross_val_score(pipeline, x, y, scoring="roc_auc", **folds)
    result = classify(x * 1e-13, y, subjects, model=model, params={"tol": 1e-6}, n_select=2)
    assert_allclose(result.scores["score"], scores, atol=1e-6)
    assert_allclose([*result.folds["auc"], result.mean_auc], [*aucs, aucs.mean()])
    assert_allclose([result.auc, np.trapezoid(result.tpr, result.fpr)], roc_auc_score(y, scores))
    assert result.balanced_accuracy == pytest.approx(balanced_accuracy_score(y, scores > 0))
    assert result.selected["theta"].all()


@pytest.mark.parametrize("model", ["logistic", "svm", "mlp"])
def test_a_planted_effect_gives_the_auc_of_its_size(model):
    params = {"kernel": "linear"} if model == "svm" else None
    result = classify(*windows(4, 100), model=model, params=params, rng=0)
    assert result.mean_auc == pytest.approx(sp.norm.cdf(1.5 / np.sqrt(2)), abs=0.05)


def test_the_network_learns_what_no_line_separates():
    x, _, subjects = windows(3, 100)
    y = x["alpha"] * x["beta"] > 0
    assert classify(x, y, subjects, model="mlp", rng=0).mean_auc > 0.95
    assert classify(x, y, subjects).mean_auc < 0.7


@pytest.mark.parametrize("model", ["logistic", "svm", "mlp"])
def test_features_that_identify_the_patient_but_not_the_class_give_chance(model):
    rng, subjects = np.random.default_rng(0), np.repeat(np.arange(20), 4)
    options = {"model": model, "rng": 0, "params": {"max_iter": 4} if model == "mlp" else None}

    def fingerprints():
        return rng.normal(size=(20, 30))[subjects] + 0.1 * rng.normal(size=(80, 30))

    aucs = [classify(fingerprints(), subjects % 2, subjects, **options).auc for _ in range(6)]
    assert np.mean(aucs) == pytest.approx(0.5, abs=0.13)
    leaky_folds = np.arange(80) % 4
    assert classify(fingerprints(), subjects % 2, leaky_folds, **options).auc > 0.9


def test_without_rebalancing_the_class_counts_alone_would_bias_the_auc():
    arguments = np.arange(7.0), [0, 0, 0, 1, 1, 1, 1], range(7)
    assert classify(*arguments, model=DummyClassifier()).auc == 0.5
    assert classify(*arguments, model=DummyClassifier(), rebalance=False).auc == 0


def test_selecting_from_pure_noise_inside_the_folds_gives_chance():
    y, inside, outside = np.resize([0, 1], 20), [], []
    for x in np.random.default_rng(0).normal(size=(4, 20, 500)):
        inside.append(classify(x, y, range(20), n_select=5).auc)
        outside.append(classify(SelectKBest(k=5).fit_transform(x, y), y, range(20)).auc)
    assert np.mean(inside) < 0.6 < 0.9 < np.mean(outside)


def test_nothing_of_the_held_out_subject_reaches_their_model():
    x, y, subjects = windows(3)
    options = {"model": "mlp", "n_select": 2, "rng": 0, "params": {"max_iter": 5}}
    before = classify(x, y, subjects, **options).scores["score"]
    x.iloc[10:40], y[:40] = 1000 * x.iloc[10:40], 1 - y[:40]
    assert_array_equal(classify(x, y, subjects, **options).scores["score"][:10], before[:10])


@pytest.mark.parametrize("model", ["mlp", make_pipeline(ExtraTreeClassifier())])
def test_a_seed_fixes_the_result_whatever_the_processes(model):
    one, two = (classify(*windows(3), model=model, rng=1, n_jobs=n).scores for n in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)


def test_labels_are_joined_by_index_and_the_positive_class_can_be_chosen():
    x = pd.DataFrame({"index": [1.0, 2, 3, 7, 8, 9]}, index=list("abcdef"))
    labels = pd.Series(["well"] * 3 + ["ill"] * 3, index=list("fedcba"))
    result = classify(x, labels, x.index, positive="ill", model=KNeighborsClassifier(1))
    assert result.scores.query("score > 0 and positive").index.tolist() == ["a", "b", "c"]
    assert (result.auc, result.balanced_accuracy) == (1, 1)
    assert np.isnan(result.mean_auc)


def test_a_fold_with_one_class_is_named_and_left_out_of_the_mean():
    x, y, subjects = windows()
    y[:40] = 0
    with pytest.warns(SynchraWarning, match="1 of 5 subjects have one class only.*: p0"):
        result = classify(x, y, subjects)
    assert result.mean_auc == pytest.approx(np.mean(result.folds["auc"].to_numpy()[1:]))
    assert np.isfinite(permutation_importance(result, n_repeats=2).iloc[:, 1:]).all(axis=None)


def test_bad_rows_and_columns_are_named_and_left_out():
    x, y, subjects = windows()
    spoilt = x.assign(flat=1.0)
    spoilt.loc[0, "beta"] = np.inf
    with (
        pytest.warns(SynchraWarning, match=r"1 of 200 rows are left out \(p0\).* column beta"),
        pytest.warns(SynchraWarning, match="1 of 4 columns .*: flat"),
        pytest.warns(SynchraWarning, match="1 of 200 rows have no label"),
    ):
        result = classify(spoilt, [y[0], None, *y[2:]], subjects)
    pd.testing.assert_frame_equal(result.scores, classify(x[2:], y[2:], subjects[2:]).scores)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"labels": [1] * 40 + [0] * 160}, "each class must occur in at least two subjects.* p0"),
        ({"labels": np.arange(200) % 3}, "two classes, got 3"),
        ({"labels": [0, 1]}, "one entry for each of the 200 rows"),
        ({"subjects": ["p0"] * 200}, "at least two subjects, got only p0"),
        ({"model": "forest"}, "model must be one of"),
        ({"model": StandardScaler()}, "or a scikit-learn classifier"),
        ({"params": {"depth": 3}}, "Invalid parameter 'depth'"),
        ({"positive": "ill"}, "positive must be one of 0, 1"),
        ({"n_select": 0}, "n_select must be at least 1"),
    ],
)
def test_wrong_input_is_named(change, message):
    arguments = dict(zip(["features", "labels", "subjects"], windows(), strict=True))
    with pytest.raises((ValueError, TypeError), match=message):
        classify(**arguments | change)


def test_shuffling_the_only_informative_feature_costs_all_of_the_auc():
    result = classify(*windows())
    table = permutation_importance(result, rng=0)
    assert table["feature"][0] == "theta"
    assert_allclose(table["importance"], [result.mean_auc - 0.5, 0, 0], atol=0.03)
    assert (table["ci_low"] > 0).tolist() == [True, False, False]


def test_with_one_row_a_subject_features_are_shuffled_across_subjects():
    x, y, _ = windows(1, 30, effect=4)
    table = permutation_importance(classify(x, y, range(30)), n_repeats=50, rng=0)
    assert table["feature"][0] == "theta"
    assert_allclose(table["importance"], [0.5, 0, 0], atol=0.08)


def test_ablation_equals_classifying_without_the_columns():
    x, y, subjects = windows()
    result = ablation(x, y, subjects, {"theta": ["theta"], "fast": ["alpha", "beta"]})
    aucs = result.aucs
    assert_array_equal(aucs["no_fast"], classify(x[["theta"]], y, subjects).folds["auc"])
    row = result.tests.iloc[0]
    assert (row["a"], row["b"], row["q"] < 0.01) == ("full", "no_theta", True)
    assert row["p"] == pytest.approx(sp.ttest_rel(aucs["full"], aucs["no_theta"]).pvalue)
    interval = sp.ttest_1samp(aucs["full"], 0).confidence_interval()
    assert result.summary.loc[0, ["ci_low", "ci_high"]].tolist() == pytest.approx(interval)


@pytest.mark.parametrize(
    ("columns", "message"), [(["gamma"], "got gamma"), (["alpha", "theta", "beta"], "no feature")]
)
def test_ablation_names_a_wrong_set_of_columns(columns, message):
    with pytest.raises(ValueError, match=message):
        ablation(*windows(), {"some": columns})


@pytest.mark.parametrize(("classes", "positive"), [((1, 2), 2), ((0, 1), 0), (("a", "b"), "b")])
def test_class_weights_are_keyed_by_the_users_labels(classes, positive):
    labels, subjects = np.resize(classes, 120), np.arange(6).repeat(20)
    x = np.random.default_rng(0).normal(size=(120, 3))
    result = classify(
        x, labels, subjects, params={"class_weight": {classes[0]: 50}}, positive=positive
    )
    assert ((result.scores["score"] > 0) == (positive == classes[0])).all()


def test_noise_centres_on_chance_also_if_one_subject_has_both_classes():
    rng, subjects = np.random.default_rng(0), np.arange(12).repeat(4)
    labels = np.r_[False, subjects[1:] < 6]
    with pytest.warns(SynchraWarning, match="one class only"):
        aucs = [
            classify(rng.normal(size=(12, 60))[subjects], labels, subjects, model="svm").auc
            for _ in range(20)
        ]
    assert np.mean(aucs) == pytest.approx(0.5, abs=0.12)


@pytest.mark.parametrize("within", [False, True])
def test_the_permutation_p_counts_relabelled_subjects(within):
    subjects = np.arange(10).repeat(2)
    labels = np.arange(20) % 2 if within else subjects % 2
    x = np.random.default_rng(0).normal(size=(20, 2)) + 6 * labels[:, None]
    result = classify(x, labels, subjects, model="svm", n_perm=19, rng=1)
    assert (result.auc, result.p) == (1, (1 + (result.null_aucs == 1).sum()) / 20)
    assert result.null_aucs.mean() == pytest.approx(0.5, abs=0.15)
