"""What every phase and spectral measure promises about its input."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import synchra
from support.phase import noise
from synchra import OutputTooLargeError, SynchraWarning

BANDS = {"alpha": (8, 13), "beta": (13, 30)}

BY_PAIR = {
    "tass": lambda x, **k: synchra.tass_index(x, **k),
    "disc": lambda x, **k: synchra.hyperbolic_distance(x, **k),
    "vector": lambda x, **k: synchra.hyperbolic_distance(x, distance="vector", **k),
    "imcoh": lambda x, **k: synchra.phase_lag(x, 100, bands=BANDS, **k).imcoh[..., 0, :],
    "dwpli": lambda x, **k: synchra.phase_lag(x, 100, bands=BANDS, **k).dwpli[..., 1, :],
}
WINDOWED = {
    **BY_PAIR,
    "entropy": lambda x, **k: synchra.hyperbolic_index(x, **k).entropy,
    "field": lambda x, **k: synchra.global_field_synchronization(x, 100, bands=BANDS, **k),
    "metastability": lambda x, **k: synchra.metastability(x, **k),
    "power": lambda x, **k: synchra.spectral_power(x, 100, average=False, **k).power,
}
UNITLESS = {
    **{name: lambda x, f=f, **k: f(x, n_window=100, **k) for name, f in WINDOWED.items()},
    "order": synchra.order_parameter,
}
ALL = {
    **UNITLESS,
    "hilbert": synchra.hilbert,
    "connectivity": lambda x, **k: synchra.spectral_connectivity(
        x, 100, methods="wpli2_debiased", bands=BANDS, **k
    )["wpli2_debiased"],
    "surrogates": lambda x, **k: synchra.phase_surrogates(x, 2, rng=0, **k),
}


@pytest.mark.parametrize("name", ALL)
def test_any_layout_gives_the_value_of_a_float64_copy(name):
    x = np.round(1000 * noise(3, 4, 400))
    x.flags.writeable = False
    wide = np.zeros((6, 5, 403))
    wide[::2, 1:, 1:401] = x
    layouts = [x.astype("i2"), x.astype(">f4"), np.asfortranarray(x), wide[::2, 1:, 1:401]]
    for same in [*layouts, x[..., ::-1].copy()[..., ::-1], x.tolist()]:
        assert_array_equal(ALL[name](same), ALL[name](x))


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("scale", [1e-200, 1e-13, 1e6, 1e200])
def test_the_unit_does_not_matter(name, scale):
    x = noise(3, 4, 400)
    unit = scale if name in ("hilbert", "surrogates") else 1
    assert_allclose(ALL[name](x * scale) / unit, ALL[name](x), atol=1e-11)


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("shape", [(2, 5, 200), (9, 4, 3000)])
def test_threads_do_not_change_a_bit(name, shape):
    x = noise(*shape)
    assert_array_equal(ALL[name](x, n_jobs=9), ALL[name](x))


@pytest.mark.parametrize("name", [*UNITLESS, "hilbert"])
def test_leading_axes_are_batches(name):
    x = noise(2, 3, 4, 300)
    result = ALL[name](x)
    assert_array_equal(result[1, 2], ALL[name](x[1, 2]))
    assert ALL[name](x[:0]).shape == (0, *result.shape[1:])


@pytest.mark.parametrize("name", WINDOWED)
@pytest.mark.parametrize("fault", [np.nan, np.inf, "flat"])
def test_a_bad_stretch_spoils_its_own_windows_only(isa, name, fault):
    x = noise(4, 500)
    if fault == "flat":
        x[1, 200:300] = 0.1
    else:
        x[1, 299] = fault
    with pytest.warns(SynchraWarning, match="flat.* or not finite") as caught:
        lost = np.isnan(WINDOWED[name](x, n_window=100))
    assert len(caught) == 1
    assert lost.reshape(-1, 5).any(axis=0).tolist() == [False, False, True, False, False]
    if name in BY_PAIR:
        assert lost[:, 2].tolist() == [True, False, False, True, True, False]


@pytest.mark.parametrize("name", BY_PAIR)
def test_chosen_pairs_are_rows_of_all_pairs(name):
    x = noise(5, 300)
    everything = BY_PAIR[name](x, n_window=100)
    chosen = BY_PAIR[name](x, n_window=100, pairs=[(3, 4), (4, 0), (1, 3), (3, 4)])
    assert_allclose(chosen, everything[[9, 3, 5, 9]], atol=1e-14)


@pytest.mark.parametrize("name", BY_PAIR)
def test_256_channels_give_the_values_of_their_pairs(name):
    x = noise(256, 100)
    matrix = synchra.pairs_to_matrix(BY_PAIR[name](x, n_window=100, n_jobs=2))
    for i, j in (0, 255), (100, 101), (254, 255):
        assert_array_equal(matrix[i, j], BY_PAIR[name](x[[i, j]], n_window=100)[0])


@pytest.mark.parametrize("name", BY_PAIR)
def test_a_result_by_pair_that_cannot_fit_is_refused(name):
    with pytest.raises(OutputTooLargeError, match="GB"):
        BY_PAIR[name](np.zeros((1000, 125_000)), n_window=100, n_step=1)


def test_other_results_that_cannot_fit_are_refused():
    with pytest.raises(OutputTooLargeError, match="surrogates"):
        synchra.phase_surrogates(noise(1000), 10**12)
    with pytest.raises(OutputTooLargeError, match="spectra"):
        synchra.spectral_power(np.zeros(10**7), 100, n_window=10**6, n_step=1, average=False)
    with pytest.raises(OutputTooLargeError, match="100,000 channels"):
        ALL["connectivity"](np.zeros((2, 100_000, 100)))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda x: synchra.hilbert(x * 1j), TypeError, "x must hold real numbers"),
        (lambda x: synchra.hilbert(x[:, :0]), ValueError, "at least 1 samples"),
        (lambda x: synchra.phase_surrogates(x, 0), ValueError, "n must be at least 1"),
        (lambda x: synchra.phase_surrogates(x, 1, rng="a"), TypeError, "rng must be"),
        (lambda x: synchra.spectral_power(x, 0), ValueError, "sfreq must be above 0"),
        (lambda x: synchra.spectral_power(x, 100, fmax=60), ValueError, "Nyquist.* 50 Hz"),
        (lambda x: synchra.spectral_power(x, 100, fmin=51), ValueError, "must hold an FFT bin"),
        (lambda x: synchra.metastability(x, n_step=5), ValueError, "n_step needs n_window"),
        (lambda x: synchra.order_parameter(x[:1]), ValueError, "at least 2 channels"),
        (lambda x: synchra.tass_index(x, n_window=201), ValueError, "at most the signal's 200"),
        (lambda x: synchra.tass_index(x, n_window=100, bins=1), ValueError, "at least 2"),
        (lambda x: synchra.tass_index(x, n_window=100, bins="auto"), ValueError, "or 'tass'"),
        (lambda x: synchra.hyperbolic_index(x[:2], n_window=9), ValueError, "at least 3 channels"),
        (lambda x: WINDOWED["disc"](x, n_window=9, distance="l2"), ValueError, "'disc', 'vector'"),
        (lambda x: WINDOWED["field"](x[:2]), ValueError, "at least 3 channels"),
        (lambda x: WINDOWED["imcoh"](x, n_window=100, signed="no"), TypeError, "True or False"),
    ],
)
def test_a_wrong_argument_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call(noise(3, 200))
