from functools import partial

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from support import pairs as twins
from support.pairs import as_epochs, by_pair, conducted, driven, equal_count_bins
from support.phase import noise
from synchra import (
    SynchraWarning,
    bandpass,
    mutual_information,
    pairs_to_matrix,
    transfer_entropy,
    wsmi,
)

few_samples = pytest.mark.filterwarnings("ignore:.*mostly bias")
MEASURES = [wsmi, mutual_information, partial(transfer_entropy, bins=4)]


def awkward(n_channels, n_times):
    """Smooth, tied, nearly constant and spiky channels in turn."""
    x = noise(n_channels, n_times)
    x[::4] = x[::4].cumsum(axis=1)
    x[1::4], x[2::4] = x[1::4].round(), x[2::4] < 1.3
    x[3::4, ::50] *= 1e9
    return x


@few_samples
@pytest.mark.parametrize(("n_channels", "bins", "n"), [(10, 8, 101), (4, 2, 1100), (3, 100, 300)])
def test_mutual_information_equals_its_twin(isa, n_channels, bins, n):
    x = awkward(n_channels, n + 7)
    expected = by_pair(partial(twins.slow_information, bins=bins), x, n, 7)
    assert_allclose(mutual_information(x, bins=bins, n_window=n, n_step=7), expected, atol=1e-12)


@few_samples
@pytest.mark.parametrize(("n_channels", "bins", "delay"), [(4, 8, 1), (2, 2, 9), (5, 16, 2)])
def test_transfer_entropy_equals_its_twin(isa, n_channels, bins, delay):
    x = awkward(n_channels, 603)
    expected = by_pair(partial(twins.slow_transfer, bins=bins, delay=delay), x, 603, directed=True)
    assert_allclose(transfer_entropy(x, bins=bins, delay=delay), expected[:, 0], atol=1e-12)


@few_samples
@pytest.mark.parametrize(
    ("n_channels", "m", "delay", "weighted"),
    [(12, 3, 1, True), (3, 2, 2, False), (4, 4, 3, True), (3, 5, 1, True), (3, 3, 2, False)],
)
def test_wsmi_equals_its_twin(isa, n_channels, m, delay, weighted):
    x, options = awkward(n_channels, 131), {"m": m, "delay": delay, "weighted": weighted}
    expected = by_pair(partial(twins.slow_wsmi, **options), x, 131)
    assert_allclose(wsmi(x, **options), expected[:, 0], rtol=0, atol=1e-12)


@few_samples
@given(
    st.lists(st.integers(-3, 3), min_size=5, max_size=40), st.integers(2, 5), st.integers(-300, 300)
)
def test_equal_samples_share_a_bin_at_any_scale(values, bins, power):
    x = np.array([[*values, 4], range(len(values) + 1)], float)
    expected = twins.slow_information(*x, bins)
    assert_allclose(mutual_information(x * 10.0**power, bins=bins), [expected], atol=1e-12)


@pytest.mark.filterwarnings("ignore:Anti-aliasing")
def test_wsmi_equals_mne_connectivity(eeg, monkeypatch):
    peer = pytest.importorskip("mne_connectivity")
    # Its loop takes longer to compile than to run.
    names = peer.wsmi.__wrapped__.__globals__
    if loop := getattr(names.get("_wsmi_jitted"), "py_func", None):
        monkeypatch.setitem(names, "_wsmi_jitted", loop)
    epochs, pairs = as_epochs(bandpass(eeg[:4, :2000], 500, None, 40), 1000), np.triu_indices(4, 1)
    options = {"indices": pairs, "sfreq": 500, "anti_aliasing": False, "verbose": "error"}
    theirs = peer.wsmi(epochs, 3, 4, **options).get_data()
    assert_allclose(wsmi(epochs, delay=4), theirs, rtol=0, atol=1e-11)


def test_information_equals_pyinform(eeg):
    peer, x = pytest.importorskip("pyinform"), eeg[:4, :2000]
    symbols = equal_count_bins(x, 8)
    assert_allclose(mutual_information(x), by_pair(peer.mutual_info, symbols, 2000)[:, 0])
    theirs = by_pair(partial(peer.transfer_entropy, k=1), symbols, 2000, directed=True)
    assert_allclose(transfer_entropy(x), theirs[:, 0])


def test_mutual_information_of_gaussians_approaches_its_closed_form():
    x, y = noise(2, 400_000)
    found = mutual_information([x, 0.6 * x + 0.8 * y], bins=64)
    assert_allclose(found, -np.log2(0.8), atol=0.01)


def test_a_one_way_driver_gives_the_right_direction():
    matrix = pairs_to_matrix(transfer_entropy(driven(20_000), bins=4, delay=3), directed=True)
    assert matrix[0, 1] > 3 * matrix[1, 0] > 0


def test_wsmi_ignores_one_source_in_two_channels_but_not_a_lag():
    x = noise(20_001)
    assert_array_equal(wsmi([x, 2 * x, -x]), 0)
    assert wsmi([x[1:], x[:-1]]) > 0.2
    assert wsmi(conducted(20_000), weighted=False) > 0.2
    assert wsmi(conducted(20_000)) < 0


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("spoil", [3.0, np.nan, np.inf])
def test_a_spoiled_window_is_nan_for_its_own_pairs_only(measure, spoil):
    x, options = noise(3, 300), {"n_window": 100, "pairs": [(0, 1), (2, 0), (1, 2)]}
    expected = measure(x, **options)
    x[1, 100:200] = spoil
    expected[[0, 2], 1] = np.nan
    with pytest.warns(SynchraWarning, match="2 of 9 values are NaN"):
        assert_array_equal(measure(x, **options), expected)


@pytest.mark.parametrize("measure", MEASURES)
def test_fewer_samples_than_cells_give_a_warning(measure):
    with pytest.warns(SynchraWarning, match="observations for a table of (36|64) cells"):
        measure(noise(2, 30))


@pytest.mark.parametrize(
    ("measure", "options", "message"),
    [
        (wsmi, {"m": 2}, "at least 3: two symbols are equal or opposite"),
        (wsmi, {"m": 6}, "m must be at most 5"),
        (wsmi, {"delay": 50}, "delay 50 leaves fewer than 2 symbols in a window of 100"),
        (mutual_information, {"n_window": 5}, "at least the 8 bins, got 5"),
        (transfer_entropy, {"bins": 17}, "bins must be at most 16"),
        (transfer_entropy, {"delay": 2**62}, "leaves fewer than 2 symbols"),
    ],
)
def test_a_bad_request_names_its_cause(measure, options, message):
    with pytest.raises(ValueError, match=message):
        measure(noise(2, 100), **options)
