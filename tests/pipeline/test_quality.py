"""The check of the signal, on real EEG with simulated faults laid over it."""

import json
from dataclasses import replace

import mne
import numpy as np
import pytest
from pyprep import NoisyChannels
from scipy import signal

from support.quality import FAULTS, spoiled, with_data
from synchra import SynchraWarning, analyze, read, signal_quality

pytestmark = pytest.mark.filterwarnings("ignore::synchra.SynchraWarning")


@pytest.fixture(scope="module")
def clean(data_dir):
    recording = read(data_dir / "eegmat" / "Subject22_2.edf")
    return with_data(recording, recording.get_data())


def facts(source, **options):
    return analyze(source, **{"measures": ["lempel_ziv"], **options}).attrs["synchra"]


def faults(source, **options):
    return facts(source, **options)["quality"]["faults"]


def test_clean_eeg_gets_no_warning(clean):
    assert facts(clean)["warnings"] == []


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("noisy", "1 noisy channel: C3 .*--exclude C3"),
        ("hum", "mains hum at 50 Hz .*--notch 50 or --clean"),
        ("drift", "drift below 0.5 Hz .*--highpass 1"),
        ("blinks", "blinks .* in Fp[12], Fp[12].*--clean or --ica"),
    ],
)
def test_each_fault_is_named_alone_with_its_remedy_and_changes_no_value(clean, kind, words):
    recording = spoiled(clean, kind)
    with pytest.warns(SynchraWarning, match=words) as caught:
        table = analyze(recording, measures=["pc_entropy"])
    assert len(caught) == 1
    unchecked = analyze(recording, measures=["pc_entropy"], quality=False)
    assert unchecked.attrs["synchra"]["warnings"] == []
    np.testing.assert_array_equal(table["value"], unchecked["value"])


def test_all_four_at_once_are_named(clean):
    assert {"noisy", "drift"} <= faults(spoiled(clean, *FAULTS)).keys()
    assert faults(spoiled(clean, *FAULTS), bands=["delta", "top=40-60"]).keys() >= {"noisy", "hum"}


@pytest.mark.parametrize(
    ("kind", "silent", "heard"),
    [
        ("hum", {"bands": ["alpha"]}, {"bands": ["high=40-60"]}),
        ("hum", {"preprocess": {"notch": 50}}, {"preprocess": {"notch": 60}}),
        ("drift", {"bands": ["theta"]}, {"bands": ["slow=0.1-4"]}),
        ("drift", {"preprocess": {"highpass": 1}}, {"preprocess": {"lowpass": 40}}),
        ("blinks", {"bands": ["beta"]}, {"bands": ["delta"]}),
        ("blinks", {"regions": ["posterior"]}, {"regions": ["frontal"]}),
        ("noisy", {"regions": ["right"]}, {"regions": ["left"]}),
        ("noisy", {"exclude": ["C3"]}, {"exclude": ["C4"]}),
        (
            "hum",
            {"measures": ["wpli"], "bands": ["alpha"]},
            {"measures": ["wpli"], "bands": ["a=45-55"]},
        ),
    ],
)
def test_it_speaks_only_where_the_fault_can_reach(clean, kind, silent, heard):
    recording = spoiled(clean, kind)
    assert kind not in faults(recording, **silent)
    assert kind in faults(recording, **heard)


def test_only_the_time_that_is_measured_counts(clean):
    data = clean.get_data()
    data[:, 15_000:] = spoiled(clean, "hum").get_data(15_000)
    assert not faults(with_data(clean, data), tmax=30)
    assert "hum" in faults(with_data(clean, data), tmin=30)


def test_bridged_clipped_and_dead_channels(clean):
    data, row = clean.get_data(), clean.ch_names.index
    data[row("P4")] = data[row("P3")] + np.random.default_rng(0).normal(0, 1e-7, clean.n_times)
    data[row("O1")] = data[row("O1")].clip(-15e-6, 15e-6)
    data[row("Fz")] *= 0.01
    data[row("T3")] = 0
    expected = {"bridged": ["P3", "P4"], "clipping": ["O1"], "noisy": ["Fz"]}
    assert faults(with_data(clean, data)) == expected
    # A filter rounds off the clipped peaks, and mends nothing.
    assert faults(with_data(clean, data), preprocess={"lowpass": 40})["clipping"] == ["O1"]
    table = signal_quality(with_data(clean, data)).set_index("channel")
    assert (table["bridged_with"]["P3"], table["faults"]["T3"]) == ("P4", "flat")
    on_rails = np.mean(np.abs(data[row("O1"), :30_000]) == 15e-6)
    assert table["clipped"]["O1"] == pytest.approx(on_rails)


@pytest.mark.parametrize("factor", [1e-9, 1e6])
def test_the_verdict_does_not_depend_on_the_unit(clean, factor):
    recording = spoiled(clean, "noisy", "hum", "blinks")
    ours, scaled = (signal_quality(with_data(clean, k * recording.get_data())) for k in (1, factor))
    assert ours["faults"].tolist() == scaled["faults"].tolist()
    np.testing.assert_allclose(scaled["amplitude"], factor * ours["amplitude"])


def test_sensors_of_two_types_are_each_judged_among_their_own(clean):
    data = spoiled(clean, "noisy").get_data()
    data[:6] *= 1e-7
    mixed = replace(with_data(clean, data), other_types=dict.fromkeys(clean.ch_names[:6], "mag"))
    assert faults(mixed) == {"noisy": ["C3"]}


def test_the_figures_are_those_of_a_plain_spectrum(clean):
    recording = spoiled(clean, "hum")
    table, data = signal_quality(recording), recording.get_data()[:, :30_000]
    at, _, each = signal.spectrogram(data, 500, "hann", 1000, 0)
    power = each.mean(axis=-1)
    line = power[:, np.abs(at - 50) <= 1].sum(axis=1) / power.sum(axis=1)
    np.testing.assert_allclose(table["hum"], line, atol=0.03)
    sd = np.sqrt(each[:, (at >= 1) & (at <= 45)].sum(axis=1) * at[1])
    np.testing.assert_allclose(table["amplitude"], np.median(sd, axis=1), rtol=0.01)


@pytest.mark.parametrize(
    ("name", "bad"), [("S004R01", ["FT8"]), ("S079R01", ["Fp1", "P1"]), ("S038R01", [])]
)
def test_real_bad_channels_are_bad_by_prep_too(data_dir, name, bad):
    recording = read(data_dir / "eegmmidb" / "rest" / f"{name}.edf")
    assert faults(recording).get("noisy", []) == bad
    with mne.use_log_level("error"):
        prep = NoisyChannels(recording.to_mne(), random_state=0)
        prep.find_bad_by_deviation()
    assert set(bad) <= set(prep.bad_by_deviation)
    assert bool(bad) == bool(prep.bad_by_deviation)


@pytest.mark.filterwarnings("ignore")
def test_real_bridges_are_those_of_mne(data_dir):
    recording = read(data_dir / "eegmmidb" / "rest" / "S079R01.edf")
    pairs, _ = mne.preprocessing.compute_bridged_electrodes(recording.to_mne(), verbose="error")
    theirs = {recording.ch_names[i] for pair in pairs for i in pair}
    # MNE's cut-off is in microvolts, and passes over this pair.
    assert set(faults(recording)["bridged"]) == theirs | {"AF4", "F6"}
    first, second = read(recording, channels=["AF4", "F6"]).get_data()
    assert np.corrcoef(first, second)[0, 1] > 0.997


def test_real_hum_is_found_and_does_not_matter_to_alpha(data_dir):
    path = data_dir / "adhd" / "v107.edf"
    assert any("mains hum at 50 Hz" in x for x in facts(path)["warnings"])
    assert "hum" not in faults(path, bands=["alpha"])


def test_a_long_recording_is_sampled_and_never_loaded_whole(clean):
    data, asked = clean.get_data()[:, :30_000], []

    def load(start, stop):
        asked.append(stop - start)
        return data.take(np.arange(start, stop), axis=1, mode="wrap")

    night = replace(clean, load=load, segments=(clean.segments[0]._replace(stop=500 * 36_000),))
    assert signal_quality(night)["amplitude"].notna().all()
    assert max(asked) < 6000
    assert sum(asked) < 0.025 * night.n_times


def test_bad_input():
    with pytest.raises(ValueError, match="long enough to judge"):
        signal_quality(np.ones((2, 20)), sfreq=100)
    with pytest.raises(ValueError, match="an option of signal_quality"):
        signal_quality(np.ones((2, 2000)), sfreq=100, window=2)
    assert signal_quality(np.ones((2, 2000)), sfreq=100)["faults"].tolist() == ["flat", "flat"]


def test_info_gives_the_figures_by_channel(cli, data_dir):
    path = data_dir / "eegmmidb" / "rest" / "S004R01.edf"
    assert "--exclude FT8 drops it" in cli("info", path).out
    assert "Signal quality" not in cli("info", path, "--no-quality").out
    shown = json.loads(cli("info", path, "--json", "--exclude", "Iz").out)["quality"]
    assert shown["amplitude"] == signal_quality(path, exclude=["Iz"])["amplitude"].tolist()


@pytest.mark.parametrize("seconds", [1, 2, 4, 10, 30])
def test_white_noise_has_no_fault_however_short(seconds):
    for seed in range(10):
        noise = np.random.default_rng(seed).normal(size=(19, 256 * seconds))
        assert signal_quality(noise, sfreq=256).attrs["warnings"] == []


def test_hum_that_a_notch_leaves_at_the_ends_is_named_where_it_is_measured(clean):
    data = clean.get_data()
    hum = 10 * data.std() * np.cos(2 * np.pi * 50 * np.arange(clean.n_times) / clean.sfreq)
    humming, options = with_data(clean, data + hum), {"window": 2, "preprocess": {"notch": 50}}

    def named(source, **more):
        return any("a notch leaves hum" in x for x in facts(source, **options, **more)["warnings"])

    assert named(humming)
    assert not named(humming, tmin=4, tmax=56)
    assert not named(humming, bands="alpha")
    assert not named(clean)
