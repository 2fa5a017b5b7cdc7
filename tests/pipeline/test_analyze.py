import antropy
import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import signal

import synchra
from support.pipeline import NAMES, as_raw, plain_bandpass, plain_pc_entropy, simulated_data
from synchra import OutputTooLargeError, SynchraWarning, analyze
from synchra.io import Hypnogram, Recording, Segment

COLUMNS = [
    "recording",
    "measure",
    "band",
    "region",
    "channel",
    "channel2",
    "scale",
    "frequency",
    "start",
    "stop",
    "value",
]
DATA = simulated_data()
RAW = as_raw(DATA)


def values(table, **where):
    for column, wanted in where.items():
        table = table[table[column] == wanted]
    return table["value"].to_numpy()


def test_defaults_on_a_real_edf_equal_the_plain_formulas(data_dir, eeg):
    table = analyze(data_dir / "eegmat" / "Subject02_1.edf")
    facts = table.attrs["synchra"]
    assert list(table.columns) == COLUMNS
    assert len(facts["channels"]) == 19
    assert set(facts["left_out"]) == {"EEG A2-A1", "ECG ECG"}
    assert len(table) == 18 * (1 + 2 * 19)
    windows = eeg[:, :90_000].reshape(19, 18, 5000).swapaxes(0, 1)
    assert_allclose(values(table, measure="pc_entropy"), [*map(plain_pc_entropy, windows)])
    x = windows[7, facts["channels"].index("O1")]
    at = {"channel": "O1", "start": 70}
    assert_allclose(values(table, measure="sample_entropy", **at), antropy.sample_entropy(x.copy()))
    expected = antropy.lziv_complexity(x > np.median(x), normalize=True)
    assert_allclose(values(table, measure="lempel_ziv", **at), expected)


def test_the_padding_of_a_real_edf_yields_no_value(data_dir):
    with pytest.warns(SynchraWarning, match=r"1 of 91 windows .*flat for 0.5 s") as caught:
        table = analyze(
            data_dir / "eegmat" / "Subject02_1.edf", window=2, bands=["broadband", "beta"]
        )
    assert len(caught) == 1
    assert_array_equal(table["value"].isna(), table["start"] == 180)


def test_bands_regions_and_steps_equal_scipy():
    regions = {"all": None, "left": None, "mine": ["p4", "EEG C3"]}
    table = analyze(RAW, measures="pc_entropy", bands="alpha,mu=8-12", regions=regions, step=2.5)
    for band, edges in {"alpha": (8, 13), "mu": (8, 12)}.items():
        filtered = plain_bandpass(DATA, 200, *edges)
        for region, rows in {"all": slice(8), "left": slice(0, 8, 2), "mine": [4, 7]}.items():
            expected = [
                plain_pc_entropy(filtered[rows, s : s + 2000]) for s in range(0, 10001, 500)
            ]
            assert_allclose(values(table, band=band, region=region), expected, atol=1e-11)


@pytest.mark.filterwarnings("ignore:(?i)multiscale.entropy")
def test_a_measure_equals_its_array_function():
    bands, sliding = {"beta": (13, 30)}, {"n_window": 1000}
    filtered = plain_bandpass(DATA, 200, 13, 30)
    windows, analytic = filtered.reshape(8, 12, 1000), signal.hilbert(filtered)
    taps = signal.firwin(201, (13, 30), pass_zero=False, fs=200)
    by_fir = signal.hilbert(signal.filtfilt(taps, 1, DATA))
    hyperbolic = synchra.hyperbolic_index(by_fir, **sliding)
    expected = {
        "pc_entropy": synchra.pc_entropy(filtered, **sliding),
        "sample_entropy": synchra.sample_entropy(windows),
        "multiscale_entropy": synchra.multiscale_entropy(windows).swapaxes(1, 2),
        "lempel_ziv": synchra.lempel_ziv(windows),
        "spectral_power": synchra.spectral_power(DATA, 200, demean="window", **sliding).power,
        "tass_index": synchra.tass_index(analytic, **sliding),
        "hyperbolic_index": hyperbolic.index,
        "hyperbolic_entropy": hyperbolic.entropy,
        "hyperbolic_distance": synchra.hyperbolic_distance(by_fir, **sliding),
        **synchra.phase_lag(DATA, 200, bands=bands, **sliding)._asdict(),
        "global_field_synchronization": synchra.global_field_synchronization(
            DATA, 200, bands=bands, **sliding
        ),
        "order_parameter": synchra.order_parameter(analytic).reshape(12, 1000).mean(1),
        "metastability": synchra.metastability(analytic, **sliding),
    }
    methods = ["coh", "imcoh", "plv", "ciplv", "ppc", "pli", "wpli", "wpli2_debiased"]
    epochs = DATA.reshape(8, 12, 1000).swapaxes(0, 1)
    for name, matrix in synchra.spectral_connectivity(
        epochs, 200, methods=methods, bands=bands
    ).items():
        expected[name.replace("imcoh", "imcoh_across_epochs")] = matrix[np.triu_indices(8, 1)]
    table = analyze(RAW, measures=list(expected), bands=bands, window=5, chunk=17)
    assert set(table["measure"]) == set(expected)
    for name, array in expected.items():
        assert_allclose(values(table, measure=name), array.ravel(), atol=1e-9, err_msg=name)


def test_scales_and_parameters_reach_the_measure():
    params = {"multiscale_entropy": {"scales": [1, 4], "r": 0.5}}
    table = analyze(RAW, measures=["multiscale_entropy"], params=params, regions="frontal")
    expected = synchra.multiscale_entropy(DATA[2].reshape(6, 2000), scales=[1, 4], r=0.5)
    assert list(table["channel"].unique()) == NAMES[:4]
    assert_array_equal(values(table, channel="F3", scale=4), expected[:, 1])


def test_named_pairs_keep_their_order_and_sign():
    options = {"measures": "imcoh", "params": {"imcoh": {"signed": True}}, "bands": "alpha"}
    table = analyze(RAW, pairs=[("P4", "Fp1"), "Fp1:P4"], **options)
    assert table[["channel", "channel2"]].drop_duplicates().to_numpy().tolist() == [
        ["P4", "Fp1"],
        ["Fp1", "P4"],
    ]
    assert_allclose(values(table, channel="P4"), -values(table, channel="Fp1"))
    assert_allclose(
        values(table, channel="Fp1"), values(analyze(RAW, **options), channel="Fp1", channel2="P4")
    )


def test_channels_that_no_measure_uses_change_nothing():
    data = DATA.copy()
    data[[0, 3], 1000:3000] = np.nan
    options = {"measures": ["tass_index"], "bands": ["alpha"], "pairs": [("P4", "F3")]}
    table = analyze(as_raw(data), **options)
    alone = analyze(as_raw(DATA[[2, 7]], names=["F3", "P4"]), **options)
    assert np.isfinite(table["value"]).all()
    assert_array_equal(table["value"], alone["value"])


def test_the_hyperbolic_window_is_two_periods_of_the_spectral_peak():
    raw = as_raw(DATA + 1e-4 * np.sin(2 * np.pi * 25 * np.arange(12_000) / 200))
    table = analyze(raw, measures=["hyperbolic_index"])
    used = table.attrs["synchra"]["measures"]["hyperbolic_index"]["20-50"]
    assert (used["window"], used["filter"]["order"], len(table)) == (2 / 25, 200, 8)


@pytest.mark.parametrize("phase", ["zero", "forward"])
def test_chunk_size_and_threads_do_not_matter(phase):
    data = simulated_data(200, n_channels=4)
    data[1, 9950:10_200], data[2, 30_000] = 1e-3, np.nan
    options = {
        "measures": ["pc_entropy", "lempel_ziv", "tass_index", "dwpli", "plv"],
        "bands": ["broadband", "delta"],
        "params": {"bandpass": {"phase": phase}},
        "surrogates": 3,
        "step": 7,
    }
    with pytest.warns(SynchraWarning, match="lost samples"):
        whole, small, threaded = (
            analyze(as_raw(data), **options, **extra)
            for extra in ({}, {"chunk": 25}, {"chunk": 25, "n_jobs": 3})
        )
    assert_frame_equal(small, whole, rtol=0, atol=1e-9)
    assert_frame_equal(threaded, small, check_exact=True)


def test_a_long_analytic_signal_is_close_to_that_of_the_whole_recording():
    data = simulated_data(1500, sfreq=50, n_channels=3)
    table = analyze(as_raw(data, 50), measures="order_parameter", bands="delta")
    analytic = signal.hilbert(plain_bandpass(data, 50, 0.5, 4))
    expected = abs((analytic / abs(analytic)).mean(0)).reshape(-1, 500).mean(1)
    assert_allclose(table["value"][1:-1], expected[1:-1], atol=1e-3)


@pytest.mark.parametrize("filler", [np.nan, np.inf, 0.5])
def test_a_lost_stretch_spoils_only_its_own_windows(filler):
    data = DATA.copy()
    data[2, 4500:4600] = filler
    measures = ["pc_entropy", "sample_entropy", "tass_index", "imcoh"]
    with pytest.warns(SynchraWarning, match="1 of 6 windows.* in F3, first at 22.5 s") as caught:
        table = analyze(as_raw(data), measures=measures, bands="alpha")
    assert len(caught) == 1
    holds = (table["start"] == 20) & ((table["channel"] == "F3") | (table["channel2"] == "F3"))
    assert_array_equal(table["value"].isna(), holds)
    clean = analyze(RAW, measures=measures, bands="alpha")
    far = table["start"].isin([10, 40])
    assert_allclose(table["value"][far], clean["value"][far], atol=2e-3)
    others = np.delete(plain_bandpass(DATA, 200, 8, 13), 2, axis=0)[:, 4000:6000]
    assert_allclose(values(table, measure="pc_entropy", start=20), plain_pc_entropy(others))


def test_flat_is_an_option_and_half_a_second_by_default():
    data = DATA.copy()
    data[0, 1950:2049] = 0
    assert analyze(as_raw(data), measures="lempel_ziv")["value"].notna().all()
    with pytest.warns(SynchraWarning, match="2 of 6 windows"):
        analyze(as_raw(data), measures="lempel_ziv", flat=0.25, chunk=10)
    data[0, 1950:3000] = 0
    assert analyze(as_raw(data), measures="lempel_ziv", flat=None)["value"].notna().all()


def test_a_dead_electrode_is_not_hidden_by_a_bipolar_derivation():
    data = DATA.copy()
    data[2, :2000] = 0
    with pytest.warns(SynchraWarning, match="Fp1-F3"):
        table = analyze(as_raw(data), measures="lempel_ziv", channels=["Fp1-F3", "Fp2-F4"])
    assert table["value"].isna().tolist() == [True] + [False] * 11


def test_a_flat_stretch_that_only_a_filter_reads_is_not_named():
    data = DATA.copy()
    data[:, -200:] = data[0, 2000:2200] = 0
    with pytest.warns(SynchraWarning, match=r"or more in Fp1, first at 10 s\)"):
        analyze(as_raw(data), measures="lempel_ziv", bands="delta", tmax=50)


def test_bad_spans_are_not_analysed():
    raw = RAW.copy().set_annotations(mne.Annotations([12, 31], [1, 5], ["bad_blink", "eyes open"]))
    with pytest.warns(SynchraWarning, match="2 spans marked bad_blink, BAD_move"):
        table = analyze(raw, measures="pc_entropy", annotations=[(40, 10, "BAD_move")])
    assert table["start"][table["value"].isna()].tolist() == [10, 40]


def test_no_window_or_filter_spans_a_gap():
    recording = Recording(
        name="gap",
        ch_names=NAMES,
        sfreq=200.0,
        segments=(Segment(0, 5000, 0.0), Segment(5000, 12_000, 100.0)),
        load=lambda start, stop: DATA[:, start:stop].copy(),
    )
    table = analyze(recording, measures="pc_entropy", bands="theta")
    assert table["start"].tolist() == [0, 10, 100, 110, 120]
    after = plain_bandpass(DATA[:, 5000:], 200, 4, 8)
    assert table["value"][2] == pytest.approx(plain_pc_entropy(after[:, :2000]), abs=1e-11)


def test_epochs_are_the_windows_and_carry_their_event():
    events = np.array([[1000, 0, 1], [1400, 0, 2], [8000, 0, 1]])
    epochs = mne.Epochs(RAW, events, {"a": 1, "b": 2}, -1, 2, baseline=None, verbose="error")
    table = analyze(epochs, measures="pc_entropy")
    assert table[["start", "event"]].to_numpy().tolist() == [[4, "a"], [6, "b"], [39, "a"]]
    assert_allclose(table["value"], [*map(plain_pc_entropy, epochs.get_data(verbose="error"))])


def test_windows_follow_the_hypnogram():
    hypnogram = Hypnogram(np.array([-7.0, 3, 13, 43, 53]), ("W", "N1", "N2", "REM", "W"), 10)
    table = analyze(RAW, measures="pc_entropy", hypnogram=hypnogram)
    assert table[["start", "stage"]].to_numpy().tolist() == [[3, "N1"], [13, "N2"], [43, "REM"]]
    assert table["value"][2] == pytest.approx(plain_pc_entropy(DATA[:, 8600:10_600]))
    halves = analyze(RAW, measures="pc_entropy", hypnogram=hypnogram, window=5)
    assert halves["start"].tolist() == [3, 8, 13, 18, 43, 48, 53]
    raw = RAW.copy().set_annotations(mne.Annotations([0], [60], ["Sleep stage 2"]))
    assert analyze(raw, measures="pc_entropy", hypnogram=True)["stage"].tolist() == ["N2"] * 2


def test_stages_past_the_end_are_reported_unless_they_are_unscored():
    onsets = np.arange(5) * 30.0
    analyze(
        RAW, measures="pc_entropy", hypnogram=Hypnogram(onsets, ("W", "W", *["unscored"] * 3), 30)
    )
    with pytest.warns(SynchraWarning, match="ends at 60 s, before 3 scored epochs"):
        analyze(RAW, measures="pc_entropy", hypnogram=Hypnogram(onsets, ("W",) * 5, 30))


def test_an_undefined_value_beside_lost_samples_has_its_cause():
    with pytest.warns(SynchraWarning) as caught:
        analyze(RAW, window=0.1, tmax=2, measures="sample_entropy", annotations=[(1, 0.1, "BAD")])
    assert "raise the tolerance" in str(caught[1].message)


def test_tmin_and_tmax_choose_windows_and_do_not_cut_the_filter():
    options = {"measures": ["pc_entropy", "order_parameter"], "bands": "delta"}
    whole, part = analyze(RAW, **options), analyze(RAW, tmin=20, tmax=45, **options)
    assert_allclose(part["value"], whole["value"][whole["start"].isin([20, 30])], atol=1e-12)


def test_surrogates_give_a_null_band_above_correlated_channels():
    table = analyze(RAW, measures=["pc_entropy", "lempel_ziv"], surrogates=10)
    rows = table[table["measure"] == "pc_entropy"]
    assert (rows["value"] < rows["null_mean"] - 2 * rows["null_sd"]).all()
    shares = DATA.var(1) / DATA.var(1).sum()
    assert_allclose(rows["null_mean"], -(shares * np.log(shares)).sum() / np.log(8), atol=0.02)
    assert table["null_mean"].notna().all()


def test_recorded_parameters_repeat_the_analysis():
    table = analyze(RAW, bands="8-12", regions="left,x=C3+C4", surrogates=2, rng=None)
    assert_frame_equal(analyze(RAW, **table.attrs["synchra"]["parameters"]), table)


def test_the_source_is_not_changed_and_progress_is_reported():
    data, calls = DATA.copy(), []
    data[0, :500] = 0
    raw = as_raw(data.copy())
    with pytest.warns(SynchraWarning):
        analyze(raw, chunk=30, progress=lambda *x: calls.append(x))
    assert_array_equal(raw.get_data(), data)
    assert calls == [(0, 2), (1, 2), (2, 2)]


def test_undefined_values_and_short_windows_are_explained():
    with pytest.warns(SynchraWarning) as caught:
        analyze(RAW, window=0.1, tmax=2, measures=["pc_entropy", "sample_entropy", "tass_index"])
    text = " ".join(str(warning.message) for warning in caught)
    assert len(caught) == 3
    assert all(x in text for x in ("under 500 samples", "raise the tolerance", "100 bins"))


def test_one_channel_gets_the_default_measures_that_it_can():
    with pytest.warns(SynchraWarning, match="pc_entropy needs at least 2 channels"):
        table = analyze(RAW, channels=["C3"])
    assert set(table["measure"]) == {"sample_entropy", "lempel_ziv"}
    assert isinstance(table["channel2"].dtype, pd.CategoricalDtype)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"measures": ["entropy"]}, ValueError, "unknown measure.*pc_entropy, sample_entropy"),
        ({"measures": []}, ValueError, "at least one"),
        ({"window": 61}, ValueError, "at most the length of raw, 60 s"),
        ({"window": 0.001}, ValueError, "at least 2 samples"),
        ({"window": "10"}, TypeError, "window must be a number"),
        ({"step": -1}, ValueError, "step must be above 0"),
        ({"bands": "high=90-110"}, ValueError, "Nyquist frequency, 100 Hz"),
        ({"bands": "sigma"}, ValueError, "unknown band.*delta"),
        ({"bands": "a=1-4,a=4-8"}, ValueError, "different names"),
        ({"regions": "temporal"}, ValueError, "unknown region.*frontal"),
        ({"regions": {"x": ["Oz", "C3"]}}, ValueError, "no channel Oz"),
        ({"measures": "pc_entropy", "channels": ["C3"]}, ValueError, "at least 2 channels"),
        ({"params": {"sample_entropy": {"n": 3}}}, ValueError, "no parameter 'n'; it has m, r"),
        ({"params": {"tass_index": {"bins": 3}}}, ValueError, "not among the measures"),
        ({"measures": "dwpli", "pairs": ["C3:Oz"]}, ValueError, "no channel Oz"),
        ({"measures": "dwpli", "pairs": ["C3:c3"]}, ValueError, "two different"),
        ({"measures": "imcoh", "bands": "8.1-8.2", "window": 1}, ValueError, "no FFT bin"),
        ({"measures": "plv", "window": 60}, ValueError, "at least 2 epochs"),
        ({"measures": "hyperbolic_index", "window": 60}, ValueError, "holds 1 of 60 s"),
        ({"tmin": 55}, ValueError, "no window of 10 s fits from 55"),
        ({"hypnogram": Hypnogram([90.0], ("W",), 30)}, ValueError, "lie from 90 to 120 s"),
        ({"measures": "hyperbolic_index", "regions": "x=C3+C4"}, ValueError, "3 channels a region"),
        ({"surrogates": 1}, ValueError, "at least 2"),
    ],
)
def test_bad_input_is_named(options, error, message):
    with pytest.raises(error, match=message):
        analyze(RAW, **options)


def test_a_table_beyond_memory_is_refused_before_any_sample_is_read():
    names = [f"Ch{i}" for i in range(200)]
    huge = Recording(
        name="x",
        ch_names=names,
        labels=tuple(names),
        sfreq=200.0,
        segments=(Segment(0, 10**6, 0.0),),
        load=None,
    )
    with pytest.raises(OutputTooLargeError, match=r"a table of [\d,]+ rows"):
        analyze(huge, measures="phase_lag", step=0.005)
