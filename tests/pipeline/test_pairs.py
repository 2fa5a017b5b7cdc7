"""The measures of pairs and networks in analyze, Stream and EpochFeatures, and their nulls."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import synchra
from support.pairs import as_epochs, coupled, driven
from support.phase import noise
from synchra import SynchraWarning, bandpass, hilbert
from synchra.measures._connectivity.epochs.fourier import FourierSums
from synchra.pipeline import EpochFeatures, Stream

NAMES, SFREQ = ["C3", "Cz", "C4"], 200
DATA = noise(3, 6000) + noise(6000, seed=1)
BETA = {"beta": (13, 30)}
PER_WINDOW = ["wsmi", "mutual_information", "transfer_entropy", "comodulogram", "ace", "sce"]
PER_WINDOW += ["multichannel_lempel_ziv"]


def analyze(data, measures, **options):
    options = {"sfreq": SFREQ, "ch_names": NAMES[: len(data)], "quality": False, **options}
    return synchra.analyze(data, measures=measures, **options)


def assert_holds(table, expected):
    assert set(table["measure"]) == set(expected)
    for name, values in expected.items():
        found = table["value"][table["measure"] == name]
        assert_allclose(found, np.ravel(values), rtol=0, atol=1e-9, err_msg=name)


def test_the_measures_of_a_band_equal_their_array_functions():
    filtered, sliding = bandpass(DATA, SFREQ, 13, 30), {"n_window": 1000}
    both_ways = [(0, 1), (1, 0), (0, 2), (2, 0), (1, 2), (2, 1)]
    functions = "envelope_correlation", "wsmi", "mutual_information", "multichannel_lempel_ziv"
    expected = {name: getattr(synchra, name)(filtered, **sliding) for name in functions} | {
        "transfer_entropy": synchra.transfer_entropy(filtered, pairs=both_ways, **sliding),
        "ace": synchra.coalition_entropy(filtered, **sliding),
        "sce": synchra.coalition_entropy(filtered, kind="synchrony", **sliding),
        **{f"{k}_over_time": x for k, x in synchra.phase_locking(filtered, **sliding).items()},
    }
    assert_holds(analyze(DATA, list(expected), bands=BETA, window=5, chunk=7), expected)


def test_wsmi_is_low_passed_where_its_symbols_end():
    table = analyze(DATA, ["wsmi"], params={"wsmi": {"delay": 4}})
    passed = bandpass(DATA, SFREQ, None, SFREQ / 12)
    assert_holds(table, {"wsmi": synchra.wsmi(passed, delay=4, n_window=2000)})
    with pytest.warns(SynchraWarning, match="up to 16.7 Hz, so a band up to 30 Hz is aliased"):
        analyze(DATA, ["wsmi"], params={"wsmi": {"delay": 4}}, bands=BETA)


def test_coupling_equals_its_array_functions():
    params = {"pac_tort": {"amplitude_band": "40-70"}}
    table = analyze(DATA, ["phase_amplitude_coupling", "comodulogram"], params=params, chunk=12)
    pac = synchra.phase_amplitude_coupling(DATA, SFREQ, amplitude_band=(40, 70), n_window=2000)
    grid = synchra.comodulogram(DATA.reshape(3, 3, 2000), SFREQ).tort.transpose(2, 0, 3, 1)
    assert_holds(table, {"pac_tort": pac.tort, "pac_mvl": pac.mvl, "comodulogram_tort": grid})
    assert table["frequency"].max() == 85


def test_direction_keeps_its_sign_and_its_order_in_the_table():
    data, bands = driven(12_000), {"peak": (15, 25)}
    table = analyze(data, ["psi", "dpli", "granger_causality"], bands=bands, window=2)
    methods = ["psi", "dpli", "gc", "gc_tr"]
    result = synchra.spectral_connectivity(
        as_epochs(data, 400), SFREQ, methods=methods, bands=bands
    )
    assert_holds(table, {k: x[[0, 1], [1, 0]][: 1 + ("gc" in k)] for k, x in result.items()})
    gc = table[table["measure"] == "gc"].set_index(["channel", "channel2"])["value"]
    assert gc["C3", "Cz"] > 10 * gc["Cz", "C3"]


def test_the_name_of_spectral_connectivity_stands_for_its_first_eight_methods():
    assert analyze(DATA, ["spectral_connectivity"], bands=BETA)["measure"].nunique() == 8


def test_wavelets_give_each_condition_its_own_times_round_the_event():
    onsets, options = np.arange(1.0, 29, 2), {"frequencies": [10, 20], "n_cycles": 4}
    marks = [(onset, 0, "ab"[i % 2]) for i, onset in enumerate(onsets)]
    events = {"names": ["a", "b"], "tmin": -0.5, "tmax": 1}
    table = analyze(
        5 + DATA, ["morlet_plv"], annotations=marks, events=events, params={"morlet_plv": options}
    )
    for first, name in enumerate("ab"):
        epochs = np.stack([DATA[:, t - 100 : t + 200] for t in range(200 + 400 * first, 5800, 800)])
        epochs -= epochs.mean(axis=-1, keepdims=True)
        plv = synchra.spectral_connectivity(
            epochs, SFREQ, methods="plv", mode="morlet", decim=10, **options
        )["plv"]
        assert_holds(table[table["event"] == name], {"morlet_plv": plv[np.triu_indices(3, 1)]})
    assert_allclose(table["time"].unique(), np.arange(-0.5, 0.99, 0.05), atol=1e-9)


def test_wavelets_without_events_say_what_their_time_is():
    with pytest.warns(SynchraWarning, match="morlet_connectivity .* no events"):
        analyze(DATA, ["morlet_connectivity"])


def test_a_stream_equals_analyze_with_causal_filters():
    stream = Stream(NAMES, SFREQ, measures=PER_WINDOW)
    table = pd.concat([*map(stream.push, np.array_split(DATA, 7, axis=1)), stream.close()])
    whole = analyze(DATA, PER_WINDOW, params={"bandpass": {"phase": "forward"}})
    assert_allclose(*(np.sort(x["value"]) for x in (table, whole)), rtol=0, atol=1e-9)


def test_features_of_an_epoch_keep_both_directions():
    features = EpochFeatures(
        SFREQ, ch_names=NAMES, measures=["transfer_entropy", "plv_over_time"], bands=BETA
    )
    epochs = as_epochs(DATA, 2000)
    values = pd.DataFrame(features.fit_transform(epochs), columns=features.get_feature_names_out())
    filtered = bandpass(epochs, SFREQ, 13, 30)
    expected = synchra.transfer_entropy(filtered, pairs=[(2, 0)])[:, 0]
    assert_allclose(values["transfer_entropy/beta/all/C4:C3"], expected)
    assert_allclose(values.iloc[:, 6:], synchra.phase_locking(hilbert(filtered))["plv"])


def scores(table):
    return ((table["value"] - table["null_mean"]) / table["null_sd"]).to_numpy()


NULLED = ["plv_over_time", "wpli_over_time", "envelope_correlation", "wsmi", "mutual_information"]
NULLED += ["transfer_entropy", "tass_index", "imcoh", "sce", "ace", "multichannel_lempel_ziv"]


@pytest.mark.parametrize("measure", NULLED)
def test_a_null_is_met_by_independent_channels_and_passed_by_a_driver(measure):
    options = {"bands": {"peak": (12, 28)}, "window": 5, "surrogates": 20}
    apart = np.array([driven(40_000, seed)[0] for seed in (1, 2)])
    chance = scores(analyze(apart, [measure], **options))
    assert abs(chance.mean()) < 0.5
    assert 0.55 < chance.std() < 1.6
    source = driven(5000)[0]
    linked = np.array([source, np.roll(source, 2) + 0.3 * noise(5000, seed=7)])
    assert abs(np.median(scores(analyze(linked, [measure], **options)))) > 3


@pytest.mark.parametrize("measure", ["wpli", "psi", "gc", "morlet_plv"])
@pytest.mark.filterwarnings("ignore:.*no events")
def test_a_null_across_windows_shuffles_the_windows(measure):
    options = {"bands": {"peak": (12, 28)}, "window": 2, "surrogates": 20}
    options["params"] = {measure: {"frequencies": [20]}} if "morlet" in measure else None
    assert abs(scores(analyze(noise(3, 12_000), [measure], **options)).mean()) < 1.5
    found = scores(analyze(driven(12_000), [measure], **options))
    assert np.median(found[: max(1, len(found) // 2)]) > 3


@pytest.mark.parametrize("measure", ["pac_tort", "comodulogram"])
def test_a_null_of_coupling_is_passed_by_planted_coupling_alone(measure):
    own = {"amplitude_band": (48, 72)} if measure == "pac_tort" else {"frequencies": [60]}
    options = {"bands": "6-8", "params": {measure: own}, "surrogates": 20}
    planted = np.array([coupled(30_000, SFREQ, depth=depth) for depth in (1, 0)])
    found, chance = scores(analyze(planted, [measure], **options)).reshape(2, -1)
    assert np.median(found) > 3
    assert abs(chance.mean()) < 0.8


@pytest.mark.parametrize(("params", "n_passes"), [({}, 1), ({"gc": {"mode": "multitaper"}}, 2)])
def test_granger_causality_shares_the_transforms_of_the_other_methods(
    params, n_passes, monkeypatch
):
    options = {"bands": BETA, "window": 2, "chunk": 7, "surrogates": 2}
    apart = [analyze(DATA, ["wpli"], **options), analyze(DATA, ["gc"], params=params, **options)]
    both = analyze(DATA, ["wpli", "gc"], params=params, **options)
    for column in ("value", "null_mean"):
        assert both[column].tolist() == pd.concat(apart)[column].tolist()
    added, add = [], FourierSums.add
    monkeypatch.setattr(FourierSums, "add", lambda sums, x: added.append(len(x)) or add(sums, x))
    analyze(DATA, ["wpli", "gc"], params=params, **options | {"surrogates": 0})
    assert sum(added) == 15 * n_passes
