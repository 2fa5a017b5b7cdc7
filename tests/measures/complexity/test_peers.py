"""The arguments that docs/complexity.md gives for reproducing other libraries."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from synchra import lempel_ziv, multiscale_entropy, sample_entropy, sample_entropy_counts

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import antropy
    import EntropyHub

    neurokit2 = pytest.importorskip("neurokit2")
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
    assert_allclose(ours, neurokit2.entropy_sample(x)[0])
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
    _, info = neurokit2.entropy_multiscale(x, scale=[1, 2, 3, 4])
    assert_allclose(multiscale_entropy(x, scales=4, m=3, ddof=1), info["Value"])


def test_antropy_lempel_ziv_takes_bits_and_does_not_normalise(x):
    bits = x > np.median(x)
    assert lempel_ziv(x, normalize=False) == antropy.lziv_complexity(bits)
    assert_allclose(lempel_ziv(x), antropy.lziv_complexity(bits, normalize=True))


def test_neurokit_lempel_ziv_binarises_at_the_mean(eeg):
    for row in eeg[:6, :600]:
        assert_allclose(lempel_ziv(row, threshold="mean"), neurokit2.complexity_lempelziv(row)[0])
