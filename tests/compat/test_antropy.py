"""`synchra.compat.antropy` beside antropy itself, and under one of antropy's clients."""

import inspect
import sys
import warnings

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

from synchra import SynchraWarning
from synchra.compat import antropy as ours

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import antropy as theirs

METRICS = ["chebyshev", "infinity", "euclidean", "l2", "minkowski", "p", "manhattan", "l1"]
MATCHING = [{}, {"order": 3, "tolerance": 3}, *({"metric": x, "tolerance": 2.0} for x in METRICS)]
MATCHING += [{"metric": "cityblock"}]
WELCH = {"sf": 500, "method": "welch"}
OPTIONS = {
    "perm_entropy": [{}, {"order": 4, "delay": [1, 2, 5]}, {"order": 7, "normalize": True}],
    "spectral_entropy": [{"sf": 500}, WELCH, WELCH | {"nperseg": 99, "normalize": True}],
    "svd_entropy": [{}, {"order": 10, "delay": 2, "normalize": True}],
    "app_entropy": MATCHING,
    "sample_entropy": MATCHING,
    "num_zerocross": [{}, {"normalize": True}],
    "hjorth_params": [{}, {"sf": 500}],
    "petrosian_fd": [{}],
    "katz_fd": [{}],
    "higuchi_fd": [{}, {"kmax": 25.0}],
    "detrended_fluctuation": [{}],
}


def test_the_names_and_signatures_are_antropys():
    public = {k: x for k, x in vars(theirs).items() if inspect.isfunction(x)}
    assert sorted(public) == ours.__all__
    for name, function in public.items():
        a, b = (inspect.signature(x).parameters.values() for x in (getattr(ours, name), function))
        assert [(x.name, x.kind, x.default) for x in a] == [(x.name, x.kind, x.default) for x in b]


@pytest.mark.parametrize("name", OPTIONS)
def test_every_option_gives_antropys_number_on_real_eeg_and_on_ties(name, eeg):
    microvolts = eeg[2, :700] * 1e6
    tolerance = 1e-7 if name in ("higuchi_fd", "detrended_fluctuation") else 1e-9
    for x in (microvolts, np.round(microvolts), microvolts + 500):
        for options in OPTIONS[name]:
            value, expected = (getattr(module, name)(x, **options) for module in (ours, theirs))
            assert_allclose(value, expected, rtol=tolerance, err_msg=str(options))
            assert np.asarray(value).dtype == np.asarray(expected).dtype


def test_long_series_match_with_ties_included(eeg):
    x = np.round(eeg[2, :5000] * 1e6)
    assert_allclose(ours.sample_entropy(x, tolerance=1), theirs.sample_entropy(x, tolerance=1))


@pytest.mark.parametrize("axis", [0, 1, -1])
@pytest.mark.parametrize(
    "name", ["spectral_entropy", "num_zerocross", "hjorth_params", "petrosian_fd", "katz_fd"]
)
def test_any_axis(name, axis, eeg):
    x, options = eeg[:, :300].reshape(19, 10, 30), OPTIONS[name][0] | {"axis": axis}
    assert_allclose(getattr(ours, name)(x, **options), getattr(theirs, name)(x, **options))


@given(
    symbols=st.integers(1, 6).flatmap(
        lambda k: st.lists(st.integers(0, k), min_size=2, max_size=300)
    ),
    normalize=st.booleans(),
)
def test_lempel_ziv_of_any_alphabet(symbols, normalize):
    text = "".join("aé€ 01z"[x] for x in symbols)
    array = np.array(symbols)
    for x in (symbols, text, list(text), array > 1, array + 0.7, (5 * array).astype("u1")):
        assert_allclose(ours.lziv_complexity(x, normalize), theirs.lziv_complexity(x, normalize))


@pytest.mark.parametrize("name", OPTIONS)
@pytest.mark.parametrize("bad", [1.0, np.nan])
def test_flat_or_lost_input_gives_nan_and_one_warning(name, bad):
    with pytest.warns(SynchraWarning) as caught:
        value = getattr(ours, name)(np.r_[np.ones(99), bad], **OPTIONS[name][-1])
    assert np.isnan(value).all()
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("ignore")
def test_yasas_staging_features_are_the_same(data_dir, monkeypatch):
    import mne

    yasa = pytest.importorskip("yasa")
    raw = mne.io.read_raw_edf(data_dir / "eegmat" / "Subject02_1.edf", verbose="error")
    names = {"eeg_name": "EEG C4", "eog_name": "EEG Fp1", "emg_name": "EEG T3"}
    expected = yasa.SleepStaging(raw, **names).get_features()
    monkeypatch.setitem(sys.modules, "antropy", ours)
    monkeypatch.setattr(yasa.staging, "ant", ours, raising=False)  # Some versions import it first.
    calls, real = [], ours._call
    monkeypatch.setattr(ours, "_call", lambda f, *x, **k: calls.append(f) or real(f, *x, **k))
    features = yasa.SleepStaging(raw, **names).get_features()
    assert len(set(calls)) == 5
    assert list(features.dtypes.items()) == list(expected.dtypes.items())
    assert_allclose(features, expected, rtol=1e-6, atol=1e-7)
