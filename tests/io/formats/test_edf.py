import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.formats import (
    TEN_TWENTY,
    assert_slices_agree,
    noise,
    read_noting,
    signal,
    stamps,
    volts,
    write_edf,
)
from synchra import ReadError, SynchraWarning, read
from synchra.io._formats.edf import samples as _edf_samples
from synchra.io._formats.edf.reader import read_edf_annotations


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.edf"


def test_a_real_file_gives_its_scalp_channels_as_mne_reads_them(data_dir, eeg):
    recording = read(data_dir / "eegmat" / "Subject02_1.edf")
    assert recording.ch_names == TEN_TWENTY
    assert recording.labels == tuple(f"EEG {name}" for name in TEN_TWENTY)
    assert recording.left_out == {"EEG A2-A1": "a reference electrode", "ECG ECG": "ECG"}
    assert (recording.sfreq, recording.duration) == (500, 182)
    assert_allclose(recording.get_data(), eeg, rtol=0, atol=1e-18)
    assert not np.ptp(recording.get_data(90_900), axis=1).any()


@pytest.mark.filterwarnings("ignore::UserWarning:edfio")
def test_every_signal_of_every_shared_file_equals_edfio(data_dir):
    files = sorted(data_dir.rglob("*.[eb]df"))
    assert len(files) >= 83
    for file in files:
        signals = (edfio.read_bdf if file.suffix == ".bdf" else edfio.read_edf)(file).signals
        for rate in {x.sampling_frequency for x in signals}:
            theirs = [x for x in signals if x.sampling_frequency == rate]
            labels = [x.label for x in theirs]
            wanted = [x + "#2" * (x in labels[:i]) for i, x in enumerate(labels)]
            ours = read_noting(file, channels=wanted)
            assert ours.sfreq == pytest.approx(rate)
            for row, x in zip(ours.get_data(), theirs, strict=True):
                expected = x.data * {"uV": 1e-6, "mV": 1e-3}.get(x.physical_dimension, 1)
                assert np.abs(row - expected).max() <= 1e-12 * np.abs(expected).max(), file


@pytest.mark.parametrize(
    ("name", "used", "left_out"),
    [
        ("edf_real_headers_noise/PN00-5_sample.edf", 29, 6),
        ("edf_real_headers_noise/chb01_01_sample.edf", 22, 1),
        ("formats_mne/edf/duplicate_channel_labels.edf", 2, 1),
        ("formats_mne/edf/test.bdf", 64, 9),
        ("formats_mne/edf/test.edf", 136, 3),
        ("formats_mne/edf/test_bdf_stim_channel.bdf", 3, 1),
        ("formats_mne/edf/test_stim_channel.edf", 1, 2),
        ("formats_mne/edf/test_uneven_samp.edf", 1, 1),
        ("sleep/short_psg.edf", 2, 5),
    ],
)
def test_shared_files_account_for_every_channel(data_dir, name, used, left_out):
    recording = read_noting(data_dir / name)
    assert (len(recording.ch_names), len(recording.left_out)) == (used, left_out)
    assert_slices_agree(recording)


@pytest.mark.parametrize(
    "name",
    ["sleep/SC4001EC-Hypnogram.edf", "sleep/SN001_sleepscoring.edf", "formats_mne/edf/test.edf"],
)
def test_annotations_equal_those_of_mne(data_dir, name):
    ours, _ = read_edf_annotations(data_dir / name)
    theirs = mne.read_annotations(data_dir / name)
    expected = zip(theirs.onset, theirs.duration, theirs.description, strict=True)
    assert sorted(ours) == sorted(expected)


def test_a_hypnogram_is_not_a_recording(data_dir):
    with pytest.raises(ReadError, match="annotations and no signal"):
        read(data_dir / "sleep" / "SC4001EC-Hypnogram.edf")


@pytest.mark.parametrize("block", [7, 100, 2**19])
@pytest.mark.parametrize("width", [2, 3])
def test_extreme_samples_survive_any_block_size(path, monkeypatch, width, block):
    monkeypatch.setattr(_edf_samples, "_BLOCK_BYTES", block)
    most = 2 ** (8 * width - 1)
    limits = {"low": -most, "high": most - 1, "digital_low": -most, "digital_high": most - 1}
    signals = [
        signal(x, digital=noise(9, 7, seed=i, most=most), **limits)
        for i, x in enumerate(["C3", "C4"])
    ]
    signals[0]["digital"][0, :4] = [-most, most - 1, -1, 0]
    recording = read(write_edf(path, signals, width=width, lists=stamps(*range(9))))
    assert_array_equal(recording.get_data(), [volts(x) for x in signals])
    assert_slices_agree(recording)


def test_eeg_keeps_its_own_rate(path):
    signals = [signal("ECG", 40), signal("C3"), signal("EMG", 40), signal("EOG", 40), signal("C4")]
    write_edf(path, signals)
    for channels in (None, "all"):
        recording = read(path, channels=channels)
        assert (recording.sfreq, recording.ch_names) == (10, ["C3", "C4"])
        assert_array_equal(recording.get_data(), [volts(signals[1]), volts(signals[4])])
    assert recording.left_out["ECG"] == "sampled at 40 Hz, not 10 Hz"
    assert_array_equal(read(path, channels=["ECG"]).get_data()[0], volts(signals[0]))
    with pytest.raises(ValueError, match="share one sampling rate, got ECG at 40 Hz, C3 at 10 Hz"):
        read(path, channels=["C3", "ECG"])


def test_eeg_at_a_minority_rate_is_left_out_with_a_warning(path):
    with pytest.warns(SynchraWarning, match="not sampled at 10 Hz: O1"):
        assert read(write_edf(path, ["C3", signal("O1", 20), "C4"])).ch_names == ["C3", "C4"]


@pytest.mark.parametrize(
    ("seconds", "n", "sfreq"), [(0.1, 25, 250), (30, 300, 10), ("0,07", 7, 100)]
)
def test_records_need_not_last_a_second(path, seconds, n, sfreq):
    assert read(write_edf(path, [signal("C3", n)], seconds=seconds)).sfreq == sfreq


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        (-1, "no record count"),
        (0, "no record count"),
        ("", "no record count"),
        (2, "claims 2"),
        (99999999, "cut short"),
    ],
)
def test_the_size_of_the_file_overrules_the_record_count(path, claim, message):
    with pytest.warns(SynchraWarning, match=message):
        recording = read(write_edf(path, ["C3"], n_records=claim))
    assert_array_equal(recording.get_data()[0], volts(signal("C3")))


def test_a_file_cut_short_gives_its_whole_records(path):
    path.write_bytes(write_edf(path, ["C3", "C4"]).read_bytes()[:-3])
    with pytest.warns(SynchraWarning, match="claims 4 records; the 3 whole ones"):
        recording = read(path)
    assert_array_equal(recording.get_data()[1], volts(signal("C4"))[:30])
    path.write_bytes(path.read_bytes()[:800])
    with pytest.raises(ReadError, match="shorter since it was opened"):
        recording.get_data()


@pytest.mark.parametrize(
    ("fields", "start"),
    [
        ({}, datetime(2021, 3, 2, 22, 30, 5)),
        ({"date": "24.04.89"}, datetime(1989, 4, 24, 22, 30, 5)),
        ({"date": "00.00.00"}, datetime(1985, 1, 1, 22, 30, 5)),
        (
            {"date": "02.03.yy", "recording": "Startdate 02-MAR-2090"},
            datetime(2090, 3, 2, 22, 30, 5),
        ),
        ({"time": ""}, None),
    ],
)
def test_start_time(path, fields, start):
    assert read(write_edf(path, ["C3"], **fields)).start_time == start


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"digital_low": 0, "digital_high": 0}, "has no digital range"),
        ({"digital_low": "x"}, "has no digital range"),
        ({"low": 1, "high": 1}, "has no physical range"),
        ({"high": "1e999"}, "has no physical range"),
        ({"n": 0}, "has no samples"),
    ],
)
def test_a_channel_that_cannot_be_scaled_is_left_out(path, fields, reason):
    write_edf(path, [signal("C3", **fields), "C4"])
    with pytest.warns(SynchraWarning, match="cannot be decoded: C3"):
        recording = read(path)
    assert recording.left_out == {"C3": reason}
    assert_array_equal(recording.get_data(), [volts(signal("C4"))])
    with pytest.raises(ReadError, match=reason):
        read(path, channels=["C3"])


def test_a_negative_gain_inverts(path):
    x = signal("C3", low=100, high=-100, digital_low=-100, digital_high=100)
    assert_array_equal(read(write_edf(path, [x])).get_data()[0], -volts(x))


@pytest.mark.parametrize(
    ("unit", "factor"),
    [
        ("V", 1e6),
        ("mV", 1e3),
        ("nV", 1e-3),
        ("UV", 1),
        (b"\xb5V", 1),
        ("\u03bcV".encode(), 1),
        (b"\x83\xcaV", 1),
    ],
)
def test_units_become_volts(path, unit, factor):
    x = signal("C3", unit=unit)
    assert_allclose(read(write_edf(path, [x])).get_data()[0], volts(x) * factor, rtol=1e-14)


@pytest.mark.parametrize("unit", ["", "?V", b"\xff\xfe"])
def test_an_unknown_unit_follows_the_other_eeg_or_stays(path, unit):
    x = signal("C3", unit=unit)
    with pytest.warns(SynchraWarning, match="taken as uV"):
        assert_array_equal(read(write_edf(path, [x, "C4"])).get_data()[0], volts(x))
    with pytest.warns(SynchraWarning, match="as stored"):
        assert_array_equal(read(write_edf(path, [x])).get_data()[0], x["digital"].ravel())


def test_dummies_and_copies_are_left_out_quietly(path):
    dummy = signal("-", digital_low=0, digital_high=0, unit="")
    recording = read(write_edf(path, ["T8-P8", dummy, "T8-P8", dummy, ".", ""]))
    assert recording.ch_names == ["T8-P8"]
    assert list(recording.left_out) == ["-", "T8-P8#2", "-#2", ".", ""]


def test_a_repeated_label_with_other_samples_warns_and_can_be_picked(path):
    other = signal("C3", digital=noise(4, 10))
    with pytest.warns(SynchraWarning, match="other samples: C3#2"):
        read(write_edf(path, ["C3", other]))
    assert_array_equal(read(path, channels=["c3#2"]).get_data()[0], volts(other))


def test_gaps_give_segments_with_true_times(path):
    lists = stamps(0.25, 1.25, 10.75, 11.75)
    lists[2] += b"+11\x150.5\x14r\xe9veil\x14" + "\u00e9t\u00e9".encode() + b"\x14\0"
    recording = read(write_edf(path, ["C3"], lists=lists, reserved="EDF+D"))
    assert recording.segments == ((0, 20, 0), (20, 40, 10.5))
    assert recording.duration == 12.5
    assert recording.start_time == datetime(2021, 3, 2, 22, 30, 5, 250_000)
    assert recording.annotations == ((10.75, 0.5, "r\u00e9veil"), (10.75, 0.5, "\u00e9t\u00e9"))


def test_rounded_time_stamps_are_not_gaps(path):
    lists = stamps(0, 0.063, 0.125, 0.188)
    write_edf(path, [signal("C3", 128)], lists=lists, seconds=0.0625, reserved="EDF+D")
    assert read(path).segments == ((0, 512, 0),)


def test_gaps_in_a_file_marked_continuous_are_honoured(path):
    with pytest.warns(SynchraWarning, match="1 gap"):
        assert read(write_edf(path, ["C3"], lists=stamps(0, 1, 2, 9))).segments[1] == (30, 40, 9)


@pytest.mark.parametrize("lists", [None, stamps(0, 0, 0, 0), [*stamps(0, 1, 2), b""]])
def test_unusable_time_stamps_matter_only_with_gaps(path, lists):
    assert len(read(write_edf(path, ["C3"], lists=lists)).segments) == 1
    with pytest.raises(ReadError, match="missing or overlap"):
        read(write_edf(path, ["C3"], lists=lists, reserved="EDF+D"))


def test_an_annotation_glued_to_the_time_stamp_keeps_its_onset(path):
    lists = [*stamps(0, 1), b"+2\x14\x14+2.5\x14Eyes open\x14\0", b"+3\x14\x14+5\x14\0"]
    recording = read(write_edf(path, ["C3"], lists=lists))
    assert recording.annotations == ((2.5, 0, "Eyes open"), (3, 0, "+5"))


def test_a_damaged_annotation_is_counted(path):
    lists = stamps(0, 1, 2, 3)
    lists[1] += b"junk\0+1\x14kept\x14\0"
    with pytest.warns(SynchraWarning, match="1 damaged annotation"):
        assert read(write_edf(path, ["C3"], lists=lists)).annotations == ((1, 0, "kept"),)


def test_a_wrong_header_size_is_settled_by_the_size_of_the_file(path):
    with pytest.warns(SynchraWarning, match="512 fits"):
        recording = read(write_edf(path, ["C3"], header_bytes=256))
    assert_array_equal(recording.get_data()[0], volts(signal("C3")))


@pytest.mark.parametrize(
    ("fields", "signal_fields", "message"),
    [
        ({"version": "PK"}, {}, "not an EDF or BDF file"),
        ({"n_signals": 9999}, {}, "limit is 4096"),
        ({"n_signals": 4000}, {}, "ends within the header"),
        ({"n_signals": 0}, {}, "number of signals"),
        ({"seconds": 0}, {}, "sampling rate is unknown"),
        ({"seconds": "nan"}, {}, "sampling rate is unknown"),
        ({}, {"n_samples": 99999999}, "no whole record"),
        ({}, {"n_samples": "9e29"}, "no whole record"),
        ({}, {"n_samples": -5}, "number of samples"),
        ({}, {"n_samples": 0}, "no signal has any samples"),
    ],
)
def test_a_lying_header_is_refused_without_allocating(path, fields, signal_fields, message):
    write_edf(path, [signal("C3", **signal_fields)], **fields)
    tracemalloc.start()
    try:
        with pytest.raises(ReadError, match=message):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["Nuit \u00e9t\u00e9 [1].EDF", "a.bdf", "~a.rec", "a.backup"])
def test_the_content_decides_the_format(tmp_path, monkeypatch, name):
    write_edf(tmp_path / name, ["C3"])
    monkeypatch.chdir(tmp_path)
    recording = read(name)
    monkeypatch.chdir(tmp_path.parent)
    assert_array_equal(recording.get_data()[0], volts(signal("C3")))


def test_the_most_channels_allowed(path):
    recording = read(write_edf(path, [signal(f"E{n}", 1, 1) for n in range(4096)]), channels="all")
    assert recording.get_data()[-1] == volts(signal("E4095", 1, 1))


def test_threads_can_share_a_recording(data_dir):
    recording = read(data_dir / "eegmat" / "Subject02_2.edf")
    with ThreadPoolExecutor(4) as pool:
        parts = pool.map(lambda i: recording.load(i, i + 310), range(0, 31_000, 310))
    assert_array_equal(np.hstack(list(parts)), recording.get_data())


def test_reading_edf_imports_nothing_heavy(path):
    code = (
        "import sys, synchra; synchra.read(sys.argv[1]).get_data();"
        "print(*{'mne', 'pandas', 'scipy', 'wfdb', 'pyarrow'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, write_edf(path, ["C3"])]
    assert subprocess.check_output(command, text=True).strip() == ""
