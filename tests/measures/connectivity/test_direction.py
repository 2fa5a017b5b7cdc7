"""The phase slope, Granger causality and wavelets."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.pairs import METHODS, as_epochs, conducted, driven
from support.phase import noise
from synchra import SynchraWarning, spectral_connectivity
from synchra.measures._connectivity.epochs.fourier import FourierSums
from synchra.measures._connectivity.epochs.morlet import MorletSums

PAIRS = np.nonzero(1 - np.eye(3))
WAVELETS = {"frequencies": [9.0, 14, 20, 31], "n_cycles": [3, 4, 5, 7]}
PEER = {"sfreq": 500, "verbose": "error"}


@pytest.fixture(scope="module")
def peer():
    return pytest.importorskip("mne_connectivity")


@pytest.fixture(scope="module")
def epochs(eeg):
    return as_epochs(eeg[[0, 6, 14], :7500], 500)


def morlet(epochs, **options):
    options = {"methods": METHODS, "mode": "morlet", **WAVELETS, **options}
    return np.array(list(spectral_connectivity(epochs, 500, **options).values()))


def test_phase_slope_equals_mne_connectivity(peer, epochs):
    bands = {"alpha": (8, 13), "beta": (13, 30)}
    edges = {"fmin": (8, 13), "fmax": (13, 30), "mode": "fourier"}
    theirs = peer.phase_slope_index(epochs, indices=PAIRS, **edges, **PEER).get_data()
    ours = spectral_connectivity(epochs, 500, methods=["coh", "psi"], bands=bands)
    assert_allclose(ours["psi"][PAIRS], theirs, rtol=0, atol=1e-12)
    alone = spectral_connectivity(epochs, 500, methods="coh", bands=bands)
    assert_array_equal(ours["coh"], alone["coh"])


@pytest.mark.filterwarnings("ignore:fmin=", "ignore:divide by zero")
@pytest.mark.parametrize(("fit", "mode"), [(None, "fourier"), ((5, 40), "multitaper")])
def test_granger_causality_equals_mne_connectivity(peer, epochs, fit, mode):
    (fmin, fmax), methods = fit or (0, 250), ["gc", "gc_tr"]
    indices = [[0], [2], [1]], [[2], [0], [2]]
    options = {"fmin": fmin, "fmax": fmax, "mode": mode, "gc_n_lags": 9, "indices": indices}
    theirs = peer.spectral_connectivity_epochs(epochs, method=methods, **options, **PEER)
    ours = spectral_connectivity(
        epochs, 500, methods=methods, bands={"beta": (13, 30)}, mode=mode, n_lags=9, fit=fit
    )
    for method, result in zip(methods, theirs, strict=True):
        expected = result.get_data()[:, 13 - fmin : 31 - fmin].mean(axis=1)
        assert_allclose(ours[method][*np.squeeze(indices), 0], expected, rtol=0, atol=1e-7)


def test_granger_causality_of_a_simulated_driver_has_its_closed_form():
    methods, bands = ["gc", "gc_tr", "psi", "dpli"], {"peak": (8, 12)}
    result = spectral_connectivity(
        as_epochs(driven(200_000), 1000), 100, methods=methods, bands=bands, n_lags=6
    )
    gc, reversed_gc, psi, dpli = (x[..., 0] for x in result.values())
    z = np.exp(-2j * np.pi * np.linspace(0.08, 0.12, 41))
    assert_allclose(gc[0, 1], np.log1p(abs(0.3 / (1 - 1.3 * z + 0.65 * z**2)) ** 2).mean(), 0.03)
    assert gc[1, 0] < 0.001
    assert reversed_gc[1, 0] > reversed_gc[0, 1]
    assert psi[0, 1] == -psi[1, 0] > 0.5
    assert dpli[0, 1] + dpli[1, 0] == 1


def test_volume_conduction_gives_chance_in_each_method_that_ignores_it():
    x = conducted(200_000) + [[0], [1]] * noise(200_000, seed=5)
    methods = ["imcoh", "wpli2_debiased", "pli2_unbiased", "psi", "dpli", "coh", "gc", "gc_tr"]
    result = spectral_connectivity(
        as_epochs(x, 100), 100, methods=methods, bands={"all": (2, 20)}, n_lags=5
    )
    *lagged, dpli, coh, gc, reversed_gc = (x[0, 1, 0] for x in result.values())
    assert_allclose([*lagged, dpli - 0.5], 0, atol=0.03)
    assert coh > 0.6
    assert gc > 0.01  # The cleaner channel seems to drive; it does so backwards in time as well.
    assert_allclose(reversed_gc, gc, rtol=0.2)


def test_a_copy_has_no_model_and_a_flat_channel_no_causality():
    x = noise(20, 4, 200)
    x[:, 1], x[:, 3] = -2 * x[:, 0], 1
    with pytest.warns(SynchraWarning) as caught:
        gc = spectral_connectivity(x, 100, methods="gc", bands={"a": (5, 20)})["gc"][..., 0]
    assert "NaN for 1 of 6 pairs, whose model is singular" in str(caught[1].message)
    assert_array_equal(np.argwhere(np.isfinite(gc)), [[0, 2], [1, 2], [2, 0], [2, 1]])


@pytest.mark.filterwarnings("ignore:At least one of the wavelets")
def test_wavelets_equal_mne_connectivity(peer, epochs, isa):
    options = {"mode": "cwt_morlet", "indices": PAIRS, "fmin": 9, **PEER}
    options |= {"cwt_freqs": np.array(WAVELETS["frequencies"]), "cwt_n_cycles": [3, 4, 5, 7]}
    short = epochs[..., :211]
    theirs = peer.spectral_connectivity_epochs(short, method=METHODS, **options)
    assert_allclose(morlet(short)[:, *PAIRS], [x.get_data() for x in theirs], rtol=0, atol=1e-10)
    slope = peer.phase_slope_index(short, **options | {"fmin": 8, "fmax": 40}).get_data()
    assert_allclose(morlet(short, methods="psi", bands={"a": (8, 40)})[0][PAIRS], slope, atol=1e-10)


def test_bands_and_decim_only_average_and_pick(epochs):
    every, some = morlet(epochs), morlet(epochs, bands={"beta": (13, 30)}, decim=7)
    assert_allclose(some[:, :, :, 0], every[:, :, :, 1:3, ::7].mean(axis=3), rtol=0, atol=1e-10)


def test_wavelets_find_when_and_where_two_channels_lock():
    x, t = noise(60, 2, 1000), np.arange(1000) / 500
    phases = 2 * np.pi * (20 * t + np.random.default_rng(0).random((60, 1, 1))) - [[0], [1]]
    x += np.exp(-(((t - 1.2) / 0.1) ** 2)) * 0.4 * np.cos(phases)
    imcoh = morlet(x, methods="imcoh", decim=50)[0, 0, 1]
    assert np.unravel_index(imcoh.argmax(), imcoh.shape) == (2, 12)


def test_batches_threads_and_spoiled_epochs_do_not_change_a_bit():
    x = noise(30, 5, 200)
    expected = morlet(x)
    sums = MorletSums(500, methods=METHODS, **WAVELETS, n_jobs=3)
    for batch in np.split(np.insert(x, [3, 3], [[[np.nan]], [[2.0]]], axis=0), [1, 1, 20]):
        sums.add(batch)
    with pytest.warns(SynchraWarning, match="5 of 5 channels .* 2 of 32 epochs"):
        assert_array_equal(list(sums.result().values()), expected)


def test_to_wavelets_a_scaled_copy_shows_no_lag(isa):
    result = morlet(noise(6, 1, 200) * np.array([[1], [7e5]]))
    lagged = [METHODS.index(x) for x in ("imcoh", "ciplv", "pli", "wpli", "wpli2_debiased")]
    assert_array_equal(result[lagged], 0)


@pytest.mark.parametrize(
    ("offset", "options", "message"),
    [(9, {}, "subtract each epoch's mean"), (0, {"n_cycles": 7}, "9 Hz lasts 0.74 s, longer")],
)
def test_wavelets_warn_of_the_ends(offset, options, message):
    with pytest.warns(SynchraWarning, match=message):
        morlet(offset + noise(4, 2, 200), **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": "psi", "bands": {"a": (8, 10)}}, "psi needs 2 frequencies inside"),
        ({"methods": "gc", "n_lags": 100}, "n_lags must be below 100 for a model of 51"),
        ({"methods": "gc", "fit": (10, 40)}, "bands must lie within fit"),
        ({"n_lags": 5}, "need the method 'gc'"),
        ({"decim": 2}, "need mode='morlet'"),
        ({"mode": "morlet", "methods": "gc"}, "methods must be one of"),
        ({"mode": "morlet", "frequencies": [10, 60]}, "Nyquist"),
        ({"mode": "morlet", "frequencies": [10, 9]}, "rising frequencies"),
        ({"mode": "morlet", "frequencies": [30]}, "holds no frequency"),
        ({"mode": "morlet", "n_cycles": [3, 4]}, "one for each of the 12"),
    ],
)
def test_a_bad_request_names_its_cause(options, message):
    options = {"methods": "coh", "bands": {"alpha": (8, 13)}, **options}
    with pytest.raises(ValueError, match=message):
        spectral_connectivity(noise(5, 2, 100), 100, **options)


@pytest.mark.filterwarnings("ignore:.*flat or not finite")
def test_granger_causality_depends_neither_on_batches_nor_on_other_methods():
    x, options = noise(300, 3, 64), {"bands": {"a": (5, 20)}, "n_lags": 4}
    x[::7, 1] = np.nan
    whole = spectral_connectivity(x, 100, methods="gc", **options)["gc"]
    sums = FourierSums(100, methods=["wpli", "gc"], n_jobs=2, **options)
    for part in np.split(x, [2, 127, 128, 129, 290]):
        sums.add(part)
        so_far = sums.result()
    assert_array_equal(so_far["gc"], whole)
    alone = spectral_connectivity(x, 100, methods="wpli", bands=options["bands"])["wpli"]
    assert_array_equal(so_far["wpli"], alone)
    kept = spectral_connectivity(np.delete(x, np.s_[::7], 0), 100, methods="gc", **options)["gc"]
    assert_allclose(whole[1], kept[1], rtol=0, atol=1e-12)
