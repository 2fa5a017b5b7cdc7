import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.phase import noise
from synchra import pairs_to_matrix, phase_lag, tass_index
from synchra.measures._bands import BANDS, check_bands


def test_the_matrix_holds_each_pair_where_its_channels_meet():
    x = noise(2, 4, 600)
    matrix = pairs_to_matrix(tass_index(x, n_window=200), axis=-2)
    assert matrix.shape == (2, 4, 4, 3)
    assert_array_equal(matrix[:, 3, 1], tass_index(x[:, [1, 3]], n_window=200)[:, 0])
    assert_array_equal(matrix, matrix.swapaxes(1, 2))
    assert np.isnan(matrix[:, range(4), range(4)]).all()


def test_an_antisymmetric_matrix_equals_the_reversed_pairs():
    def imcoh(pairs):
        options = {"bands": BANDS, "n_window": 250, "signed": True, "pairs": pairs}
        return phase_lag(noise(3, 500), 125, **options).imcoh

    matrix = pairs_to_matrix(imcoh([(2, 0)]), pairs=[(2, 0)], n_channels=4, antisymmetric=True)
    np.testing.assert_allclose(matrix[0, 2], imcoh([(0, 2)])[0])
    assert np.isfinite(matrix[..., 0, 0]).sum() == 2
    assert matrix.shape == (4, 4, 5, 2)


@pytest.mark.parametrize("options", [{}, {"pairs": [(0, 1)]}, {"n_channels": 3}])
def test_values_that_do_not_match_the_pairs_are_refused(options):
    with pytest.raises(ValueError, match="one entry a pair on axis 0"):
        pairs_to_matrix(np.ones(4), **options)


@pytest.mark.parametrize(
    ("pairs", "error", "message"),
    [
        ([(0, 3)], ValueError, r"from 0 to 2, got \(0, 3\)"),
        ([(0, 1), (-1, 0)], ValueError, r"from 0 to 2, got \(-1, 0\)"),
        ([(1, 1)], ValueError, "two different channels"),
        ([], ValueError, "at least one"),
        ((0, 1), ValueError, r"list of \(i, j\)"),
        ([(0, 1), (2,)], ValueError, "different lengths"),
        ([(0.0, 1.5)], TypeError, "integer channel indices"),
        ([("Fz", "Cz")], TypeError, "integer channel indices"),
    ],
)
def test_a_pair_that_does_not_exist_is_refused(pairs, error, message):
    with pytest.raises(error, match=message):
        tass_index(noise(3, 200), n_window=100, pairs=pairs)


@pytest.mark.parametrize(
    ("bands", "error", "message"),
    [
        ([(8, 13)], TypeError, "must map names"),
        ({}, ValueError, "at least one band"),
        ({1: (8, 13)}, TypeError, "must be strings"),
        ({"a": 8}, ValueError, r"bands\['a'\] must be \(fmin, fmax\)"),
        ({"a": (13, 8)}, ValueError, "fmin below fmax"),
        ({"a": (-1, 8)}, ValueError, "at least 0"),
        ({"a": (8, np.nan)}, ValueError, "finite"),
        ({"a": (30, 51)}, ValueError, "Nyquist frequency, 50 Hz, got 51"),
    ],
)
def test_a_bad_band_is_refused(bands, error, message):
    with pytest.raises(error, match=message):
        check_bands(bands, 100)


def test_a_band_without_a_bin_names_the_window_that_it_needs():
    with pytest.raises(ValueError, match="'delta'.* no FFT bin.* 5 Hz apart.* 0.285714 s"):
        phase_lag(noise(2, 100), 100, bands=BANDS, n_window=20)
