"""The arguments that docs/moving.md gives for reproducing other libraries."""

import re
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import synchra
from synchra import lempel_ziv, multiscale_entropy, sample_entropy, sample_entropy_counts

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import antropy
    import EntropyHub

    nolds = pytest.importorskip("nolds")
    nk = pytest.importorskip("neurokit2")
    mne_features = pytest.importorskip("mne_features.univariate")


@pytest.fixture
def x(eeg):
    return eeg[2, :600]


def whole_microvolts(x):
    """Samples whose distances tie with a whole tolerance, where < and <= differ."""
    return np.round(x * 1e6)


@pytest.mark.parametrize("m", [2, 3])
def test_antropy_is_strict_under_5000_samples(x, m):
    assert_allclose(sample_entropy(x, m=m, strict=True), antropy.sample_entropy(x, m))
    tied = whole_microvolts(x)
    theirs = antropy.sample_entropy(tied, m, tolerance=2.0)
    assert_allclose(sample_entropy(tied, m=m, tolerance=2, strict=True), theirs)
    assert abs(sample_entropy(tied, m=m, tolerance=2) - theirs) > 0.05


def test_antropy_has_our_defaults_from_5000_samples(eeg):
    tied = whole_microvolts(eeg[2, :5000])
    assert_allclose(sample_entropy(tied), antropy.sample_entropy(tied))
    assert_allclose(sample_entropy(tied, tolerance=2), antropy.sample_entropy(tied, tolerance=2))


@pytest.mark.parametrize("delay", [1, 3])
def test_entropyhub_has_our_counts(x, delay):
    _, a, b = EntropyHub.SampEn(x, m=3, tau=delay)
    for m in range(4):
        assert sample_entropy_counts(x, m=m, delay=delay) == (a[m], b[m])


def test_neurokit_and_mne_features_use_ddof_1(eeg):
    x = eeg[2, :2000]
    ours = sample_entropy(x, ddof=1)
    assert ours != sample_entropy(x)
    assert_allclose(ours, nk.entropy_sample(x)[0])
    assert_allclose(ours, mne_features.compute_samp_entropy(x[None])[0])


@pytest.mark.parametrize("method", ["coarse", "composite", "refined_composite"])
def test_entropyhub_multiscale_with_an_explicit_tolerance(x, method):
    base = EntropyHub.MSobject("SampEn", m=2, r=0.3 * x.std())
    if method == "coarse":
        theirs, _ = EntropyHub.MSEn(x, base, Scales=5)
    else:
        theirs, _ = EntropyHub.cMSEn(x, base, Scales=5, Refined=method != "composite")
    assert_allclose(multiscale_entropy(x, scales=5, r=0.3, method=method), theirs)


def test_entropyhub_multiscale_rescales_its_default_tolerance(x):
    ours = multiscale_entropy(x, scales=5, per_scale_tolerance=True)
    assert_allclose(ours, EntropyHub.MSEn(x, EntropyHub.MSobject("SampEn"), Scales=5)[0])
    base = EntropyHub.MSobject("SampEn", r=0.2)
    assert_allclose(ours, EntropyHub.MSEn(x, base, Scales=5, RadNew=1)[0])


def test_neurokit_multiscale_uses_m_3_and_ddof_1(x):
    _, info = nk.entropy_multiscale(x, scale=[1, 2, 3, 4])
    assert_allclose(multiscale_entropy(x, scales=4, m=3, ddof=1), info["Value"])


def test_antropy_lempel_ziv_takes_bits_and_does_not_normalise(x):
    bits = x > np.median(x)
    assert lempel_ziv(x, normalize=False) == antropy.lziv_complexity(bits)
    assert_allclose(lempel_ziv(x), antropy.lziv_complexity(bits, normalize=True))


def test_neurokit_lempel_ziv_binarises_at_the_mean(eeg):
    for row in eeg[:6, :600]:
        assert_allclose(lempel_ziv(row, threshold="mean"), nk.complexity_lempelziv(row)[0])


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (synchra.approximate_entropy, antropy.app_entropy),
        (synchra.permutation_entropy, lambda x: antropy.perm_entropy(x, normalize=True)),
        (synchra.svd_entropy, lambda x: antropy.svd_entropy(x, normalize=True)),
        (synchra.approximate_entropy, lambda x: EntropyHub.ApEn(x)[0][-1]),
        (
            partial(synchra.fuzzy_entropy, exponent=2),
            lambda x: EntropyHub.FuzzEn(x / x.std(), r=(0.2**2, 2))[0][-1],
        ),
        (
            partial(synchra.fuzzy_entropy, exponent=2, r=0.2**0.5),
            lambda x: EntropyHub.FuzzEn(x / x.std())[0][-1],
        ),
        (
            partial(synchra.permutation_entropy, normalize=False),
            lambda x: EntropyHub.PermEn(x, m=3)[0][-1],
        ),
        (synchra.dispersion_entropy, lambda x: EntropyHub.DispEn(x, m=3, c=6)[0] / np.log(216)),
        (partial(synchra.approximate_entropy, ddof=1), lambda x: nk.entropy_approximate(x)[0]),
        (partial(synchra.fuzzy_entropy, ddof=1), lambda x: nk.entropy_fuzzy(x)[0]),
        (synchra.permutation_entropy, lambda x: nk.entropy_permutation(x)[0]),
        (
            partial(synchra.permutation_entropy, weighted=True),
            lambda x: nk.entropy_permutation(x, weighted=True)[0],
        ),
        (partial(synchra.svd_entropy, m=2, normalize=False), lambda x: nk.entropy_svd(x)[0]),
        (synchra.higuchi_dimension, lambda x: nk.fractal_higuchi(x, k_max=10)[0]),
        (synchra.katz_dimension, lambda x: nk.fractal_katz(x)[0]),
        (synchra.line_length, lambda x: nk.fractal_linelength(x)[0]),
        (lambda x: synchra.hjorth(x).complexity, lambda x: nk.complexity_hjorth(x)[0]),
        (
            partial(synchra.detrended_fluctuation, boxes=[4, 9, 23, 57]),
            lambda x: nk.fractal_dfa(x, scale=np.array([4, 9, 23, 57]), overlap=False)[0],
        ),
        (
            partial(synchra.lyapunov_exponent, delay=2, theiler=30),
            lambda x: nk.complexity_lyapunov(x, delay=2, dimension=5, separation=30)[0],
        ),
        (partial(synchra.approximate_entropy, ddof=1), mne_features.compute_app_entropy),
        (synchra.line_length, mne_features.compute_line_length),
        (synchra.katz_dimension, mne_features.compute_katz_fd),
        (synchra.zero_crossings, mne_features.compute_zero_crossings),
        (
            partial(synchra.svd_entropy, m=10, delay=2, normalize=False),
            mne_features.compute_svd_entropy,
        ),
    ],
)
def test_the_other_measures_on_real_eeg(x, ours, theirs):
    given = 1e6 * (x[None] if theirs.__module__.startswith("mne_features") else x)
    assert_allclose(ours(given), theirs(given), rtol=1e-9)


def test_nolds(eeg):
    for x in (eeg[2, :1000], eeg[3, :15_000]):
        assert_allclose(synchra.hurst_exponent(x), nolds.hurst_rs(x, fit="poly"), rtol=1e-9)
    x, radii = eeg[2, :600], np.geomspace(0.3, 0.6, 8)
    _, (_, sums, _) = nolds.corr_dim(x, 5, rvals=radii * x.std(), fit="poly", debug_data=True)
    without_self_pairs = np.polyfit(np.log(radii), np.log(np.exp(sums) - 1 / 595), 1)[0]
    ours = synchra.correlation_dimension(x, theiler=0, radii=(0.3, 0.6), n_radii=8)
    assert_allclose(ours, without_self_pairs, rtol=1e-9)


def test_neurokits_dispersion_entropy_is_bits_over_nats_with_ddof_1(x):
    assert_allclose(
        synchra.dispersion_entropy(x) / np.log(2), nk.entropy_dispersion(x)[0], rtol=3e-3
    )


def test_the_manuals_lines_for_mne_features(eeg):
    page = (Path(__file__).parents[3] / "docs" / "moving.md").read_text(encoding="utf-8")
    names = {"np": np, "u": mne_features}
    exec(re.search(r"from scipy import stats.*?\n}", page, re.DOTALL)[0], names)
    rest = re.findall(r"^\|.*\| `((?:lambda|u\.)[^`]*)`", page, re.MULTILINE)
    lines = names["features"] | {text: eval(text, names) for text in rest}
    x, options = eeg[:2, :1000], {"ch_names": ["C3", "C4"], "window": 2, "quality": False}
    table = synchra.analyze(x, sfreq=500, measures=lines, **options)
    assert (len(rest), np.isfinite(table["value"]).sum()) == (7, 30)
    for name in names["features"]:
        values = table["value"][table["measure"] == name]
        assert_allclose(values, getattr(mne_features, f"compute_{name}")(x))
