import itertools

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from support.pipeline import plain_bandpass
from synchra import SynchraWarning, bandpass

EDGES = [(0.5, 4), (8, 13), (0.5, 55), (30, 240), (None, 40), (1, None)]


def scipy_design(fmin, fmax):
    if fmin and fmax:
        return (fmin, fmax), "bandpass"
    return (fmin, "highpass") if fmin else (fmax, "lowpass")


def noise(*shape):
    return np.random.default_rng(sum(shape)).normal(size=shape)


@pytest.mark.parametrize("edges", EDGES)
@pytest.mark.parametrize("order", [1, 2, 3, 4, 5, 8, 11])
def test_equals_scipy_in_both_phases(isa, edges, order):
    x = noise(3, 3001) + 5
    sos = signal.butter(order, *scipy_design(*edges), fs=500, output="sos")
    assert_allclose(bandpass(x, 500, *edges, order=order), signal.sosfiltfilt(sos, x), atol=1e-9)
    start = signal.sosfilt_zi(sos)[:, None] * x[None, :, :1]
    causal = signal.sosfilt(sos, x, zi=start)[0]
    assert_allclose(bandpass(x, 500, *edges, order=order, phase="forward"), causal, atol=1e-9)


@pytest.mark.parametrize("n_rows", [1, 2, 3, 4, 5, 7, 8, 9, 17])
def test_equals_scipy_at_sizes_around_each_block(isa, n_rows):
    for n in (28, 31, 32, 33, 16383, 16385):
        x = noise(n_rows, n)
        assert_allclose(bandpass(x, 250, 8, 13), plain_bandpass(x, 250, 8, 13), atol=1e-12)


@pytest.mark.parametrize("edges", [(8, 13), (None, 40), (1, None)])
@pytest.mark.parametrize("phase", ["zero", "forward"])
def test_a_series_is_the_same_alone_and_in_any_company(isa, edges, phase):
    for order, n in itertools.product(range(1, 9), (127, 128, 255, 256, 257, 16384 + 300)):
        x, options = noise(4, n) + 5, {"order": order, "phase": phase}
        together = bandpass(x, 250, *edges, **options)
        for few in (np.s_[0], np.s_[1:3]):
            assert_array_equal(bandpass(x[few], 250, *edges, **options), together[few])


def test_equals_scipy_on_real_eeg(eeg):
    expected = plain_bandpass(eeg, 500, 0.5, 4)
    assert_allclose(bandpass(eeg, 500, 0.5, 4), expected, atol=1e-10 * abs(expected).max())


@pytest.mark.parametrize("edges", [(20, 50), (None, 40), (30, None)])
@pytest.mark.parametrize("n", [604, 4097, 9000])
def test_fir_equals_scipy(isa, edges, n):
    x = noise(2, n)
    cutoff, kind = scipy_design(*edges)
    taps = signal.firwin(201, cutoff, pass_zero=kind, fs=250)
    ours = bandpass(x, 250, *edges, order=200, method="fir")
    assert_allclose(ours, signal.filtfilt(taps, 1, x), atol=1e-13)
    causal = signal.lfilter(taps, 1, x, zi=signal.lfilter_zi(taps, 1) * x[:, :1])[0]
    ours = bandpass(x, 250, *edges, order=200, method="fir", phase="forward")
    assert_allclose(ours, causal, atol=1e-12)


def test_a_long_fir_filter_equals_filtfilt(isa):
    x = np.random.default_rng(0).normal(size=5000)
    taps = signal.firwin(1301, (8, 13), pass_zero=False, fs=250)
    ours = bandpass(x, 250, 8, 13, order=1300, method="fir", n_jobs=2)
    assert_allclose(ours, signal.filtfilt(taps, 1, x), atol=1e-12)


@pytest.mark.parametrize("options", [{}, {"phase": "forward"}, {"method": "fir", "order": 40}])
def test_each_finite_stretch_is_filtered_on_its_own(isa, options):
    x = noise(10, 900)
    x[1, 400], x[2, :50], x[3, -1], x[4] = np.nan, np.inf, -np.inf, np.nan
    with pytest.warns(SynchraWarning, match="NaN for 952 samples"):
        y = bandpass(x, 250, 8, 13, **options)
    assert_array_equal(np.isnan(y), ~np.isfinite(x))
    for part in (np.s_[0], np.s_[1, :400], np.s_[1, 401:], np.s_[2, 50:], np.s_[3, :-1], np.s_[9]):
        assert_array_equal(y[part], bandpass(x[part], 250, 8, 13, **options))


def test_a_stretch_too_short_to_filter_is_nan():
    x = noise(200)
    x[[50, 60]] = np.nan
    with pytest.warns(SynchraWarning, match="11 samples"):
        assert np.isnan(bandpass(x, 250, 8, 13)[50:61]).all()


def test_a_constant_gives_an_exact_constant_and_a_flat_tail_reaches_zero(isa):
    assert not bandpass(np.full(500, 0.06), 250, 1, 4).any()
    assert_array_equal(bandpass(np.full(500, 0.06), 250, None, 4), 0.06)
    x = np.r_[0, noise(100), np.zeros(40_000)]
    assert abs(bandpass(x, 250, 8, 30, phase="forward")[-1000:]).max() < 1e-300
    assert np.float64(1e-310) * 2 > 0, "the caller's handling of denormals is restored"


@given(st.integers(0, 2**32), st.sampled_from([1e-15, 1e-6, 1e9]))
def test_scale_offset_order_and_threads(seed, scale):
    rng = np.random.default_rng(seed)
    x = rng.integers(-100, 100, (11, 300))
    y, order = bandpass(x, 250, 4, 8), rng.permutation(11)
    assert_allclose(bandpass(x * scale, 250, 4, 8) / scale, y, atol=1e-10)
    assert_array_equal(bandpass(x[order] + 60_000, 250, 4, 8, n_jobs=2), y[order])


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((250, 30, 125), {}, "Nyquist frequency of 125"),
        ((250, 130, None), {}, "Nyquist frequency of 125"),
        ((250, 13, 8), {}, "fmin must be below fmax"),
        ((250, None, None), {}, "fmin or fmax"),
        ((250, -1, 8), {}, "fmin must be at least 0"),
        ((0, 1, 8), {}, "sfreq"),
        ((250, 1, 8), {"order": 99}, "order must be 1 to 24"),
        ((250, 1, 8), {"order": 20}, "at least 124 samples"),
        ((250, 1, None), {"order": 21, "method": "fir"}, "even"),
        ((250, 1, 8), {"phase": "minimum"}, "'zero', 'forward'"),
    ],
)
def test_bad_arguments_are_named(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        bandpass(noise(100), *arguments, **options)
