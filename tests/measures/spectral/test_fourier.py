import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

from support.phase import noise
from synchra import SynchraWarning, hilbert, phase_surrogates, spectral_power
from synchra.measures._spectral.fourier import analytic_by_stretch


def test_hilbert_equals_scipy_at_every_short_length(isa):
    for n in range(1, 300):
        x = noise(2, n, seed=n)
        assert_allclose(hilbert(x), signal.hilbert(x), rtol=0, atol=1e-14)


@pytest.mark.parametrize("n", [43_750, 32_768, 16_875, 20_011, 2 * 10_007, 17 * 1024, 90_000])
def test_hilbert_equals_scipy_on_eeg(eeg, isa, n):
    x = eeg[:2, :n]
    analytic = hilbert(x)
    assert_allclose(analytic, signal.hilbert(x), rtol=0, atol=1e-14 * np.abs(x).max())
    assert_array_equal(analytic.real, x)


@given(st.integers(3, 3000), st.integers(0, 1000))
def test_hilbert_turns_a_cosine_into_a_phasor(n, k):
    phase = 2 * np.pi * ((1 + k % ((n - 1) // 2)) * np.arange(n) % n) / n + 0.3
    assert_allclose(hilbert(np.cos(phase)), np.exp(1j * phase), atol=1e-13)


@pytest.mark.parametrize("n", [90, 1000, 1009, 8750])
def test_hilbert_of_a_series_is_the_same_alone_and_in_any_company(isa, n):
    x = noise(5, n) * np.array([[1], [1e300], [1], [1e-310], [1]])
    assert_array_equal(hilbert(x, n_jobs=2), [hilbert(series) for series in x])


def test_hilbert_of_a_constant_has_no_rounding_noise():
    assert_array_equal(hilbert(np.full(1009, 0.1)), np.full(1009, 0.1 + 0j))


def test_hilbert_transforms_each_finite_stretch_on_its_own(isa):
    x = noise(2, 500)
    x[0, [0, 200, 201, 203]] = [np.nan, np.inf, np.nan, -np.inf]
    with pytest.warns(SynchraWarning, match="4 of 1,000 samples are not finite"):
        analytic = hilbert(x)
    assert_array_equal(np.isnan(analytic), ~np.isfinite(x))
    for part in np.s_[0, 1:200], np.s_[0, 202:203], np.s_[0, 204:], np.s_[1]:
        assert_allclose(analytic[part], signal.hilbert(x[part]), atol=1e-13)
    assert_array_equal(analytic_by_stretch(x, 1), analytic)
    assert analytic_by_stretch(analytic, 1) is analytic


def test_threads_get_right_answers_while_plans_are_evicted():
    x = noise(700)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda n: hilbert(x[:n]), [*range(2, 700, 2)] * 2))
    for result in results:
        assert_allclose(result, signal.hilbert(x[: len(result)]), atol=1e-13)


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_forked_during_planning_can_transform():
    x, stop = noise(6000), threading.Event()

    def plan_until_stopped():
        n = 0
        while not stop.is_set():
            hilbert(x[: 5000 + (n := n + 1) % 1000])

    planner = threading.Thread(target=plan_until_stopped)
    planner.start()
    try:
        for _ in range(10):
            child = multiprocessing.get_context("fork").Process(target=hilbert, args=[x[:777]])
            child.start()
            child.join(30)
            status = child.exitcode
            child.kill()
            assert status == 0
    finally:
        stop.set()
        planner.join()


def test_another_process_gets_the_same_bits():
    code = (
        "import numpy, synchra, sys; x = numpy.random.default_rng(0).normal(size=4200);"
        "sys.stdout.buffer.write(synchra.hilbert(synchra.phase_surrogates(x, 2, rng=1)).tobytes())"
    )
    theirs = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert theirs == hilbert(phase_surrogates(noise(4200), 2, rng=1)).tobytes()


@pytest.mark.parametrize("n", [3, 4, 5, 6, 999, 1000, 1009, 2018])
def test_surrogates_keep_the_spectrum(isa, n):
    x = 5 + noise(2, 3, n)
    surrogates = phase_surrogates(x, 4, rng=0)
    assert surrogates.shape == (4, 2, 3, n)
    kept = [0, -1] if n % 2 == 0 else [0]
    for spectrum in np.fft.rfft(surrogates):
        assert_allclose(np.abs(spectrum), np.abs(np.fft.rfft(x)), atol=1e-11)
        assert_allclose(spectrum[..., kept], np.fft.rfft(x)[..., kept], atol=1e-11)
    assert np.abs(surrogates - x).max(axis=-1).min() > 1e-4


def test_surrogate_phases_are_uniform_and_independent():
    x = np.tile(noise(2001), (3, 1))
    turns = np.fft.rfft(phase_surrogates(x, 8, rng=0))[..., 1:] / np.fft.rfft(x)[:, 1:]
    assert stats.kstest(np.angle(turns).ravel(), "uniform", (-np.pi, 2 * np.pi)).pvalue > 0.01
    for axis in range(3):
        assert abs((turns * np.roll(turns, 1, axis).conj()).mean()) < 0.02


def test_surrogates_destroy_the_correlation_of_eeg_channels(eeg):
    x = eeg[1:4, :20_000]
    upper = np.triu_indices(3, 1)
    assert np.corrcoef(x)[upper].min() > 0.5
    null = [np.corrcoef(surrogate)[upper] for surrogate in phase_surrogates(x, 10, rng=0)]
    assert np.abs(np.mean(null, axis=0)).max() < 0.08


def test_a_seed_fixes_the_surrogates():
    x = noise(3, 200)
    first = phase_surrogates(x, 5, rng=7)
    assert_array_equal(phase_surrogates(x, 5, rng=np.random.default_rng(7), n_jobs=3), first)
    assert_array_equal(phase_surrogates(x, 2, rng=7), first[:2])
    assert not np.allclose(phase_surrogates(x, 5, rng=8), first)


def test_surrogates_keep_gaps_and_flat_channels():
    x = noise(2, 300)
    x[0, 100:120], x[1] = np.nan, 0.1
    with pytest.warns(SynchraWarning, match="20 of 600 samples"):
        surrogates = phase_surrogates(x, 3, rng=0)
    for surrogate in surrogates:
        assert_array_equal(np.isnan(surrogate), np.isnan(x))
        assert_array_equal(surrogate[1], x[1])
        for part in np.s_[0, :100], np.s_[0, 120:]:
            assert_allclose(abs(np.fft.rfft(surrogate[part])), abs(np.fft.rfft(x[part])))


@pytest.mark.parametrize("n_window", [2000, 999, 1009])
@pytest.mark.parametrize("demean", ["signal", "window"])
def test_spectral_power_is_the_mean_of_scipys_relative_spectra(eeg, isa, n_window, demean):
    x = eeg[:3, :10_000]
    frequencies, _, power = signal.spectrogram(
        stats.zscore(x, axis=-1),
        500,
        np.hanning(n_window),
        noverlap=n_window - 700,
        detrend="constant" if demean == "window" else False,
    )
    power /= power.sum(axis=1, keepdims=True)
    options = {"n_window": n_window, "n_step": 700, "demean": demean}
    result = spectral_power(x, 500, **options)
    assert_allclose(result.frequencies, frequencies)
    assert_allclose(result.power, power.mean(axis=-1), atol=1e-14)
    assert_allclose(spectral_power(x, 500, average=False, **options).power, power, atol=1e-14)


def test_spectral_power_is_relative_to_the_frequencies_kept():
    x = noise(1000)
    whole, part = spectral_power(x, 250), spectral_power(x, 250, fmin=0.5, fmax=55)
    assert part.frequencies[[0, -1]].tolist() == [0.5, 55]
    assert_allclose(part.power, whole.power[2:221] / whole.power[2:221].sum())


def test_spectral_power_leaves_out_spoiled_windows_only():
    x = noise(2, 400)
    x[0, 150], x[0, 300:], x[1] = np.nan, 3.0, 0.0
    with pytest.warns(SynchraWarning, match="6 of 8 windows are flat or not finite"):
        power = spectral_power(x, 100, n_window=100, demean="window").power
    assert_allclose(power[0], spectral_power(x[0, :300].reshape(3, 100)[::2], 100).power.mean(0))
    assert np.isnan(power[1]).all()
    with pytest.warns(SynchraWarning, match="give NaN"):
        power = spectral_power(x[0], 100, n_window=100, average=False).power
    assert_allclose(power.sum(axis=0), [1, np.nan, 1, np.nan])
