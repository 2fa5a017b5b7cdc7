import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.pairs import METHODS
from support.phase import noise
from synchra import SynchraWarning, spectral_connectivity
from synchra.measures._connectivity.epochs.fourier import FourierSums

BANDS = {"theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "apart": (40, 45)}


def connect(epochs, **options):
    options = {"methods": METHODS, "bands": BANDS, **options}
    return np.array(list(spectral_connectivity(epochs, 500, **options).values()))


@pytest.mark.parametrize(
    ("n_times", "mode", "bandwidth"),
    [
        (1000, "fourier", None),
        (1009, "fourier", None),
        (1750, "fourier", None),
        (1000, "multitaper", None),
        (875, "multitaper", 3.0),
    ],
)
def test_equals_mne_connectivity_on_eeg_in_volts(eeg, isa, n_times, mode, bandwidth):
    peer = pytest.importorskip("mne_connectivity")
    epochs = eeg[:4, : 20 * n_times].reshape(4, 20, n_times).swapaxes(0, 1)
    seeds, targets = np.nonzero(1 - np.eye(4))
    fmin, fmax = zip(*BANDS.values(), strict=True)
    theirs = peer.spectral_connectivity_epochs(
        epochs,
        method=list(METHODS),
        indices=(seeds, targets),
        sfreq=500,
        mode=mode,
        mt_bandwidth=bandwidth,
        fmin=fmin,
        fmax=fmax,
        faverage=True,
        verbose="error",
    )
    ours = connect(epochs, mode=mode, bandwidth=bandwidth)[:, seeds, targets]
    assert_allclose(ours, [result.get_data() for result in theirs], rtol=0, atol=1e-11)


def test_imcoh_is_positive_when_the_seed_leads():
    source = noise(30, 1006)
    epochs = np.stack([source[:, 6:], source[:, :-6]], axis=1)
    imcoh = connect(epochs, methods="imcoh", bands={"quarter cycle": (20, 22)})[0, ..., 0]
    assert_allclose(imcoh, [[0, 1], [-1, 0]], atol=0.01)


@pytest.mark.parametrize("mode", ["fourier", "multitaper"])
def test_a_scaled_copy_is_like_the_channel_itself(isa, mode):
    epochs = (100 + noise(12, 1, 500)) * np.array([[1], [0.3], [-7e5]])
    for method, matrix in zip(METHODS[:8], connect(epochs, mode=mode), strict=False):
        assert_allclose(matrix, 1 if method in ("coh", "plv", "ppc") else 0, rtol=1e-12, atol=0)


def test_the_debiased_methods_are_centred_on_zero_for_independent_noise():
    methods = ["wpli2_debiased", "ppc", "wpli"]
    result = connect(noise(20, 16, 500), methods=methods, bands={"all": (5, 240)})
    debiased, ppc, wpli = result[:, ~np.eye(16, dtype=bool)].mean(axis=(1, 2))
    assert abs(debiased) < 0.003
    assert abs(ppc) < 0.003
    assert wpli > 0.2


@pytest.mark.parametrize("mode", ["fourier", "multitaper"])
def test_a_method_is_the_same_in_any_company(isa, mode):
    epochs = noise(6, 3, 500)
    expected = dict(zip(METHODS, connect(epochs, mode=mode), strict=True))
    for methods in [*zip(METHODS), ("coh", "plv"), ("pli", "imcoh"), ("wpli", "ppc")]:
        result = connect(epochs, methods=methods, mode=mode)
        assert_array_equal(result, [expected[method] for method in methods])


def test_batches_and_threads_do_not_change_a_bit():
    epochs = noise(70, 12, 500) * np.logspace(0, 2, 70)[:, None, None]
    accumulator = FourierSums(500, methods=METHODS, bands=BANDS, n_jobs=3)
    for batch in np.split(epochs, [1, 1, 8, 50]):
        accumulator.add(batch)
    assert_array_equal(list(accumulator.result().values()), connect(epochs))
    with pytest.raises(ValueError, match="12 channels of 500 samples, got 3 of 500"):
        accumulator.add(epochs[:, :3])


def test_a_spoiled_epoch_is_left_out_of_that_channels_pairs_only():
    clean = noise(10, 4, 500)
    epochs = clean.copy()
    epochs[0, 1], epochs[5, 1, 77], epochs[1:, 3] = 2.0, np.nan, np.inf
    with pytest.warns(SynchraWarning, match="2 of 4 channels .* 9 of 10 epochs") as caught:
        result = connect(epochs)
    assert len(caught) == 1
    assert_array_equal(result[:, 0, 2], connect(clean)[:, 0, 2])
    assert_array_equal(result[:, 1, :3], connect(np.delete(clean, [0, 5], axis=0))[:, 1, :3])
    assert np.isnan(result[:, 3]).all()
    assert np.isnan(result[:, :, 3]).all()


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((1, 3, 500), {}, "at least 2 epochs, got 1"),
        ((0, 3, 500), {}, "at least 2 epochs, got 0"),
        ((3, 500), {}, r"\(n_epochs, n_channels, n_times\)"),
        ((5, 1, 500), {}, "2 channels"),
        ((5, 3, 500), {"methods": ["granger"]}, "methods must be one of 'coh'.*'granger'"),
        ((5, 3, 500), {"methods": []}, "at least one of coh"),
        ((5, 3, 500), {"mode": "wavelet"}, "mode must be one of"),
        ((5, 3, 500), {"bandwidth": 2}, "needs mode='multitaper'"),
        ((5, 3, 500), {"mode": "multitaper", "bandwidth": 0.5}, "at least 1 Hz"),
        ((5, 3, 500), {"bands": {"thin": (10.2, 10.8)}}, "'thin'.* no FFT bin.* 1 Hz apart"),
    ],
)
def test_a_bad_request_names_its_cause(shape, options, message):
    with pytest.raises(ValueError, match=message):
        connect(noise(*shape), **options)
