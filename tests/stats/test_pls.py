import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats as sp
from scipy.io import loadmat
from scipy.linalg import orthogonal_procrustes

from synchra import OutputTooLargeError, SynchraWarning
from synchra.stats import behavioral_pls

QUICK = {"n_perm": 50, "n_boot": 50, "rng": 0}


def simulated(n=30, p=12, q=3, effect=0.0, seed=0):
    rng = np.random.default_rng(seed)
    behavior, brain = rng.normal(size=(n, q)), rng.normal(size=(n, p))
    brain[:, : p // 3] += effect * behavior[:, :1]
    return brain * rng.uniform(1, 3, p) + 5, behavior


def assert_same(a, b, rtol=0.0):
    for name in ("p_values", "saliences", "bootstrap_ratios", "ci_low", "ci_high"):
        assert_allclose(getattr(a, name), getattr(b, name), rtol=rtol, err_msg=name)


def test_equals_the_matlab_toolbox_on_its_own_resamples(data_dir):
    path = data_dir / "pls_matlab" / "bpls_onegroup_onecond_nosplit.mat"
    file = loadmat(path, simplify_cells=True)
    theirs, perm, boot = file["result"], *(file["result"][f"{k}_result"] for k in ("perm", "boot"))
    ours = behavioral_pls(
        file["datamat_lst"],
        file["option"]["stacked_behavdata"],
        permutations=perm["permsamp"].T - 1,
        bootstraps=boot["bootsamp"].T - 1,
        procrustes=True,
        confidence=0.9,
    )
    sign = np.sign((ours.saliences * theirs["u"]).sum(axis=0))
    assert_array_equal(np.round(ours.p_values * 1001 - 1), perm["sp"])
    assert_allclose(ours.singular_values, theirs["s"], rtol=1e-5)
    assert_allclose(ours.standard_errors, boot["u_se"], rtol=5e-5)
    for name, expected in {
        "saliences": theirs["u"],
        "behavior_saliences": theirs["v"],
        "brain_scores": theirs["usc"],
        "correlations": theirs["lvcorrs"],
        "bootstrap_ratios": boot["compare_u"],
    }.items():
        assert_allclose(getattr(ours, name) * sign, expected, rtol=2e-5, atol=5e-5, err_msg=name)
    ends = np.sort([ours.ci_low * sign, ours.ci_high * sign], axis=0)
    assert_allclose(ends, [boot["llcorr"], boot["ulcorr"]], atol=5e-5)


def correlation(a, b):
    return sp.zscore(a).T @ sp.zscore(b) / len(a)


def one_svd_a_draw(brain, behavior, permutations, bootstraps, procrustes, result):
    """The textbook algorithm; only the signs and the rank are taken from ``result``."""
    k = len(result.singular_values)
    v, s, ut = np.linalg.svd(correlation(behavior, brain), full_matrices=False)
    v[:, :k] *= np.sign((v[:, :k] * result.behavior_saliences).sum(axis=0))

    def patterns(x, y):
        v_drawn, s_drawn, ut = np.linalg.svd(correlation(y, x), full_matrices=False)
        rotation = orthogonal_procrustes(v_drawn, v)[0]
        return (ut.T * s_drawn @ rotation)[:, :k]

    def in_turn(cross):
        """The first singular value of what the earlier latent variables leave."""
        for j in range(k):
            yield np.linalg.norm(cross, 2)
            cross = cross - np.outer(v[:, j], v[:, j] @ cross)
            cross = cross - np.outer(cross @ ut[j], ut[j])

    if procrustes:
        null = [np.linalg.norm(patterns(brain, behavior[i]), axis=0) for i in permutations]
    else:
        null = [list(in_turn(correlation(behavior[i], brain))) for i in permutations]
    p = ((null >= s[:k]).sum(axis=0) + 1) / (len(null) + 1)
    drawn = [patterns(brain[i], behavior[i]) for i in bootstraps]
    original = patterns(brain, behavior)
    r = [correlation(behavior[i], brain[i] @ u) for i, u in zip(bootstraps, drawn, strict=True)]
    ratios = original / np.std([original, *drawn], axis=0, ddof=1)
    return p, ratios, np.quantile(r, [0.025, 0.975], axis=0, method="hazen")


@pytest.mark.parametrize("procrustes", [False, True])
@pytest.mark.parametrize("shape", [(30, 12, 3), (15, 900, 4), (30, 3, 7), (20, 6, 1), (9, 30, 12)])
def test_equals_one_svd_for_each_draw(shape, procrustes):
    brain, behavior = simulated(*shape, effect=0.5)
    rng, n = np.random.default_rng(1), shape[0]
    orders, draws = np.argsort(rng.random((40, n))), rng.integers(n, size=(40, n))
    result = behavioral_pls(
        brain, behavior, permutations=orders, bootstraps=draws, procrustes=procrustes
    )
    p, ratios, ends = one_svd_a_draw(brain, behavior, orders, draws, procrustes, result)
    assert len(p) == min(n - 1, *shape[1:])
    assert_allclose(result.p_values, p)
    assert_allclose(result.bootstrap_ratios, ratios, atol=1e-8)
    assert_allclose([result.ci_low, result.ci_high], ends, atol=1e-8)


def test_a_planted_pattern_is_found_where_it_was_planted():
    result = behavioral_pls(*simulated(100, 30, effect=1), rng=0)
    assert result.p_values[0] == 1 / 1001
    assert result.explained[0] > 0.8
    assert result.bootstrap_ratios[:10, 0].min() > 4 > abs(result.bootstrap_ratios[10:, 0]).max()
    assert (result.ci_low[:, 0] > 0).tolist() == [True, False, False]


def test_under_the_null_only_the_unrotated_test_keeps_its_nominal_rate():
    def n_rejected(n_runs, **options):
        runs = (
            behavioral_pls(*simulated(q=5, seed=i), n_perm=39, n_boot=0, rng=i + 1000, **options)
            for i in range(n_runs)
        )
        return sum(run.p_values[0] <= 0.05 for run in runs)

    assert sp.binomtest(n_rejected(400), 400, 0.05).pvalue > 0.01
    assert n_rejected(50, procrustes=True) > 15


def test_a_null_latent_variable_after_a_real_one_keeps_its_nominal_rate():
    p = np.array(
        [
            behavioral_pls(*simulated(80, 60, 5, 0.6, i), n_perm=39, n_boot=0, rng=i).p_values
            for i in range(300)
        ]
    )
    assert (p[:, 0] <= 0.05).all()
    assert sp.binomtest(int((p[:, 1] <= 0.05).sum()), 300, 0.05).pvalue > 0.01
    assert (p[:, 2:] <= 0.05).mean() < 0.05


def test_a_seed_fixes_the_result_whatever_the_threads_and_units():
    brain, behavior = simulated(60, 500, 8)
    options = {"n_perm": 300, "n_boot": 60, "rng": 3}
    result = behavioral_pls(brain, behavior, **options)
    assert_same(behavioral_pls(brain, behavior, n_jobs=3, **options), result)
    assert_same(behavioral_pls(brain * 1e-200, behavior * 1e6 + 1e8, **options), result, 1e-6)


def test_the_original_order_counts_as_reaching_its_own_singular_values():
    result = behavioral_pls(*simulated(p=50), permutations=[np.arange(30)], n_boot=0)
    assert_array_equal(result.p_values, 1)
    assert np.isnan(result.bootstrap_ratios).all()
    assert np.isnan(behavioral_pls(*simulated(), n_perm=0, n_boot=5).p_values).all()


def test_draws_without_a_rare_diagnosis_are_redrawn_and_counted():
    brain, behavior = simulated()
    behavior[:, 1] = np.arange(30) == 0
    brain[:, 0] = np.arange(30) == 1
    result = behavioral_pls(brain, behavior, n_perm=0, n_boot=1000, rng=0)
    missed = (29 / 30) ** 30
    assert result.n_redrawn == pytest.approx(1000 * missed / (1 - missed), rel=0.15)
    assert np.isfinite(result.bootstrap_ratios).all()
    with pytest.raises(ValueError, match="column 1 is constant in 1 rows of bootstraps"):
        behavioral_pls(brain, behavior, bootstraps=[[*range(1, 30), 1]])


def test_too_many_rare_columns_warn_and_then_fail():
    brain = simulated()[0]
    with pytest.warns(SynchraWarning, match="constant in most bootstrap draws"):
        behavioral_pls(brain, np.eye(30)[:, :4], **QUICK)
    with pytest.raises(ValueError, match="constant in nearly every bootstrap draw"):
        behavioral_pls(brain, np.eye(30)[:, :25], **QUICK)


@pytest.fixture
def frames():
    brain, behavior = simulated()
    names = [f"s{i}" for i in range(30)]
    return pd.DataFrame(brain, names), pd.DataFrame(behavior, names, ["age", "sex", "dose"])


def test_tables_are_joined_by_subject(frames):
    brain, behavior = frames
    with pytest.warns(SynchraWarning, match="1 of 30 rows of brain are missing from behavior.*s0"):
        result = behavioral_pls(brain, behavior[:0:-1], **QUICK)
    assert result.subjects == brain.index[1:].tolist()
    assert_same(result, behavioral_pls(brain.to_numpy()[1:], behavior.to_numpy()[1:], **QUICK))


def test_bad_columns_and_subjects_are_named_and_left_out(frames):
    brain, behavior = frames
    spoilt = behavior.assign(site=1, empty=np.nan)
    spoilt.loc["s0", "dose"] = np.nan
    with (
        pytest.warns(SynchraWarning, match=r"1 of 30 rows are left out \(s0\).* column dose"),
        pytest.warns(SynchraWarning, match="2 of 5 columns of behavior .*: site, empty"),
    ):
        result = behavioral_pls(brain, spoilt, **QUICK)
    clean = behavioral_pls(brain[1:], behavior[1:], **QUICK)
    assert_array_equal(result.bootstrap_ratios, clean.bootstrap_ratios)
    assert_array_equal(result.ci_low, np.vstack([clean.ci_low, np.full((2, 3), np.nan)]))


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda x, y: (x, pd.concat([y, y[3:4]])), {}, "behavior has more than one row for s3"),
        (lambda x, y: (x, y.reset_index(drop=True)), {}, "no identifier is shared"),
        (lambda x, y: (x, y.assign(sex="F")), {}, "column 'sex' must hold numbers, got F"),
        (lambda x, y: (x, y * 0), {}, "every column of behavior is constant"),
        (lambda x, y: (x[:2], y[:2]), {}, "at least 3 subjects"),
        (lambda x, y: (x.to_numpy().T, y), {}, r"got shapes \(12, 30\) and \(30, 3\)"),
        (lambda *xy: xy, {"permutations": [range(1, 31)]}, "from 0 to 29, got 1 to 30"),
        (lambda *xy: xy, {"permutations": [[0] * 30]}, "each subject once"),
        (lambda *xy: xy, {"bootstraps": [[0] * 5] * 30}, r"shape \(n_draws, 30\)"),
        (lambda *xy: xy, {"n_perm": -1}, "n_perm must be at least 0"),
    ],
)
def test_wrong_input_is_named(frames, spoil, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        behavioral_pls(*spoil(*frames), **options)


@pytest.mark.parametrize("option", ["n_perm", "n_boot"])
def test_more_draws_than_memory_holds_are_refused(option):
    with pytest.raises(OutputTooLargeError, match="GB"):
        behavioral_pls(*simulated(), **{option: 10**13})
