import json

import edfio
import mne
import numpy as np
import pytest
from scipy.signal import lfilter

from support.preprocess import TEN_TWENTY, assert_close, cleaned, in_chunks, noise, recording
from synchra import SynchraWarning
from synchra.io import Annotation, Segment, read
from synchra.pipeline._preprocess.apply import apply_preprocessing
from synchra.pipeline._preprocess.steps import Preprocessing


def bad(result):
    return [tuple(x) for x in result.annotations if x.description.startswith("BAD")]


def flashes(sfreq):
    """Two trains with a pause between, from 41 s to 70 s of 200 s."""
    channel = np.zeros(200 * sfreq)
    channel[41 * sfreq : 50 * sfreq : 10] = channel[62 * sfreq : 70 * sfreq : 5] = 1
    return channel


def test_a_photic_channel_at_its_own_rate_drops_the_stimulation_and_five_epochs(tmp_path):
    signals = [
        edfio.EdfSignal(x * 1e6, 100, label=name, physical_dimension="uV")
        for x, name in zip(noise(2, 20000), ["EEG C3-LE", "EEG C4-LE"], strict=True)
    ]
    photic = edfio.EdfSignal(flashes(50), 50, label="PHOTIC PH")
    edfio.Edf([*signals, photic]).write(tmp_path / "a.edf")
    result, report = cleaned(read(tmp_path / "a.edf"), drop_photic=True, resample=64)
    assert bad(result) == [(40, 52, "BAD_photic")]
    assert report["drop_photic"]["dropped"] == list(range(10, 23))


def test_a_noisy_photic_channel_of_an_mne_object_is_found_through_the_origin():
    data = np.vstack([noise(2, 20000), 3 + flashes(100) + noise(1, 20000, 1)[0] * 1e3])
    raw = mne.io.RawArray(
        data, mne.create_info(["C3", "C4", "Photic"], 100, "eeg"), verbose="error"
    )
    steps = Preprocessing(drop_photic=True, photic_after=0, photic_pause=0)
    result, _ = apply_preprocessing(read(raw), steps, origin=raw)
    assert bad(result) == [(40, 12, "BAD_photic"), (60, 12, "BAD_photic")]
    with pytest.raises(ValueError, match="cannot read the photic channel"):
        apply_preprocessing(read(raw), steps)


def test_photic_annotations_drop_from_the_first_to_the_last():
    marks = [(8, 0, "Photic 5 Hz"), (30, 3, "IPS off"), (150, 0, "no photic"), (160, 0, "lips")]
    source = recording(noise(2, 20000), 100, annotations=tuple(Annotation(*x) for x in marks))
    assert bad(cleaned(source, drop_photic=True)[0]) == [(8, 48, "BAD_photic")]


def test_no_sign_of_photic_stimulation_is_said():
    with pytest.warns(SynchraWarning, match="no photic channel or annotation"):
        assert bad(cleaned(recording(noise(2, 2000), 100), drop_photic=True)[0]) == []


@pytest.mark.filterwarnings("ignore:.*preprocessing drops .* of 40 epochs")
@pytest.mark.parametrize("own", [None, [0, 3, 7]])
def test_field_power_rejection_equals_the_plain_definition(eeg, own):
    data = np.array(eeg[:, :80000])
    data[3, 30100:30200] += 5e-4
    power = data.std(axis=0).reshape(40, 2000)
    clean = power[own or np.argsort(power.max(axis=1))[:12]]
    expected = np.flatnonzero((abs(power - clean.mean()) > 5 * clean.std()).any(axis=1)).tolist()
    result, report = cleaned(recording(data, 500), reject_gfp=True, gfp_clean_epochs=own)
    assert 15 in expected
    assert report["reject_gfp"]["dropped"] == expected
    assert report["reject_gfp"]["limits"][1] == pytest.approx(clean.mean() + 5 * clean.std(), 1e-12)
    assert sum(duration for _, duration, _ in bad(result)) == 4 * len(expected)


def test_field_power_ignores_lost_samples_and_keeps_true_times():
    data = noise(12, 6100)
    data[0] = data[:, 500:900] = np.nan
    data[5, [3450, 6050]] = 1e-3
    segments = (Segment(0, 3000, 0.0), Segment(3000, 6100, 101.0))
    result, _ = cleaned(recording(data, 100, segments=segments), reject_gfp=True, gfp_sd=8)
    assert bad(result) == [(105, 4, "BAD_gfp"), (129, 3, "BAD_gfp")]


@pytest.fixture(scope="module")
def simulated():
    """Simulated brain sources, and the same with blinks and temporal muscle."""
    rng, n = np.random.default_rng(0), 128 * 80
    brain = lfilter([1], [1, -0.95], rng.laplace(size=(12, n)) ** 3)
    brain = (np.eye(14, 12, -2) + 0.3 * rng.normal(size=(14, 12))) @ brain / brain.std() * 1e-5
    blinks = np.convolve(rng.random(n) < 0.004, np.hanning(40), "same") * 2e-4
    muscle = rng.normal(size=n) * (np.arange(n) // 256 % 3 == 0) * 4e-5
    front = np.array([1, 1, 0.4, 0.4, 0.3, 0.3, *[0.05] * 8])
    return brain, brain + np.outer(front, blinks) + np.outer(np.eye(14)[6], muscle), blinks


def leftover(out, brain):
    return np.nanstd(out - brain, axis=1).max() / brain.std()


def test_ica_removes_blinks_and_muscle(simulated):
    brain, dirty, _ = simulated
    result, report = cleaned(recording(dirty, 128), ica=True)
    found = json.loads(json.dumps(report))["ica"]
    assert (len(found["eye"]), len(found["muscle"]), found["eye_channels"]) == (
        1,
        1,
        ["Fp1", "Fp2"],
    )
    assert leftover(dirty, brain) > 3
    assert leftover(result.get_data(), brain) < 0.5
    assert_close(in_chunks(result, 999), result.get_data(), 1e-12)


def test_ica_follows_an_eog_channel(simulated):
    brain, dirty, blinks = simulated
    info = mne.create_info([*TEN_TWENTY[:14], "EOG L"], 128, "eeg")
    raw = mne.io.RawArray(np.vstack([dirty, blinks]), info, verbose="error")
    result, report = apply_preprocessing(read(raw), Preprocessing(ica=True), origin=raw)
    assert report["ica"]["eye_channels"] == ["EOG L"]
    assert leftover(result.get_data(), brain) < 0.5


@pytest.mark.parametrize("unit", [1, 1e6])
def test_ica_with_a_list_equals_mne(simulated, unit):
    dirty = simulated[1]
    raw = mne.io.RawArray(dirty.copy(), mne.create_info(14, 128, "eeg"), verbose="error")
    with mne.use_log_level("error"):
        ica = mne.preprocessing.ICA(14, random_state=3).fit(raw.copy().filter(1, None))
        theirs = ica.apply(raw, exclude=[0, 2]).get_data()
    ours = cleaned(recording(dirty * unit, 128), ica=True, ica_exclude=[0, 2], seed=3)[0].get_data()
    assert_close(np.diff(ours) / unit, np.diff(theirs), 1e-6)


def test_ica_copes_with_dead_channels(simulated):
    brain, dirty, _ = simulated
    data = np.vstack([dirty, np.full(dirty.shape[1], np.nan)])
    data[0, 2000:3000] = data[:, 5000:5100] = np.nan
    with pytest.warns(SynchraWarning, match="too little is left of O1"):
        out = cleaned(recording(data, 128), ica=True)[0].get_data()
    np.testing.assert_array_equal(np.isnan(out), np.isnan(data))
    assert leftover(out[1:14, 2000:3000], brain[1:, 2000:3000]) < 0.8
    assert leftover(dirty[1:, 2000:3000], brain[1:, 2000:3000]) > 2


def test_ica_refuses_components_that_do_not_exist(simulated):
    data = simulated[1] - simulated[1].mean(axis=0)
    with pytest.raises(ValueError, match="below the 13 components"):
        cleaned(recording(data, 128), ica=True, ica_exclude=[13])


def test_every_step_runs_on_real_eeg(data_dir):
    source = read(data_dir / "eegmat" / "Subject02_2.edf")
    steps = {"highpass": 0.5, "lowpass": 55, "notch": 50, "resample": 125, "reference": "average"}
    result, report = cleaned(source, **steps, reject_gfp=True, ica=True, ica_components=12)
    assert list(report) == ["filter", "resample", "epochs", "reject_gfp", "ica", "reference"]
    assert (result.sfreq, result.duration) == (125, source.duration)
    assert abs(result.get_data().sum(axis=0)).max() < 1e-15
    assert_close(in_chunks(result, 1234), result.get_data(), 1e-10)
