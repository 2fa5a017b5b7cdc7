import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import synchra
from support.pipeline import NAMES, plain_bandpass, plain_pc_entropy
from synchra.pipeline import EpochFeatures

Y = np.arange(24) % 2
X = np.random.default_rng(0).normal(size=(24, 4, 600))
# In class 1 the simulated channels share an alpha rhythm.
X += 0.3 * Y[:, None, None] * np.sin(2 * np.pi * 10 * np.arange(600) / 200)


def test_named_features_equal_the_plain_formulas():
    features = EpochFeatures(
        200,
        ch_names=NAMES[:4],
        measures=["pc_entropy", "multiscale_entropy", "dwpli"],
        bands=["beta"],
        params={"multiscale_entropy": {"scales": 2}},
    )
    table = features.set_output(transform="pandas").fit_transform(X)
    filtered = plain_bandpass(X, 200, 13, 30)
    assert table.shape == (24, 1 + 4 * 2 + 6)
    assert_allclose(table["pc_entropy/beta/all"], [*map(plain_pc_entropy, filtered)])
    expected = synchra.multiscale_entropy(filtered[:, 2], scales=2)[:, 1]
    assert_allclose(table["multiscale_entropy/beta/all/F3/scale2"], expected)
    lag = synchra.phase_lag(X, 200, bands={"beta": (13, 30)}, n_window=600, pairs=[(1, 3)])
    assert_allclose(table["dwpli/beta/all/Fp2:F4"], lag.dwpli.ravel())


def test_a_grid_search_finds_the_band_with_the_planted_effect():
    features = EpochFeatures(200, measures=["pc_entropy"])
    model = make_pipeline(features, StandardScaler(), LogisticRegression())
    search = GridSearchCV(model, {"epochfeatures__bands": [["gamma"], ["alpha"]]}, cv=3).fit(X, Y)
    assert search.best_params_ == {"epochfeatures__bands": ["alpha"]}
    assert search.best_score_ > 0.85
    assert clone(features).get_params() == features.get_params()


def test_mne_epochs_work_in_cross_validation():
    epochs = mne.EpochsArray(X, mne.create_info(NAMES[:4], 200, "eeg"), verbose="error")
    features = EpochFeatures(measures=["pc_entropy"], bands=["alpha"])
    expected = clone(features).set_params(sfreq=200).fit_transform(X)
    assert_array_equal(features.fit_transform(epochs), expected)
    model = make_pipeline(features, StandardScaler(), LogisticRegression())
    assert cross_val_score(model, epochs, Y, cv=2).mean() > 0.85


def test_bad_input_is_named():
    with pytest.raises(NotFittedError):
        EpochFeatures(200).transform(X)
    with pytest.raises(ValueError, match="seen in fit"):
        EpochFeatures(200).fit(X).transform(X[:, :3])
    with pytest.raises(TypeError, match="sfreq"):
        EpochFeatures().fit(X)
    with pytest.raises(ValueError, match="n_epochs, n_channels, n_times"):
        EpochFeatures(200).fit(X[0])
    with pytest.raises(ValueError, match="pools all epochs"):
        EpochFeatures(200, measures=["plv"]).fit(X)
