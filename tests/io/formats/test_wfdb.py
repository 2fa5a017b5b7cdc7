"""Records written byte by byte from WFDB's header(5) and signal(5), not by the wfdb package."""

from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.formats import assert_slices_agree, noise, read_noting
from synchra import ReadError, read
from synchra.io._formats.wfdb.samples import import_wfdb

BITS = {8: 7, 16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 10, 311: 10}


def encode(frames, code):
    """Return (n_frames, n_signals) in a sample format, with no padding but to a whole byte."""
    if code == 8:
        return np.diff(frames, axis=0, prepend=0).astype("i1").tobytes()
    flat = frames.ravel().astype(np.int64)
    if code in (16, 32, 61):
        return flat.astype({16: "<i2", 32: "<i4", 61: ">i2"}[code]).tobytes()
    if code in (80, 160):
        return (flat + 2 ** (BITS[code] - 1)).astype(f"<u{BITS[code] // 8}").tobytes()
    bits = flat % 2 ** BITS[code]
    if code == 24:
        words, size, tail = bits, 3, 0
    elif code == 212:
        a, b = np.append(bits, [0] * (-len(bits) % 2)).astype(np.int64).reshape(-1, 2).T
        words, size, tail = a | (b >> 8) << 12 | (b & 255) << 16, 3, len(bits) % 2
    else:
        a, b, c = np.append(bits, [0] * (-len(bits) % 3)).astype(np.int64).reshape(-1, 3).T
        packed = {310: a << 1 | (c & 31) << 11 | b << 17 | (c >> 5) << 27}
        words, size = packed.get(code, a | b << 10 | c << 20), 4
        tail = (0, 2, 0 if code == 310 else 1)[len(bits) % 3]
    return words.astype("<u4")[:, None].view("u1")[:, :size].tobytes()[: -tail or None]


def write(folder, *lines, name="a"):
    path = folder / f"{name}.hea"
    path.write_text("\n".join([*lines, ""]), encoding="utf-8")
    return path


@pytest.fixture
def digital(tmp_path):
    frames = noise(50, 2)
    (tmp_path / "a.dat").write_bytes(encode(frames, 16))
    return frames.T


def signals(fields="1/V 16 0 0 0 0", file="a.dat 16"):
    return [f"{file} {fields} {label}" for label in ("C3", "C4")]


@pytest.mark.parametrize("code", BITS)
@pytest.mark.parametrize(("n_signals", "n"), [(1, 48), (1, 49), (1, 50), (2, 49), (5, 47)])
@pytest.mark.parametrize("offset", [0, 5])
def test_every_sample_format(tmp_path, code, n_signals, n, offset):
    most = 2 ** (BITS[code] - 1) - 1
    frames = noise(n, n_signals, most=most)
    frames[:3, 0] = most, -most, -most - 1
    (tmp_path / "a.dat").write_bytes(b"\xff" * offset + encode(frames, code))
    lines = [f"a.dat {code}+{offset} 1/V 0 0 0 0 0 C{i + 1}" for i in range(n_signals)]
    recording = read(write(tmp_path, f"a {n_signals} 100 {n}", *lines))
    expected = frames.T.astype(float)
    if code != 8:
        expected[0, 2] = np.nan  # The lowest value of a format marks an invalid sample.
    assert_array_equal(recording.get_data(), expected)
    for start in range(7):
        for stop in (start + 1, start + 2, start + 3, n - 1, n):
            assert_array_equal(recording.get_data(start, stop), expected[:, start:stop])


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # Of pandas, in wfdb's writer.
@pytest.mark.parametrize("code", ["508", "516", "524"])
def test_compressed_formats_as_the_wfdb_package_writes_them(tmp_path, code):
    frames = noise(5000, 2, most=100)
    fields = {"fmt": [code] * 2, "adc_gain": [1.0] * 2, "baseline": [0] * 2}
    import_wfdb().wrsamp(
        "a", 100, ["V"] * 2, ["C3", "C4"], d_signal=frames, write_dir=str(tmp_path), **fields
    )
    recording = read(tmp_path / "a.hea")
    assert_array_equal(recording.get_data(), frames.T)
    assert_slices_agree(recording)


@pytest.mark.parametrize("code", [16, 80, 212, 310])
@pytest.mark.parametrize("per_frame", [1, 3])
def test_skew_drops_leading_frames_and_leaves_the_end_invalid(tmp_path, code, per_frame):
    frames = noise(48, 2 * per_frame, most=100)
    (tmp_path / "a.dat").write_bytes(encode(frames, code))
    first, second = signals(file=f"a.dat {code}x{per_frame}:0")
    recording = read(write(tmp_path, "a 2 100 48", first, second.replace(":0", ":4")))
    late = np.append(frames[4:, per_frame:], [np.nan] * 4 * per_frame)
    assert_array_equal(recording.get_data(), [frames[:, :per_frame].ravel(), late])
    assert_slices_agree(recording)


@pytest.mark.parametrize("code", [16, 61])
@pytest.mark.parametrize(
    ("record", "sfreq", "start"),
    [
        ("a 2", 250, None),
        ("a\t2\t360.", 360, None),
        ("a 2 3.6e2 50", 360, None),
        ("a 2 +36E+1 50", 360, None),
        ("a 2 .5 50", 0.5, None),
        ("a 2 360/1e3(-7.5) 50 13:5:0", 360, datetime(1985, 1, 1, 13, 5)),
        ("a 2 360 50 13:05:00.25 25/4/1989", 360, datetime(1989, 4, 25, 13, 5, 0, 250_000)),
        ("a 2 360 50 10:02", 360, datetime(1985, 1, 1, 0, 10, 2)),
        ("a 2 360 50 0:0:0 0/0/0", 360, None),
    ],
)
def test_the_record_line(tmp_path, code, record, sfreq, start):
    frames = noise(50, 2)
    (tmp_path / "a.dat").write_bytes(encode(frames, code))
    first, second = signals(file=f"a.dat {code}")
    recording = read(write(tmp_path, " # one", "", record + "\r", "#", first, "", second, "# end"))
    assert (recording.sfreq, recording.start_time) == (sfreq, start)
    assert_array_equal(recording.get_data(), frames.T)


@pytest.mark.parametrize("code", [16, 61])
@pytest.mark.parametrize(
    ("fields", "baseline", "steps_per_volt"),
    [
        ("50 11 1024 0 0 0", 1024, 50e3),
        ("50(0)/uV 11 1024 0 0 0", 0, 50e6),
        ("5E+1(-3)/\u00b5V 0 +7 0 0 -512", -3, 50e6),
        ("-.5/V 0 +7 0 0 0", 7, -0.5),
    ],
)
def test_gain_baseline_and_unit(tmp_path, code, fields, baseline, steps_per_volt):
    frames = noise(50, 2)
    (tmp_path / "a.dat").write_bytes(encode(frames, code))
    recording = read(write(tmp_path, "a 2 100 50", *signals(fields, f"a.dat {code}")))
    assert_allclose(recording.get_data(), (frames.T - baseline) / steps_per_volt, rtol=1e-14)


@pytest.mark.parametrize("lines", [["a.dat 16"] * 2, signals("0 12 0 0 0 0")])
def test_no_gain_means_uncalibrated(tmp_path, digital, lines):
    recording = read_noting(write(tmp_path, "a 2 100 50", *lines))
    assert "2 signal(s) are uncalibrated" in recording.notes[0]
    assert_allclose(recording.get_data(), digital / 200e3, rtol=1e-14)


@pytest.mark.parametrize(("fields", "initial"), [("1(0)/V 8 40", 40), ("1(0)/V 8 40 -9", -9)])
def test_differences_begin_at_the_initial_value_or_else_the_adc_zero(tmp_path, fields, initial):
    frames = noise(50, 1, most=60)
    (tmp_path / "a.dat").write_bytes(encode(frames, 8))
    recording = read_noting(write(tmp_path, "a 1 100 50", f"a.dat 8 {fields}"))
    assert_array_equal(recording.get_data(), frames.T + initial)


@pytest.mark.parametrize("unit", ["mm.Hg", "(none)", "l/min*m^2", "\u00b0C"])
def test_any_unit_and_description(tmp_path, digital, unit):
    other = f"a.dat 16 2/{unit} 16 0 0 0 0  12 chest belt, r\u00e9serve"
    path = write(tmp_path, "a 2 100 50", signals()[0], other)
    assert_array_equal(read(path).get_data(), digital[:1])
    recording = read(path, channels="all")
    assert recording.labels[1] == "12 chest belt, r\u00e9serve"
    assert_array_equal(recording.get_data()[1], digital[1] / 2)


@pytest.mark.parametrize("name", ["d0.7001", "data0", "a.b.dat", "r\u00e9veil.dat"])
def test_signals_in_files_and_formats_of_their_own(tmp_path, name):
    frames = noise(50, 3, most=60)
    (tmp_path / name).write_bytes(encode(frames[:, :1], 8))
    (tmp_path / "a.dat").write_bytes(encode(frames[:, 1:], 212))
    lines = [f"{name} 8 1/V 8 0 0 0 0 Cz", *signals(file="a.dat 212")]
    recording = read(write(tmp_path, "a 3 100 50", *lines), channels=["C4", "Cz"])
    assert_array_equal(recording.get_data(), frames.T[[2, 0]])


def test_lines_past_the_stated_count_are_passed_over(tmp_path, digital):
    path = write(tmp_path, "a 2 100 50", *signals(), "b.dat 16", "anything")
    assert_array_equal(read(path).get_data(), digital)


@pytest.mark.parametrize("null", ["null", "~"])
def test_segments_may_repeat_be_null_and_change_their_gain(tmp_path, digital, null):
    write(tmp_path, "a 2 100 50", *signals())
    write(tmp_path, "b 2 100 50", *signals("4(1)/V 16 0 0 0 0")[::-1], name="b")
    write(tmp_path, "null 2 100 20", "null.dat 0", "null.dat 0", name="null")
    lines = ["a 50", f"{null} 20", "b 50", "a 50", "unread 9"]
    recording = read(write(tmp_path, "m/4 2 100 170", *lines, name="m"))
    parts = [digital, np.full((2, 20), np.nan), (digital[::-1] - 1) / 4, digital]
    assert_array_equal(recording.get_data(), np.hstack(parts))


def test_a_null_signal_is_left_out(tmp_path, digital):
    path = write(tmp_path, "a 3 100 50", "~ 0 1/V 16 0 0 0 0 Cz", *signals())
    recording = read_noting(path)
    assert "no samples" in recording.left_out["Cz"]
    assert_array_equal(recording.get_data(), digital)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["a 1 100 50", *signals()], "claims 1 signals and describes 2"),
        (["a 2 100 50", signals()[0], signals(file="a.dat 212")[1]], "one format and offset"),
        (["a 2 100 50", signals()[0], signals(file="a.dat 16+2")[1]], "one format and offset"),
        (["a 3 100 50", "a.dat 16", "b.dat 16", "a.dat 16"], "consecutive"),
        (["a 2 100 50", *signals(file="- 16")], "standard input"),
        (["a 2 100 50", *signals(file="/db1/a.dat 16")], "another folder"),
        (["a 2 100 50 25:00:00", *signals()], "impossible time"),
        (["a 2 100 50 1:00:00 31/2/2000", *signals()], "impossible time"),
        (["a/2 2 100 99", "b 50", "b 50"], "claims 99 samples, and its segments have 100"),
        (["a/1 2 100 50", "a 50"], "lists segments"),
    ],
)
def test_what_the_specification_forbids_or_we_cannot_follow(tmp_path, digital, lines, message):
    write(tmp_path, "b 2 100 50", *signals(), name="b")
    with pytest.raises(ReadError, match=message):
        read(write(tmp_path, *lines))
