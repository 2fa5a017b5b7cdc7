import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from support.phase import band_masks, cut, hann_spectra, noise
from synchra import SynchraWarning, global_field_synchronization, metastability, order_parameter
from synchra.measures._bands import BANDS

ALPHA = {"alpha": (8, 13)}


def test_field_synchronization_equals_the_eigenvalue_definition_on_eeg(eeg, isa):
    x = eeg[:, :3000]
    spectra = hann_spectra(cut(x - x.mean(axis=0), 1000, 600))
    points = np.stack([spectra.real, spectra.imag])
    low, high = np.linalg.eigvalsh(np.einsum("acwf,bcwf->wfab", points, points)).T
    expected = [((high - low) / (high + low))[m].mean(axis=0) for m in band_masks(BANDS, 1000, 500)]
    result = global_field_synchronization(x, 500, bands=BANDS, n_window=1000, n_step=600)
    assert_allclose(result, expected, atol=1e-12)
    assert_array_equal(global_field_synchronization(x[:, :1000], 500, bands=BANDS), result[:, 0])


def test_field_synchronization_is_one_for_one_source_and_zero_for_a_rotating_field():
    z = signal.hilbert(noise(5000))
    standing = np.outer([1, -2, 0.5, 3], z.real)
    rotating = np.outer(np.exp(2j * np.pi * np.arange(5) / 5), z).real
    assert_allclose(global_field_synchronization(standing, 250, bands=ALPHA), 1)
    assert_allclose(global_field_synchronization(rotating, 250, bands=ALPHA), 0, atol=1e-4)


def test_field_synchronization_leaves_out_the_real_bin_at_zero():
    bands = {"from zero": (0, 4), "above zero": (0.01, 4)}
    first, second = global_field_synchronization(noise(5, 500), 250, bands=bands)
    assert first == second


def test_identical_channels_have_no_field():
    x = noise(500) + np.array([[0], [0.1], [300]])
    with pytest.warns(SynchraWarning, match="all channels are the same"):
        assert np.isnan(global_field_synchronization(x, 250, bands=ALPHA)).all()


def test_order_parameter_and_metastability_equal_their_definitions_on_eeg(eeg, isa):
    x = eeg[:, :3003]
    z = signal.hilbert(x)
    order = np.abs(np.exp(1j * np.angle(z)).mean(axis=0))
    assert_allclose(order_parameter(z), order, atol=2e-15)
    assert_allclose(order_parameter(x), order, atol=1e-11)
    assert_allclose(metastability(x), order.std())
    assert_allclose(metastability(z, n_window=500, n_step=99), cut(order, 500, 99).std(axis=-1))


def test_order_parameter_has_its_closed_forms(isa):
    phase = 2 * np.pi * np.arange(1000) / 25
    locked = np.outer([1, 1e-6, 40], np.cos(phase))
    assert_allclose(order_parameter(locked), 1)
    assert order_parameter(locked).max() <= 1
    splayed = np.cos(phase + 2 * np.pi * np.arange(5)[:, None] / 5)
    assert_allclose(order_parameter(splayed), 0, atol=1e-13)
    beating = np.cos([phase, phase * 41 / 40])
    assert_allclose(metastability(beating), np.sqrt(1 / 2 - 4 / np.pi**2), rtol=1e-4)


def test_order_parameter_is_lost_only_where_a_channel_is(isa):
    x = noise(3, 300)
    x[0, 50:60], x[1, 199], x[1, 200:] = np.nan, np.inf, 4.0
    with pytest.warns(SynchraWarning, match="111 of 300 values"):
        order = order_parameter(x)
    assert np.flatnonzero(np.isnan(order)).tolist() == [*range(50, 60), *range(199, 300)]
