"""What holds for every measure of a single series, as a function and in the pipeline."""

import signal
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import hilbert

import synchra
from support.complexity import smooth
from support.pipeline import as_raw, plain_bandpass, simulated_data
from support.series import PLAIN, SINGLE_SERIES, SPECTRAL, henon
from synchra import SynchraWarning, _core, analyze
from synchra.pipeline import EpochFeatures, Stream

UNITLESS = {
    **{name: getattr(synchra, name) for name in PLAIN},
    **{name: partial(getattr(synchra, name), sfreq=200) for name in SPECTRAL},
    "relative power": partial(synchra.band_power, sfreq=200, relative=True),
    "multiscale": partial(synchra.multiscale_entropy, scales=2, entropy="fuzzy"),
}
EVERY = UNITLESS | {
    "line_length": synchra.line_length,
    "hjorth": lambda x, **jobs: np.stack(synchra.hjorth(x, **jobs), -1),
    "band_power": partial(synchra.band_power, sfreq=200),
    "welch_spectrum": lambda x, **jobs: synchra.welch_spectrum(x, 200, **jobs).power,
}
X = np.round(8 * smooth((11, 900))) + 0.0
every_measure = pytest.mark.parametrize("measure", EVERY.values(), ids=EVERY)


@pytest.mark.parametrize("measure", UNITLESS.values(), ids=UNITLESS)
def test_the_unit_does_not_matter(measure):
    for unit in (1e-305, 1e-15, 1e-6, 1e200):
        assert_allclose(measure(X[:3] * unit), measure(X[:3]), rtol=1e-10, err_msg=str(unit))


def test_measures_with_a_unit_scale_with_it():
    for unit in (1e-6, 1e-120):
        assert_allclose(synchra.line_length(X * unit), synchra.line_length(X) * unit)
        assert_allclose(EVERY["hjorth"](X * unit), EVERY["hjorth"](X) * [unit**2, 1, 1])
        assert_allclose(synchra.band_power(X * unit, 200), synchra.band_power(X, 200) * unit**2)


@every_measure
def test_layout_threads_and_the_other_series_do_not_change_a_bit(measure):
    expected = measure(X)
    assert_array_equal(measure(X[::-1].astype(">i2"), n_jobs=3)[::-1], expected)
    assert_array_equal(measure(np.asfortranarray(X[5:])), expected[5:])
    assert_array_equal(measure(X[7].tolist()), expected[7])
    assert_array_equal(measure(X[:6].reshape(1, 2, 3, -1))[0, 1], expected[3:6])
    assert measure(X[:0]).shape == (0, *expected.shape[1:])


@every_measure
def test_a_bad_series_spoils_only_itself_with_one_warning(measure, isa):
    x = X[:5].copy()
    x[0], x[1, 0], x[2, -1], x[3, 451] = 0.1, np.nan, -np.inf, np.inf
    with pytest.warns(SynchraWarning, match=r"NaN or infinite samples.*flat signal") as caught:
        values = measure(x)
    assert [warning.filename for warning in caught] == [__file__]
    assert np.isnan(values[:4]).all()
    assert_array_equal(values[4], measure(x[4]))


@pytest.mark.filterwarnings("ignore::synchra.SynchraWarning")
@pytest.mark.parametrize("name", [*PLAIN, "hjorth", "line_length"])
def test_a_short_series_is_told_the_least_length_and_that_is_enough(name):
    with pytest.raises(ValueError, match=r"at least \d+ samples") as error:
        getattr(synchra, name)(X[0, :1])
    least = int(str(error.value).split("at least ")[1].split()[0])
    assert np.shape(getattr(synchra, name)(X[:2, :least]))[-1] == 2
    with pytest.raises(ValueError, match=f"at least {least} samples"):
        getattr(synchra, name)(X[0, : least - 1])


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("approximate_entropy", {"m": 0}, "m must be at least 1"),
        ("approximate_entropy", {"metric": "cosine"}, "metric must be one of"),
        ("fuzzy_entropy", {"r": 0}, "r must be above 0"),
        ("fuzzy_entropy", {"exponent": -1}, "exponent must be above 0"),
        ("permutation_entropy", {"m": 21}, "m must be at most 20"),
        ("dispersion_entropy", {"m": 30}, r"n_classes \*\* m must be at most"),
        ("detrended_fluctuation", {"boxes": [8, 8]}, "2 different lengths"),
        ("detrended_fluctuation", {"boxes": [8, 901]}, "at least 901 samples"),
        ("hurst_exponent", {"boxes": 8}, "boxes must be a list"),
        ("higuchi_dimension", {"kmax": 451}, "at least 902 samples"),
        ("correlation_dimension", {"radii": (0.5, 0.1)}, "lower number first"),
        ("correlation_dimension", {"radii": (0, 0.1)}, "radii must rise, from at least"),
        ("lyapunov_exponent", {"theiler": 500}, "at least 1025 samples"),
        ("multiscale_entropy", {"entropy": "permutation", "r": 0.5}, "r has no effect"),
        ("multiscale_entropy", {"n_classes": 4}, "n_classes has no effect"),
        ("band_power", {"sfreq": 60}, "Nyquist"),
        ("band_power", {"sfreq": 200, "n_fft": 901}, "at least n_fft=901 samples"),
        ("band_power", {"sfreq": 200, "n_fft": 20}, "holds no FFT bin.*n_fft"),
        ("spectral_edge", {"sfreq": 200, "share": 95}, "share must be at most 1"),
        ("spectral_entropy", {"sfreq": 200, "fmin": 150}, "at least 2 bins"),
    ],
)
def test_a_wrong_argument_is_named(name, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        getattr(synchra, name)(X, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: synchra.svd_entropy(X + 1000), "set by the offset for 11 of 11"),
        (lambda: synchra.zero_crossings(X - 1000), "demean=True"),
        (lambda: synchra.permutation_entropy(X, m=7), "894 patterns, of 5,040 possible"),
        (lambda: synchra.hjorth(np.linspace(0, 1, 99)), "undefined"),
        (lambda: synchra.higuchi_dimension([0, 1, 2] * 30), "undefined"),
        (lambda: synchra.lyapunov_exponent([0, 1, 2] * 30), "undefined"),
        (lambda: synchra.correlation_dimension(X, m=30), "too few points"),
        (lambda: synchra.peak_frequency(np.arange(400), 200), "no peak"),
        (lambda: synchra.band_power(X, 200, bands={"x": (40, 60)}, relative=True), "outside"),
    ],
)
def test_a_value_that_would_mislead_gives_a_warning(call, message):
    with pytest.warns(SynchraWarning, match=message):
        call()


LONG_CALLS = {
    "approximate": partial(synchra.approximate_entropy, m=12, r=2),
    "euclidean": partial(synchra.approximate_entropy, metric="euclidean"),
    "fuzzy": partial(synchra.fuzzy_entropy, exponent=2),
    "svd": partial(synchra.svd_entropy, m=1000),
    "dfa": partial(synchra.detrended_fluctuation, boxes=range(4, 50_000)),
    "higuchi": partial(synchra.higuchi_dimension, kmax=250_000),
    "dimension": synchra.correlation_dimension,
    "lyapunov": partial(synchra.lyapunov_exponent, m=20),
}


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
@pytest.mark.parametrize("call", LONG_CALLS.values(), ids=LONG_CALLS)
def test_a_signal_interrupts_a_call_that_would_take_minutes(call):
    x = smooth(500_000)
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
            call(x)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


DATA = simulated_data()[:4]
NAMES = ["Fp1", "Fp2", "O1", "O2"]
ARRAY = {"sfreq": 200, "ch_names": NAMES, "quality": False}
ALL = [*SINGLE_SERIES, "sample_entropy", "relative_band_power"]
PARAMS = {"correlation_dimension": {"m": 2}, "peak_frequency": {"n_fft": 800}}


def by_function(windows):
    """Each output as (channels, [bands,] windows)."""
    fit = synchra.aperiodic_fit(*synchra.welch_spectrum(windows, 200))
    plain = [*PLAIN, "sample_entropy", "line_length"]
    return {
        **{x: getattr(synchra, x)(windows, **PARAMS.get(x, {})) for x in plain},
        **{f"hjorth_{k}": x for k, x in synchra.hjorth(windows)._asdict().items()},
        **{f"aperiodic_{k}": getattr(fit, k) for k in ("exponent", "offset", "error")},
        "spectral_entropy": synchra.spectral_entropy(windows, 200),
        "spectral_edge": synchra.spectral_edge(windows, 200),
        "peak_frequency": synchra.peak_frequency(windows, 200, fmin=8, fmax=13, n_fft=800),
        "band_power": np.moveaxis(synchra.band_power(windows, 200), -1, 0),
        "relative_band_power": np.moveaxis(synchra.band_power(windows, 200, relative=True), -1, 0),
    }


def test_analyze_a_stream_and_epoch_features_equal_the_functions():
    data, options = DATA[:, :3000], {"measures": ALL, "params": PARAMS}
    windows = data.reshape(4, 3, 1000)
    table, expected = analyze(data, window=5, **options, **ARRAY), by_function(windows)
    assert set(table["measure"]) == set(expected)
    for name, rows in table.groupby("measure", observed=True):
        assert_allclose(rows["value"], expected[name].ravel(), rtol=1e-12, err_msg=name)
    live = Stream(NAMES, 200, window=5, flat=None, **options).push(data)
    assert_array_equal(live["value"], table["value"])
    features = EpochFeatures(200, ch_names=NAMES, **options).fit_transform(windows.swapaxes(0, 1))
    assert_array_equal(features.T.ravel(), table["value"])


@pytest.mark.filterwarnings("ignore::synchra.SynchraWarning")
def test_every_measure_has_a_null_that_tells_a_chaotic_map_from_noise():
    names = [*ALL, "lempel_ziv", "multiscale_entropy"]
    options = {"measures": names, "params": PARAMS | {"multiscale_entropy": {"scales": 2}}}
    table = analyze(henon(4000).reshape(4, -1), window=5, surrogates=8, **options, **ARRAY)
    assert table[["null_mean", "null_sd"]].notna().all(axis=None)
    means = table.groupby("measure", observed=True)[["value", "null_mean", "null_sd"]].mean()
    lower = ["sample_entropy", "permutation_entropy", "correlation_dimension", "spectral_entropy"]
    assert (means.eval("(value - null_mean) / null_sd")[lower] < -5).all()
    shuffled = means["null_mean"][["hurst_exponent", "hjorth_mobility", "aperiodic_exponent"]]
    assert_allclose(shuffled, [0.5, 2**0.5, 0], atol=0.1)


def test_measures_asked_for_together_share_a_sort_a_spectrum_and_a_pass(monkeypatch):
    calls = []
    for name in ("sample_entropy", "approximate_entropy", "Spectra", "waveform"):
        real = getattr(_core, name)
        monkeypatch.setattr(_core, name, lambda *x, n=name, f=real: calls.append(n) or f(*x))
    names = ["sample_entropy", "approximate_entropy", "hjorth", "line_length", "katz_dimension"]
    analyze(DATA, measures=[*names, "band_power", "spectral_edge", "aperiodic_fit"], **ARRAY)
    assert sorted(calls) == ["Spectra", "approximate_entropy", "waveform"]


def test_sample_and_approximate_entropy_keep_their_own_parameters():
    params = {"sample_entropy": {"r": 0.5}}
    table = analyze(DATA, measures="sample_entropy,approximate_entropy", params=params, **ARRAY)
    windows = DATA.reshape(4, 6, 2000)
    expected = synchra.sample_entropy(windows, r=0.5), synchra.approximate_entropy(windows)
    assert_array_equal(table["value"], np.ravel(expected))


def test_dfa_of_a_band_is_that_of_its_envelope_in_boxes_of_seconds():
    options = {"measures": "detrended_fluctuation", **ARRAY}
    envelope = np.abs(hilbert(plain_bandpass(DATA, 200, 8, 13)))
    params = {"detrended_fluctuation": {"boxes": [1, 2.5, 6]}}
    table = analyze(DATA, bands="broadband,alpha", params=params, **options)
    expected = [
        synchra.detrended_fluctuation(x, boxes=[200, 500, 1200]).ravel()
        for x in (DATA.reshape(4, 6, 2000), envelope)
    ]
    assert_allclose(table["value"], np.concatenate(expected))
    with pytest.raises(ValueError, match="needs a window of at least 40 s"):
        analyze(DATA, bands="alpha", window=10, **options)
    with pytest.raises(ValueError, match="boxes are in seconds"):
        analyze(DATA, params={"detrended_fluctuation": {"boxes": [16, 64]}}, **options)


def test_the_default_boxes_of_an_envelope_do_not_measure_the_filter():
    noise = np.random.default_rng(0).standard_normal((8, 60_000))
    table = analyze(
        as_raw(noise * 1e-5), measures="detrended_fluctuation", bands="alpha", window=300
    )
    assert_allclose(table["value"].mean(), 0.5, atol=0.07)


def test_posterior_alpha_rises_when_the_eyes_close(cli, data_dir, tmp_path):
    files = sorted((data_dir / "eegmmidb" / "rest").glob("*.edf"))[:4]
    flags = ["--measures", "band_power", "--bands", "alpha", "--channels", "O1,Oz,O2"]
    assert cli("analyze", *files, *flags, "--no-report", "--out", tmp_path / "out").status == 0
    power = synchra.load_results(tmp_path / "out").table.groupby("recording", observed=True)[
        "value"
    ]
    eyes_open, eyes_closed = power.median().sort_index().to_numpy().reshape(-1, 2).T
    assert (eyes_closed > 1.5 * eyes_open).all()
