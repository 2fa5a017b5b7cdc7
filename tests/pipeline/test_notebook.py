"""What makes `analyze` pleasant by hand: arrays, functions of one's own, a bar and short help."""

import pydoc

import mne
import numpy as np
import pytest
from scipy.stats import kurtosis

import synchra
from support.pipeline import NAMES, as_raw, plain_bandpass, simulated_data
from synchra import SynchraWarning, analyze, analyze_cohort, load_results
from synchra.pipeline import EpochFeatures, Preprocessing, Stream

DATA = simulated_data(30)


def peakedness(x, fisher=True):
    return kurtosis(x, axis=-1, fisher=fisher)


def test_an_array_with_a_rate_is_a_recording():
    table = analyze(DATA, sfreq=200, ch_names=NAMES, regions=["frontal"], exclude=["F4"])
    expected = analyze(as_raw(DATA).drop_channels("F4"), regions=["frontal"])
    np.testing.assert_array_equal(table["value"], expected["value"])
    with pytest.raises(TypeError, match="without sfreq"):
        analyze(DATA)


def test_mne_annotations_mask_their_span_and_are_recorded():
    with pytest.warns(SynchraWarning, match="1 of 3 windows"):
        table = analyze(DATA, sfreq=200, annotations=mne.Annotations(12, 1, "BAD_move"))
    assert set(table["start"][table["value"].isna()]) == {10}
    assert table.attrs["synchra"]["parameters"]["annotations"] == [[12, 1, "BAD_move"]]


def test_a_function_of_ones_own_gets_windows_bands_parameters_and_lost_samples():
    data = DATA.copy()
    data[2, 100] = np.nan
    options = {"bands": ["alpha"], "params": {"peakedness": {"fisher": False}}}
    with pytest.warns(SynchraWarning, match="1 of 3 windows hold lost samples"):
        table = analyze(data, sfreq=200, measures=["lempel_ziv", peakedness], **options)
    ours = table.query("measure == 'peakedness'")["value"].to_numpy().reshape(8, 3)
    expected = peakedness(plain_bandpass(DATA, 200, 8, 13).reshape(8, 3, -1), fisher=False)
    np.testing.assert_allclose(np.delete(ours, 2, 0), np.delete(expected, 2, 0))
    assert np.isnan(ours[2]).tolist() == [True, False, False]


def test_it_runs_in_a_stream_a_transformer_and_a_cohort_with_its_report(tmp_path):
    measures, windows = {"spread": lambda x: x.std(axis=-1)}, DATA.reshape(8, 3, -1)
    pushed = Stream(NAMES, 200, measures=measures, flat=None).push(DATA)
    np.testing.assert_allclose(pushed["value"], windows.std(axis=-1).ravel())
    features = EpochFeatures(200, measures=measures).fit_transform(windows.swapaxes(0, 1))
    np.testing.assert_allclose(features, windows.std(axis=-1).T)
    for name in "ab":
        np.save(tmp_path / f"{name}.npy", DATA)
    result = analyze_cohort(
        tmp_path, tmp_path / "out", sfreq=200, channels="all", measures=measures, n_jobs=2
    )
    np.testing.assert_allclose(load_results(result.folder).table["value"], [*pushed["value"]] * 2)
    assert '<h2 id="spread">' in result.report_path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("measures", "words"),
    [
        ({"many": np.sort}, "shape"),
        ({"sample_entropy": peakedness}, "a name of Synchra's"),
        ([lambda x: x[..., 0], lambda x: x[..., 1]], "two functions"),
    ],
)
def test_a_function_that_does_not_fit_is_refused(measures, words):
    with pytest.raises(ValueError, match=words):
        analyze(DATA, sfreq=200, measures=measures)


def test_true_shows_a_bar(capsys):
    analyze(DATA, sfreq=200, progress=True)
    assert "100%" in capsys.readouterr().err


def test_help_and_reprs_are_short():
    for public in (analyze, synchra.sample_entropy, Preprocessing):
        text = pydoc.render_doc(public, renderer=pydoc.plaintext)
        assert not any(x in text for x in ("numpy._typing", "collections.abc", "ForwardRef"))
    assert repr(Preprocessing(notch=50, clean=True)) == "Preprocessing(notch=(50.0,), clean=True)"
