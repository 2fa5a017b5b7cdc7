import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.pairs import as_epochs, by_pair, conducted, slow_envelopes, slow_locking
from support.phase import complex_noise, noise
from synchra import SynchraWarning, bandpass, envelope_correlation, hilbert, phase_locking


def locking(x, **options):
    return np.stack(list(phase_locking(x, **options).values()), axis=-1)


def envelopes(x, **options):
    kinds = {"orthogonalize": False}, {}, {"signed": True}
    return np.stack([envelope_correlation(x, **kind, **options) for kind in kinds], axis=-1)


BOTH = pytest.mark.parametrize(
    ("fast", "slow"), [(locking, slow_locking), (envelopes, slow_envelopes)]
)


@BOTH
@pytest.mark.parametrize(
    ("n_channels", "n_window", "n_step"), [(2, 7, 50), (7, 64, 64), (6, 193, 9)]
)
def test_equals_the_formulas(isa, fast, slow, n_channels, n_window, n_step):
    z = complex_noise(n_channels, 210) * np.logspace(-150, 150, n_channels)[:, None]
    expected = by_pair(slow, z / abs(z).max(axis=1, keepdims=True), n_window, n_step)
    assert_allclose(fast(z, n_window=n_window, n_step=n_step), expected, rtol=0, atol=1e-12)


@BOTH
def test_equals_the_formulas_on_eeg_in_volts(eeg, fast, slow):
    alpha = bandpass(eeg[:6, :4000], 500, 8, 13)
    expected = by_pair(slow, hilbert(alpha), 1000)
    assert_allclose(fast(alpha, n_window=1000), expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("orthogonalize", [True, False])
def test_envelopes_equal_mne_connectivity(eeg, orthogonalize):
    peer = pytest.importorskip("mne_connectivity")
    epochs = as_epochs(bandpass(eeg[:5, :3000], 500, 13, 30), 1000)
    theirs = peer.envelope_correlation(epochs, orthogonalize=orthogonalize and "pairwise")
    expected = theirs.get_data("dense")[:, *np.triu_indices(5, 1), 0]
    assert_allclose(envelope_correlation(epochs, orthogonalize=orthogonalize), expected, atol=1e-11)


def test_chosen_pairs_and_methods_give_the_values_of_all(isa):
    z = complex_noise(2, 7, 300)
    every = phase_locking(z, n_window=100)
    for method, values in every.items():
        some = phase_locking(z, methods=method, n_window=100, pairs=[(6, 5), (0, 1), (0, 1)])
        assert_allclose(some[method], values[:, [20, 0, 0]], rtol=0, atol=1e-14)


def test_a_scaled_copy_shows_no_lag(isa):
    x = bandpass((100 + noise(2000)) * np.array([[1], [0.3], [-7e5]]), 250, 8, 13)
    assert_allclose(locking(x), [[1, 0, 0, 0]] * 3, rtol=1e-12, atol=0)
    assert_allclose(envelopes(x), [[1, 0, 0]] * 3, rtol=1e-9, atol=0)


def test_volume_conduction_gives_chance_where_zero_lag_is_ignored():
    mixed, apart = (bandpass(x, 250, 15, 35) for x in (conducted(100_000), noise(2, 100_000)))
    found, chance = (locking(x, n_window=1000).mean(axis=(0, 1)) for x in (mixed, apart))
    assert found[0] > 0.7
    assert_allclose(found[1:], chance[1:], atol=0.025)
    plain, _, orthogonal = envelopes(mixed)[0]
    assert plain > 0.5
    assert abs(orthogonal) < 0.03


@pytest.mark.parametrize("measure", [locking, envelopes])
@pytest.mark.parametrize("spoil", [0, 3.0, np.nan, np.inf])
def test_a_spoiled_window_is_nan_for_its_own_pairs_only(isa, measure, spoil):
    z = complex_noise(3, 300)
    expected = measure(z, n_window=100)
    z[1, 100:200] = spoil
    expected[[0, 2], 1] = np.nan
    with pytest.warns(SynchraWarning, match="2 of 9 values are NaN"):
        assert_array_equal(measure(z, n_window=100), expected)


def test_a_constant_amplitude_has_no_correlation():
    with pytest.warns(SynchraWarning, match="constant amplitude"):
        assert np.isnan(envelopes(np.cos(np.outer([5, 7], np.arange(200) * np.pi / 100)))).all()


def test_an_unknown_method_is_refused():
    with pytest.raises(ValueError, match="methods must be one of 'plv'.*'coh'"):
        phase_locking(noise(2, 100), methods="coh")
