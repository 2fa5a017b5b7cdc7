import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.pairs import coupled
from support.phase import complex_noise, noise
from synchra import (
    SynchraWarning,
    _core,
    bandpass,
    comodulogram,
    hilbert,
    modulation_indices,
    phase_amplitude_coupling,
)


def slow_coupling(slow, fast, bins):
    phase, amplitude = np.angle(slow), abs(fast)
    which = ((phase + np.pi) / (2 * np.pi) * bins).astype(int)
    means = np.bincount(which, amplitude) / np.bincount(which)
    p, vector = means / means.sum(), (amplitude * np.exp(1j * phase)).mean()
    return 1 + (p * np.log(p)).sum() / np.log(bins), abs(vector), np.angle(vector)


@pytest.mark.parametrize(("n_fast", "n", "bins"), [(1, 64, 2), (9, 301, 18)])
def test_equals_its_twin(isa, n_fast, n, bins):
    slow, fast = complex_noise(2, n + 5), 1e-6 * complex_noise(n_fast, n + 5, seed=1)
    ours = modulation_indices(slow, fast, bins=bins, n_window=n, n_step=5)
    expected = [[slow_coupling(a[5:], b[5:], bins) for b in fast] for a in slow]
    assert_allclose(np.stack(ours[:3], axis=-1)[:, :, 1], expected, rtol=1e-10)


def test_a_surrogate_is_the_measure_of_rotated_amplitudes(isa):
    slow, fast, shifts = complex_noise(1, 1, 203), complex_noise(1, 1, 203, seed=1), [0, 1, 70, 202]
    tort, vector, _ = _core.phase_amplitude_coupling(slow, fast, 203, 1, 6, shifts, 1)
    expected = [slow_coupling(slow[0, 0], np.roll(fast[0, 0], shift), 6) for shift in shifts]
    assert_allclose(np.hstack([tort, abs(vector), np.angle(vector)]), expected, rtol=1e-10)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_equals_tensorpac_on_eeg(eeg, monkeypatch):
    # Its import would compile loops that are not used here.
    monkeypatch.setattr(pytest.importorskip("numba").config, "DISABLE_JIT", True)
    peer, x = pytest.importorskip("tensorpac.methods"), eeg[[3, 15], :5000]
    ours = phase_amplitude_coupling(x, 500)
    for i, series in enumerate(x):
        slow, fast = (hilbert(bandpass([series], 500, *band)) for band in ((4, 8), (30, 45)))
        assert_allclose(ours.tort[i], peer.modulation_index(np.angle(slow), abs(fast)), rtol=1e-9)
        assert_allclose(ours.mvl[i], peer.mean_vector_length(np.angle(slow), abs(fast)), rtol=1e-9)


@pytest.mark.parametrize(("slow", "fast"), [(5, 70), (9, 45)])
def test_planted_coupling_appears_at_its_two_frequencies(slow, fast):
    frequencies = [45, 70, 95]
    result = comodulogram(coupled(15_000, 250, slow, fast), 250, frequencies=frequencies)
    peak = (slow - 3) // 2, frequencies.index(fast)
    assert np.unravel_index(result.tort.argmax(), (5, 3)) == peak
    assert abs(result.phase[peak]) < 0.1
    assert result.tort_z is None


def test_surrogates_find_coupling_and_keep_their_level_without_it():
    options = {"amplitude_band": (50, 70), "surrogates": 39}
    found = phase_amplitude_coupling(coupled(5000, 250, 6), 250, **options)
    assert found.tort_p == found.mvl_p == 1 / 40
    assert min(found.tort_z, found.mvl_z) > 4
    chance = phase_amplitude_coupling(noise(400, 2000), 250, **options)
    assert 0.02 < np.mean(chance.tort_p <= 0.05) < 0.09
    assert abs(chance.mvl_z.mean()) < 0.15


def test_only_the_plain_vector_length_has_a_unit():
    x = coupled(3000, 250)
    volts, microvolts = (phase_amplitude_coupling(k * x, 250) for k in (1e-6, 1))
    assert_allclose([volts.tort, 1e6 * volts.mvl], microvolts[:2], rtol=1e-8)
    normalised = [phase_amplitude_coupling(k * x, 250, normalize=True).mvl for k in (1e-6, 1)]
    assert_allclose(*normalised, rtol=1e-8)


@pytest.mark.parametrize("spoil", [3.0, np.nan])
def test_a_spoiled_window_is_nan(spoil):
    x = noise(2, 3000)
    x[1, 1000:2000] = spoil
    with pytest.warns(SynchraWarning, match="1 of 6 values are NaN") as caught:
        result = phase_amplitude_coupling(x, 250, n_window=1000, surrogates=3)
    assert len(caught) == 1
    assert_array_equal(np.isnan(result), [[[0, 0, 0], [0, 1, 0]]] * 7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"phase_band": (2, 8)}, "more than an octave"),
        ({"amplitude_band": (38, 42)}, "4 Hz wide cannot follow 4-8 Hz.* at least 12 Hz"),
        ({"n_window": 200, "bins": 4}, "under 5 cycles"),
        ({"n_window": 400, "bins": 360}, "a bin of phase is empty"),
    ],
)
def test_a_doubtful_request_gives_a_warning(options, message):
    with pytest.warns(SynchraWarning, match=message):
        phase_amplitude_coupling(noise(2000), 250, **options)


def test_overlapping_bands_are_refused_or_nan():
    with pytest.raises(ValueError, match="does not lie above the band of phase: got 6-40 Hz"):
        phase_amplitude_coupling(noise(2000), 250, amplitude_band=(6, 40))
    with pytest.warns(SynchraWarning, match="2 of 10 values are NaN, because the band of amp"):
        assert np.isnan(comodulogram(noise(2000), 250, frequencies=[20, 40]).tort[3:, 0]).all()
    with pytest.raises(ValueError, match="below 113 Hz.* got 120"):
        comodulogram(noise(2000), 250, frequencies=[40, 120])
