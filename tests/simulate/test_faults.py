"""Each thing that `scalp_eeg` adds, found again as the difference from the clean EEG."""

import numpy as np
import pytest
from scipy import signal

from synchra import io, kuramoto, simulate

BRAIN = simulate.synthetic_connectome(20)


@pytest.fixture(scope="module")
def eeg():
    lead = simulate.lead_field(BRAIN)
    run = kuramoto(BRAIN.weights, np.linspace(9, 11, 20), coupling=0, duration=60, dt=0.004, rng=0)

    def make(**options):
        return simulate.scalp_eeg(run, options.pop("lead", lead), snr=20, rng=1, **options)

    make.lead = lead
    return make


def added(eeg, **options):
    return (eeg(**options).get_data() - eeg().get_data())[:-1]


@pytest.mark.parametrize("exponent", [1, 2])
def test_background_has_its_slope_and_size_and_is_mixed_by_the_head(eeg, exponent):
    data = added(eeg, background=2e-5, exponent=exponent)
    hertz, power = signal.welch(data, 250, nperseg=500)
    slope = np.polyfit(np.log(hertz[4:80]), np.log(power.mean(axis=0)[4:80]), 1)[0]
    assert (-slope, data.std()) == pytest.approx((exponent, 2e-5), rel=0.05)
    gain = eeg.lead.gain / np.linalg.norm(eeg.lead.gain, axis=1, keepdims=True)
    np.testing.assert_allclose(np.corrcoef(np.diff(data)), gain @ gain.T, atol=0.05)


def test_blinks_are_frontal_and_where_the_annotations_say(eeg):
    raw, data = eeg(blinks=12), added(eeg, blinks=12)
    marked = np.zeros(raw.n_times, bool)
    for mark in raw.annotations:
        marked[round(250 * mark["onset"]) :][: round(250 * mark["duration"])] = True
    assert raw.annotations.count() == {"blink": 12}
    np.testing.assert_array_equal(data[0] != 0, marked)
    peak = dict(zip(raw.ch_names, data.max(axis=1), strict=False))
    assert peak["Fp1"] == pytest.approx(150e-6, rel=0.01)
    assert peak["Fp1"] > 2 * peak["Fz"] > 4 * peak["O1"]


def test_hum_is_one_line_and_drift_is_slow(eeg):
    hertz, power = signal.periodogram(added(eeg, hum=60), 250)
    assert power[:, np.isclose(hertz, 60)].sum() / power.sum() > 0.999
    drift = added(eeg, drift=5e-5)
    assert drift.std(axis=1) == pytest.approx(5e-5)
    power = signal.periodogram(drift, 250)[1]
    assert power[:, hertz < 0.2].sum() / power.sum() > 0.9


def test_faults_add_up_and_their_record_survives_edf(eeg, tmp_path):
    kinds = {"background": 1e-5, "blinks": 5, "hum": 50, "drift": 1e-5}
    each = sum(added(eeg, **{name: size}) for name, size in kinds.items())
    np.testing.assert_allclose(added(eeg, **kinds), each, atol=1e-18)
    bad = {"c3": "noisy", "O2": "flat"}
    raw, clean = eeg(bad_channels=bad), eeg()
    changed = (raw.get_data() != clean.get_data()).any(axis=1)
    assert np.array(raw.ch_names)[changed].tolist() == ["C3", "O2"]
    assert raw.get_data("C3").std() > 4 * np.median(clean.get_data("eeg").std(axis=1))
    assert not raw.get_data("O2").any()
    simulate.write_eeg(eeg(bad_channels=bad, **kinds), tmp_path / "a.edf")
    assert {x.description for x in io.read(tmp_path / "a.edf").annotations} == {
        *("background of 10 uV, 1/f^1", "hum of 20 uV at 50 Hz", "drift of 10 uV", "blink"),
        *("noisy channel C3", "flat channel O2"),
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"background": 10}, "background is in volts"),
        ({"exponent": 2}, "no effect without background"),
        ({"hum": 150}, "below half of sfreq"),
        ({"blinks": 1e9}, "blinks must be at most 100"),
        ({"bad_channels": ["X9"]}, "must be among Fp1, .* got X9"),
        ({"bad_channels": {"C3": "loose"}}, "'noisy', 'flat'"),
        ({"blinks": 5, "lead": np.eye(20)}, "blinks need a lead field with names"),
    ],
)
def test_bad_options_are_named(eeg, options, message):
    with pytest.raises(ValueError, match=message):
        eeg(**options)
