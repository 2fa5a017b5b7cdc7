from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.pairs import slow_diversity
from support.phase import noise
from synchra import SynchraWarning, coalition_entropy, multichannel_lempel_ziv

MEASURES = multichannel_lempel_ziv, coalition_entropy, partial(coalition_entropy, kind="synchrony")


def diversity(x, **options):
    return np.array([measure(x, **options) for measure in MEASURES])


@pytest.mark.parametrize(("n_channels", "n"), [(2, 9), (5, 403), (35, 64)])
def test_equals_its_twin(isa, n_channels, n):
    x = 50 + noise(n) + np.arange(n) / 9 + noise(n_channels, n, seed=1) / n_channels
    assert_allclose(diversity(x, normalize=False), slow_diversity(x), rtol=1e-12)


def test_equals_its_twin_on_windows_of_eeg(eeg):
    ours = diversity(eeg[:8, :1500], n_window=1000, n_step=500, normalize=False)
    assert_allclose(ours.T, [slow_diversity(eeg[:8, t : t + 1000]) for t in (0, 500)], rtol=1e-12)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", ["amplitude", "synchrony"])
def test_coalition_entropy_is_neurokits_but_for_the_shuffle(eeg, kind):
    peer, x = pytest.importorskip("neurokit2"), eeg[:6, :4000]
    assert_allclose(coalition_entropy(x, kind=kind), peer.entropy_coalition(x, kind)[0], rtol=0.005)


def test_independent_channels_are_diverse_and_one_source_is_not():
    x = noise(6, 5000)
    assert_allclose(diversity(x)[:2], 1, atol=0.02)
    assert (diversity(x[0] + 0.1 * x) < 0.7 * diversity(x)).all()


def test_a_value_depends_on_the_seed_but_not_on_its_company_or_unit():
    x = noise(4, 900)
    assert_array_equal(diversity(x, n_window=300)[:, 1], diversity(1e-6 * x[:, 300:600]))
    assert (diversity(x, rng=1) != diversity(x)).any()


@pytest.mark.parametrize("spoil", [3.0, np.nan, np.linspace(0, 1, 100)])
def test_a_window_with_a_spoiled_channel_is_nan(spoil):
    x = noise(3, 300)
    x[1, 100:200] = spoil
    with pytest.warns(SynchraWarning, match="1 of 3 values are NaN"):
        assert_array_equal(np.isnan(diversity(x, n_window=100)), [[0, 1, 0]] * 3)


def test_a_tolerance_needs_phases():
    with pytest.raises(ValueError, match="tolerance needs kind='synchrony'"):
        coalition_entropy(noise(3, 100), tolerance=0.5)
    with pytest.raises(ValueError, match="below pi"):
        coalition_entropy(noise(3, 100), kind="synchrony", tolerance=4)
