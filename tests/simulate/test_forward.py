"""The head model, sensor noise, and the files that are written."""

from datetime import datetime

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import synchra
from synchra import SynchraWarning, kuramoto
from synchra.io._formats.edf.write import write_edf
from synchra.simulate import LeadField, lead_field, scalp_eeg, synthetic_connectome, write_eeg

BRAIN = synthetic_connectome()


@pytest.fixture(scope="module")
def lead():
    return lead_field(BRAIN)


@pytest.fixture(scope="module")
def run():
    hertz = np.random.default_rng(0).normal(10, 1, 66)
    return kuramoto(BRAIN.weights, hertz, coupling=0.1, duration=20, dt=4e-3, rng=0)


def test_a_radial_dipole_is_strongest_and_positive_under_its_electrode():
    places = {
        "T8": (1, 0, 0),
        "T7": (-1, 0, 0),
        "Fpz": (0, 1, 0),
        "Oz": (0, -1, 0),
        "Cz": (0, 0, 1),
    }
    points = 70 * np.array([*places.values(), (0, 0, -1), (0, 0, 0)]) + 100
    lead = lead_field(points, "biosemi64")
    assert [lead.ch_names[i] for i in lead.gain.argmax(axis=0)[:5]] == list(places)
    assert lead.gain.max() == 1
    # The potential of a dipole at the centre goes as the cosine of the angle from its axis.
    electrodes = np.array(list(lead.montage.get_positions()["ch_pos"].values()))
    assert np.corrcoef(lead.gain[:, -1], electrodes[:, 2])[0, 1] > 0.9999


def test_montages_and_channels_are_chosen_by_name(lead):
    assert (lead.gain.shape, lead.ch_names[:2]) == ((19, 66), ["Fp1", "Fp2"])
    some = lead_field(BRAIN, "standard_1005", channels=["o2", "Cz"])
    assert some.ch_names == ["O2", "Cz"]
    rows = lead.gain[[18, 9]]
    assert_allclose(some.gain, rows / np.abs(rows).max(), atol=1e-9)
    with pytest.raises(ValueError, match="montage must be one of '10-20'"):
        lead_field(BRAIN, "10-21")
    with pytest.raises(ValueError, match=r"channels must be distinct electrodes.*\['Q9'\]"):
        lead_field(BRAIN, channels=["Cz", "Q9"])
    with pytest.raises(ValueError, match=r"positions must have shape \(n_nodes, 3\)"):
        lead_field(np.ones((4, 2)))


def test_eeg_is_the_lead_field_times_the_sines_and_carries_the_truth(run, lead):
    raw = scalp_eeg(run, lead, amplitude=2e-5)
    assert_allclose(raw.get_data("eeg"), 2e-5 * lead.gain @ np.sin(run.phases), atol=1e-18)
    assert_array_equal(raw.get_data("misc")[0], run.order)
    assert (raw.info["sfreq"], raw.get_montage().ch_names) == (250, lead.ch_names)
    own = scalp_eeg(run, 7 * lead.gain, amplitude=2e-5)
    assert_allclose(own.get_data(), raw.get_data(), atol=1e-18)


@pytest.mark.parametrize("snr", [20, 0, -6])
def test_sensor_noise_has_the_asked_ratio_in_every_channel(run, lead, snr):
    clean, noisy = scalp_eeg(run, lead), scalp_eeg(run, lead, snr=snr, rng=0)
    noise = noisy.get_data() - clean.get_data()
    assert_allclose(10 * np.log10(clean.get_data("eeg").var(1) / noise[:-1].var(1)), snr, atol=0.3)
    assert not noise[-1].any()
    assert_array_equal(noisy.get_data(), scalp_eeg(run, lead, snr=snr, rng=0).get_data())


def test_one_of_several_runs_is_picked_by_index():
    runs = kuramoto(np.eye(2), [[1, 2], [3, 4]], coupling=0, duration=1, dt=0.01, rng=0)
    assert_array_equal(scalp_eeg(runs, np.eye(2), index=1).get_data("order")[0], runs.order[1])
    with pytest.raises(ValueError, match=r"index must pick one of the runs, of shape \(2,\)"):
        scalp_eeg(runs, np.eye(2))
    with pytest.raises(ValueError, match=r"lead must have shape \(n_channels, 2\)"):
        scalp_eeg(runs, np.eye(3), index=0)
    with pytest.raises(ValueError, match="2 distinct ch_names"):
        scalp_eeg(runs, LeadField(np.eye(2), ["Cz", "Cz"]), index=0)


def test_aliasing_is_reported():
    run = kuramoto(np.eye(2), [10, 60], coupling=0, duration=1, dt=1e-3, sfreq=100, rng=0)
    with pytest.warns(SynchraWarning, match="1 of 2 oscillators run at up to 60 Hz"):
        scalp_eeg(run, np.eye(2))


@pytest.mark.parametrize("suffix", [".edf", ".fif"])
def test_a_written_file_holds_the_eeg_and_says_it_is_simulated(tmp_path, run, lead, suffix):
    raw, path = scalp_eeg(run, lead, snr=20, rng=0), tmp_path / "new" / f"eeg{suffix}"
    write_eeg(raw, path)
    assert list(path.parent.iterdir()) == [path]
    assert b"simulated" in path.read_bytes()[: 256 if suffix == ".edf" else 2000].lower()
    theirs = mne.io.read_raw(path, verbose="error").get_data()
    assert (np.abs(theirs - raw.get_data()).max(1) <= np.ptp(raw.get_data(), axis=1) / 65000).all()
    ours = synchra.read(path)
    assert (ours.ch_names, ours.sfreq) == (lead.ch_names, 250)
    assert_allclose(ours.get_data(), theirs[:-1], rtol=0, atol=1e-15)
    with pytest.raises(FileExistsError, match="overwrite"):
        write_eeg(raw, path)
    write_eeg(raw, path, overwrite=True)


@pytest.mark.parametrize("suffix", [".edf", ".fif"])
@pytest.mark.parametrize("names", [None, ["E1", "E2", "E3"]])
def test_the_truth_is_never_analysed_as_eeg_whatever_the_labels(tmp_path, run, lead, names, suffix):
    gain = lead.gain[:3]
    write_eeg(scalp_eeg(run, LeadField(gain, names) if names else gain), tmp_path / f"a{suffix}")
    with pytest.warns(SynchraWarning, match="no label names a scalp electrode"):
        assert len(synchra.read(tmp_path / f"a{suffix}").ch_names) == 3


@pytest.mark.parametrize(
    ("sfreq", "n_times"), [(250, 1000), (250, 1013), (0.625, 512), (1000 / 3, 999), (512, 776)]
)
@pytest.mark.parametrize("scale", [1e-6, 1e-3, 50])
def test_edf_keeps_rate_length_and_values(tmp_path, sfreq, n_times, scale):
    data = scale * np.random.default_rng(0).standard_normal((2, n_times))
    data[1] = 0
    when, marks = datetime(2020, 2, 3, 4, 5, 6), [(0.5, 0.25, "mark")]
    write_edf(tmp_path / "a.edf", data, sfreq, ["C3", "C4"], annotations=marks, start_time=when)
    raw = mne.io.read_raw_edf(tmp_path / "a.edf", verbose="error")
    assert raw.info["sfreq"] == pytest.approx(sfreq, rel=1e-12)
    assert_allclose(raw.get_data(), data, rtol=0, atol=1e-4 * scale)
    assert raw.info["meas_date"].replace(tzinfo=None) == when
    assert [(a["onset"], a["duration"], a["description"]) for a in raw.annotations] == marks


def test_edf_leaves_out_what_fills_no_record_and_refuses_what_it_cannot_hold(tmp_path):
    path, ones = tmp_path / "a.edf", np.ones((1, 1027))
    with pytest.warns(SynchraWarning, match="the last 3 of 1027 samples"):
        write_edf(path, ones, 512, ["Cz"])
    for arguments, message in [
        ((ones, np.pi, ["Cz"]), "choose a round sfreq"),
        ((ones * np.nan, 100, ["Cz"]), "finite samples only"),
        ((ones, 100, ["C" * 17]), "up to 16 ASCII"),
        ((ones, 100, ["C3", "C4"]), r"data must have shape \(2, n_times\)"),
    ]:
        with pytest.raises(ValueError, match=message):
            write_edf(path, *arguments)
    assert mne.io.read_raw_edf(path, verbose="error").n_times == 1024
