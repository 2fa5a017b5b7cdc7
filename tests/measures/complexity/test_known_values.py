"""Simulated signals whose values are known from theory or from the literature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import synchra
from support.series import coloured_noise, henon, lorenz


@pytest.mark.parametrize(("colour", "alpha"), [(0, 0.5), (1, 1.0), (2, 1.5)])
def test_dfa_of_white_pink_and_brown_noise(colour, alpha):
    x = coloured_noise(colour, (8, 2**15))
    assert_allclose(synchra.detrended_fluctuation(x).mean(), alpha, atol=0.03)


def test_hurst_of_white_and_of_persistent_noise():
    values = [synchra.hurst_exponent(coloured_noise(x, (8, 2**15))).mean() for x in (0, 0.5)]
    assert_allclose(values, [0.5, 0.75], atol=0.05)


def test_higuchi_of_a_line_a_walk_and_noise():
    noise = coloured_noise(0, 20_000)
    values = synchra.higuchi_dimension([np.arange(20_000), noise.cumsum(), noise])
    assert_allclose(values, [1, 1.5, 2], atol=0.02)


def test_hjorth_of_a_sine():
    activity, mobility, complexity = synchra.hjorth(3 * np.sin(0.7 * np.arange(100_000)))
    assert_allclose([activity, mobility, complexity], [4.5, 2 * np.sin(0.35), 1], rtol=1e-4)


def test_white_noise_has_the_greatest_entropies():
    x = coloured_noise(0, 100_000)
    functions = synchra.permutation_entropy, synchra.dispersion_entropy, synchra.svd_entropy
    assert_allclose([function(x) for function in functions], 1, atol=1e-3)
    # The bins of a periodogram are exponential, which costs 1 - gamma nats.
    expected = 1 - (1 - np.euler_gamma) / np.log(50_001)
    assert_allclose(synchra.spectral_entropy(x, 1), expected, atol=1e-3)


def test_the_henon_map():
    """Dimension 1.21 (Grassberger and Procaccia 1983); exponent 0.418 (Rosenstein et al. 1993)."""
    x = henon(10_000)
    assert_allclose(synchra.correlation_dimension(x, m=3, radii=(0.01, 0.1)), 1.21, atol=0.04)
    assert_allclose(synchra.lyapunov_exponent(x, m=2, n_steps=10), 0.418, atol=0.02)


def test_the_lorenz_system():
    """Dimension 2.05 (Grassberger and Procaccia 1983); exponent 0.906 a unit of time."""
    x = lorenz(20_000, 0.025)
    dimension = synchra.correlation_dimension(x, delay=4, radii=(0.05, 0.3))
    assert_allclose(dimension, 2.05, atol=0.08)
    assert_allclose(
        synchra.lyapunov_exponent(x, m=7, delay=4, n_steps=150) / 0.025, 0.906, rtol=0.15
    )
