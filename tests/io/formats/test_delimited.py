from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from support.text import SAVED_AS, writer
from synchra import ReadError, SynchraWarning
from synchra.io._formats.delimited import (
    spool as _spool,
    table as _table,
    time_column as _time_column,
)
from synchra.io._formats.delimited.reader import looks_like_recording, read_text_recording
from synchra.io._formats.signatures import TEXT

write = pytest.fixture(writer, name="write")
RNG = np.random.default_rng(0)
X = RNG.normal(0, 30, (2, 3000)).round(2)


def table(n=300, header=True, **columns):
    columns = {name: np.broadcast_to(x, 3000)[:n] for name, x in columns.items()}
    return pd.DataFrame(columns).to_csv(index=False, header=header, lineterminator="\n")


def timed(times, name="time"):
    return table(len(times), **{name: np.resize(times, 3000)}, C3=X[0])


CLEAN = table(time=np.arange(3000) / 250, C3=X[0], C4=X[1], marker=7 * (np.arange(3000) == 50))


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_recording_is_the_same_however_it_is_saved(write, form):
    recording = read_text_recording(write(SAVED_AS[form](CLEAN)))
    np.testing.assert_array_equal(recording.get_data(), X[:, :300])
    assert (recording.ch_names, recording.sfreq) == (["C3", "C4"], 250)
    assert recording.left_out == {"time": "a time column", "marker": "a marker column"}
    assert recording.annotations == ((0.2, 0, "7"),)


def test_openbci_opens_unchanged(data_dir):
    (path,) = (data_dir / "formats_csv").glob("OpenBCI*")
    recording = read_text_recording(path)
    expected = np.loadtxt(path, delimiter=",", skiprows=5, usecols=range(1, 9)).T
    np.testing.assert_array_equal(recording.get_data(), expected * 1e-6)
    assert (recording.sfreq, len(recording.segments), len(recording.left_out)) == (250, 1, 17)


def test_muse_opens_unchanged(data_dir):
    path = data_dir / "formats_csv" / "muse_lsl_auditory_p300.csv"
    recording, expected = read_text_recording(path), np.loadtxt(path, delimiter=",", skiprows=1).T
    np.testing.assert_array_equal(recording.get_data(), expected[1:5] * 1e-6)
    assert (recording.sfreq, len(recording.segments)) == (256, 1)
    assert [x.onset * 256 for x in recording.annotations] == np.flatnonzero(expected[6]).tolist()


def test_folder_search_finds_the_recordings_among_the_public_files(data_dir):
    files = [x for x in data_dir.rglob("*") if x.is_file() and x.suffix.lower() in TEXT.suffixes]
    found = list(filter(looks_like_recording, files))
    assert sorted(x.name[:12] for x in found) == [
        *("OpenBCI_GUI-", "muse_lsl_aud", "sampentest.t", "yasa_data_N2", "yasa_data_N3")
    ]
    for path in (x for x in found if x.parent.name != "formats_csv"):
        np.testing.assert_array_equal(
            read_text_recording(path, 100).get_data()[0], np.loadtxt(path)
        )


def test_numeric_tables_of_subjects_and_events_are_no_recordings(write):
    assert not looks_like_recording(write(table(id=np.arange(3000), age=X[0], score=X[1])))
    assert not looks_like_recording(write(table(onset=X[0], duration=X[1])))


def test_older_openbci_files_name_no_columns(write):
    columns = {f"c{i}": X[i % 2] + i for i in range(11)}
    rows = table(header=False, i=np.arange(3000) % 256, **columns).replace(",", ", ")
    recording = read_text_recording(
        write("%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n" + rows)
    )
    assert (len(recording.ch_names), recording.sfreq) == (8, 250)


@pytest.mark.parametrize(
    ("head", "factors"),
    [
        ("C3 (uV),C4 [mV]\n", [1e-6, 1e-3]),
        ("C3_uV,C4 in µV\n", [1e-6, 1e-6]),
        ("C3,C4\nµV,µV\n", [1e-6, 1e-6]),
        ("# Units: microvolts\nC3,C4\n", [1e-6, 1e-6]),
        ("# C3,C4\n", [1, 1]),
    ],
)
def test_known_units_become_volts(write, head, factors):
    path = write(head + table(header=False, a=X[0], b=X[1]), encoding="cp1252")
    recording = read_text_recording(path, 100)
    assert recording.ch_names == ["C3", "C4"]
    np.testing.assert_array_equal(recording.get_data(), X[:, :300] * np.c_[factors])


@pytest.mark.parametrize(
    ("line", "rate"),
    [
        ("# Sampling rate: 256 Hz", 256),
        ("Sample rate (Hz),500", 500),
        ("% fs = 173.61", 173.61),
        ("SamplingFrequency: 1.024 kHz", 1024),
        ("title:a, sampling rate:eeg_128;mot_32", 128),
    ],
)
def test_the_rate_comes_from_a_header(write, line, rate):
    text = f"{line}\n" + table(a=X[0], b=X[1], c=-X[0], d=-X[1])
    assert read_text_recording(write(text)).sfreq == rate


ROWS = np.arange(3000)
LATE = RNG.exponential(0.004, 3000)
MIDNIGHT = pd.Timestamp("2020-01-01 23:59:58") + pd.to_timedelta(ROWS / 256, "s")


@pytest.mark.parametrize(
    ("name", "times", "rate"),
    [
        ("time", ROWS / 173.61, 173.61),
        ("time", (ROWS / 256).round(3), 256),
        ("time", (ROWS / 512).round(3), 512),
        ("time", (ROWS / 700).round(3), 700),
        ("time", (ROWS / 960).round(3), 960),
        ("time", (ROWS / 2048).round(3), 2048),
        ("time", (ROWS / 256).round(2), 256),
        ("time", (ROWS / 128).round(0), 128),
        ("time", ROWS[:5] / 250, 250),
        ("time", (1.6e9 + ROWS / 500), 500),
        ("time", (3600 + ROWS / 250).astype(np.float32), 250),
        ("Time (ms)", ROWS, 1000),
        ("time_us", ROWS * 4000, 250),
        ("stamp", 1.6e12 + ROWS * 4, 250),
        ("timestamp", ROWS / 250.3 + LATE, 250),
        ("timestamp", ROWS // 120 * 0.48 + ROWS % 120 * 1e-5 + LATE[ROWS // 120], 250),
        ("Zeit", ROWS / 200 - 0.2, 200),
        ("when", MIDNIGHT.strftime("%d.%m.%Y %H:%M:%S.%f").str[:-3], 256),
    ],
    ids=lambda value: value if isinstance(value, str | float | int) else "",
)
def test_rounding_and_jitter_give_the_rate_and_no_gap(write, name, times, rate):
    recording = read_text_recording(write(timed(np.asarray(times), name)))
    assert (recording.sfreq, len(recording.segments), recording.ch_names) == (rate, 1, ["C3"])


@pytest.mark.parametrize(
    ("lost", "times"),
    [
        (1, lambda rows: rows / 256),
        (1, lambda rows: (rows / 256).round(3)),
        (10**6, lambda rows: rows / 256),
        (128, lambda rows: rows / 256 + LATE),
    ],
)
def test_gaps_become_segments(write, monkeypatch, lost, times):
    monkeypatch.setattr(_time_column, "_BLOCK", 2000)
    rows = ROWS + lost * (ROWS >= 700) + lost * (ROWS >= 2000)
    with pytest.warns(SynchraWarning, match="2 gap"):
        recording = read_text_recording(write(timed(times(rows))))
    assert recording.sfreq == 256
    assert [x.start for x in recording.segments] == [0, 700, 2000]
    onsets = [x.onset for x in recording.segments]
    assert onsets == pytest.approx(rows[[0, 700, 2000]] / 256, abs=0.02 if lost == 128 else 1e-9)


@pytest.mark.parametrize(
    "stamp",
    [
        lambda t: f"'{t // 60:.0f}:{t % 60:06.3f}'" if t < 3600 else f"'1:00:{t % 60:06.3f}'",
        lambda t: f"'[{pd.Timestamp(t, unit='s').round('ms'):%H:%M:%S.%f %d/%m/%Y}]'",
        lambda t: str(pd.Timedelta(seconds=t).round("ms")),
    ],
    ids=["elapsed", "clock", "timedelta"],
)
def test_physionets_quoted_export_opens(write, stamp):
    lines = [f"{stamp(3599 + i / 250)},{x!r},{y!r}" for i, (x, y) in enumerate(X.T[:500].tolist())]
    head = ["'Elapsed time','C3','C4'", "'hh:mm:ss.mmm','mV','mV'"]
    recording = read_text_recording(write("\n".join([*head, *lines, ""])))
    assert (recording.ch_names, recording.sfreq, len(recording.segments)) == (["C3", "C4"], 250, 1)
    np.testing.assert_allclose(recording.get_data(), X[:, :500] * 1e-3)


def test_numbered_columns_over_whole_samples_are_a_header(write):
    samples = np.random.default_rng(0).integers(-99, 99, (100, 4))
    recording = read_text_recording(write(pd.DataFrame(samples).to_csv(index=False)), 100)
    np.testing.assert_array_equal(recording.get_data().T, samples)


def test_exported_epochs_become_segments(write):
    with pytest.warns(SynchraWarning, match="goes back 11 time"):
        recording = read_text_recording(write(timed(ROWS % 250 / 250 - 0.2)))
    assert (recording.sfreq, recording.segments[1]) == (250, (250, 500, 1.0))


def test_a_counter_shows_lost_packets(write):
    with pytest.warns(SynchraWarning, match="1 gap"):
        text = table(900, index=(ROWS + 3 * (ROWS >= 510)) % 256, C3=X[0])
        assert read_text_recording(write(text), 100).segments[1] == (510, 900, 5.13)


def test_unnamed_index_time_and_marker_columns_are_not_eeg(write):
    text = table(header=False, i=ROWS, t=ROWS / 128, a=X[0], b=X[1], m=2 * (ROWS % 100 == 99))
    recording = read_text_recording(write(text))
    assert (recording.ch_names, recording.sfreq) == (["Ch1", "Ch2"], 128)
    assert list(recording.left_out) == ["column 1", "column 2", "column 5"]


def test_missing_cells_are_nan_and_a_row_with_only_a_marker_is_no_sample(write):
    text = "C3,C4,event\n#DIV/0!,1\n2,\n,,blink\nnan,nan\n5,6\n"
    recording = read_text_recording(write(text), 10)
    expected = [[np.nan, 2, np.nan, 5], [1, np.nan, np.nan, 6]]
    np.testing.assert_array_equal(recording.get_data(), expected)
    assert recording.annotations == ((0.2, 0, "blink"),)


@pytest.mark.parametrize(
    ("text", "sfreq", "message", "n_times"),
    [
        (CLEAN + "1.2,3", None, "cut short", 300),
        (timed(ROWS * 4), None, "taken as milliseconds, it gives 250 Hz", 3000),
        (timed(ROWS[::-1] / 100), 100, "taken as evenly spaced", 3000),
        ("C3,C4\n1,2\n,\n,\n3,4\n", 100, "empty rows are skipped", 2),
    ],
    ids=range(4),
)
def test_what_is_assumed_is_said(write, text, sfreq, message, n_times):
    with pytest.warns(SynchraWarning, match=message):
        assert read_text_recording(write(text), sfreq).n_times == n_times


@pytest.mark.parametrize(
    ("text", "sfreq", "message"),
    [
        (table(C3=X[0]), None, "--sfreq"),
        ("# rate: 1.000 Hz\n" + table(C3=X[0]), None, "--sfreq"),
        (timed(ROWS), None, "steps by 1 and has no unit"),
        (timed(RNG.permutation(ROWS) / 100), None, "gives no rate"),
        (CLEAN, 500, "runs at 250 Hz"),
        ("# fs: 500\n" + CLEAN, None, "header states 500 Hz"),
        (CLEAN + "\n1.2,high,1,0\n", None, "line 303 has 'high' in the column 'C3'"),
        ("ca. 1.5,2.5,3.5\n" + table(header=False, a=X[0], b=X[1], c=X[0]), 1, "line 1 has"),
        (CLEAN.replace("\n", "\n0,1\n", 1), None, "line 2 has 2 values"),
        ("a;b\n1,5;2\n2,5;1\n3.5;1\n", 1, "line 4 has '3.5'"),
        ("a;b\n" + "1.234,5;2\n" * 9, 1, "thousands separators"),
        ("a\tb\n" + "1,234\t2\n987\t1\n" * 9, 1, "thousands separators"),
        ("time,marker\n0,1\n1,0\n", 1, "no column of samples"),
        ("C3,C4\n", 1, "no rows"),
        (pd.DataFrame(X).to_csv(header=False, index=False), 1, "one sample a row"),
    ],
    ids=range(15),
)
def test_bad_recordings_are_refused_with_the_cause(write, text, sfreq, message):
    with pytest.raises(ReadError, match=message):
        read_text_recording(write(text), sfreq)


def test_a_long_file_is_served_from_disk_to_any_thread(write, monkeypatch):
    monkeypatch.setattr(_spool, "_IN_MEMORY", 10000)
    monkeypatch.setattr(_table, "_BLOCK_SIZE", 5000)
    path = write(
        table(3000, time=MIDNIGHT.strftime("%H:%M:%S.%f"), C3=X[0], C4=X[1], marker=ROWS // 2000)
    )
    recording = read_text_recording(path)
    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(lambda i: recording.get_data(i, i + 100), range(0, 3000, 100)))
    np.testing.assert_array_equal(np.hstack(parts), X)
    assert recording.annotations == ((2000 / 256, 1000 / 256, "1"),)
    assert not recording.load.__self__._memory
