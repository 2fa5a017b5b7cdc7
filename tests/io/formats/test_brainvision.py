"""Recordings written from the BrainVision Core Data Format 1.0, not by a library."""

from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.formats import noise, read_noting
from synchra import ReadError, analyze, read

DIGITAL = noise(3, 600)
PLAIN = ("C3,,0.5,\u00b5V", "C4,,0.5,\u00b5V", "Cz,,0.5,\u00b5V")


def write(folder, channels=PLAIN, markers=(), *, data="a.eeg", dtype="<i2", tail="", **common):
    """Write three files at 100 Hz; a key that is None is left out."""
    DIGITAL.T.astype(dtype).tofile(folder / data)
    encoding = "cp1252" if common.get("Codepage") == "ANSI" else "utf-8"
    common = {
        "Codepage": "UTF-8",
        "DataFile": data,
        "MarkerFile": "a.vmrk",
        "DataFormat": "BINARY",
        "DataOrientation": "MULTIPLEXED",
        "NumberOfChannels": 3,
        "SamplingInterval": 10000,
        **common,
    }
    texts = {
        "a.vhdr": [
            "BrainVision Data Exchange Header File Version 1.0",
            "; A comment",
            "[Common Infos]",
            *(f"{key}={value}" for key, value in common.items() if value is not None),
            "[Binary Infos]",
            f"BinaryFormat={'INT_16' if dtype == '<i2' else 'IEEE_FLOAT_32'}",
            "[Channel Infos]",
            *(f"Ch{i + 1}={channel}" for i, channel in enumerate(channels)),
            tail,
        ],
        "a.vmrk": [
            "BrainVision Data Exchange Marker File Version 1.0",
            "[Common Infos]",
            f"Codepage={common['Codepage']}",
            f"DataFile={data}",
            "[Marker Infos]",
            *(f"Mk{i + 1}={marker}" for i, marker in enumerate(markers)),
        ],
    }
    for name, lines in texts.items():
        (folder / name).write_bytes("\r\n".join([*lines, ""]).encode(encoding))
    return folder / "a.vhdr"


@pytest.mark.parametrize("dtype", ["<i2", "<f4"])
def test_resolution_defaults_to_one_and_the_unit_to_microvolts(tmp_path, dtype):
    path = write(tmp_path, ["C3,,", "C4,,0.25,", "Cz,,2e-1,mV"], dtype=dtype, MarkerFile=None)
    recording = read(path)
    assert (recording.sfreq, recording.annotations) == (100, ())
    assert_allclose(recording.get_data(), DIGITAL * [[1e-6], [0.25e-6], [2e-4]], rtol=1e-14)


@pytest.mark.parametrize("suffix", [".eeg", ".avg", ".seg"])
def test_the_data_file_by_any_of_its_suffixes(tmp_path, suffix):
    write(tmp_path, data=f"a{suffix}")
    assert_allclose(read(tmp_path / f"a{suffix}").get_data(), DIGITAL * 0.5e-6, rtol=1e-14)


def test_file_names_may_refer_to_that_of_the_header(tmp_path):
    markers = ["Stimulus,S  1,11,1,0"]
    path = write(
        tmp_path, PLAIN, markers, data="a-1.eeg", DataFile="$b-1.eeg", MarkerFile="$b.vmrk"
    )
    recording = read(path)
    assert len(recording.annotations) == 1
    assert_allclose(recording.get_data(), DIGITAL * 0.5e-6, rtol=1e-14)


@pytest.mark.parametrize("comma", ["\x01", r"\1"])
@pytest.mark.parametrize("codepage", ["UTF-8", "ANSI"])
def test_markers_count_from_one_and_commas_are_escaped(tmp_path, comma, codepage):
    markers = [
        "New Segment,,1,1,-1,19990311140312003012",
        f"Comment,r\u00e9veil{comma} 5 \u20ac,101,0,2,",
        "Bad Interval,,201,50,-1",
    ]
    path = write(tmp_path, [*PLAIN[:2], f"EOG{comma} left,,1"], markers, Codepage=codepage)
    recording = read(path)
    assert list(recording.left_out) == ["EOG, left"]
    assert recording.start_time == datetime(1999, 3, 11, 14, 3, 12, 3012)
    assert recording.annotations == (
        (1.0, 0.0, "Comment/r\u00e9veil, 5 \u20ac"),
        (2.0, 0.5, "Bad Interval/"),
    )


@pytest.mark.filterwarnings("ignore::synchra.SynchraWarning")
def test_a_bad_interval_is_not_analysed(tmp_path):
    path = write(tmp_path, PLAIN, ["Bad Interval,,201,100,0"])
    table = analyze(path, measures="pc_entropy", bands=None, window=1)
    assert np.isnan(table["value"]).tolist() == [False, False, True, False, False, False]


@pytest.mark.parametrize("first", [[], ["New Segment,,1,1,0"]])
@pytest.mark.parametrize("description", ["", "after the break"])
def test_every_new_segment_splits_the_recording(tmp_path, first, description):
    path = write(tmp_path, PLAIN, [*first, f"New Segment,{description},202,1,0"])
    assert read(path).segments == ((0, 201, 0), (201, 600, 2.01))


def test_the_clock_time_of_a_later_segment_is_not_the_start(tmp_path):
    path = write(tmp_path, PLAIN, ["New Segment,,201,1,0,19990311140312000000"])
    assert read(path).start_time is None


@pytest.mark.parametrize(
    ("kind", "n_segments"), [("MARKERBASED", 3), ("NOTSEGMENTED", 1), (None, 1)]
)
def test_segmented_data_need_no_markers(tmp_path, kind, n_segments):
    path = write(tmp_path, MarkerFile=None, SegmentationType=kind, SegmentDataPoints=200)
    assert len(read(path).segments) == n_segments


def test_an_average_is_called_one(tmp_path):
    keys = {"SegmentationType": "MARKERBASED", "SegmentDataPoints": 600, "AveragedSegments": 40}
    (note,) = read_noting(write(tmp_path, Averaged="YES", **keys)).notes
    assert "an average of segments" in note


@pytest.mark.parametrize(
    ("channels", "names"),
    [
        (["Fp1,F7,1", "F7,T7,1", "Cz,,1"], ["Fp1-F7", "F7-T7", "Cz"]),
        (["C3,A2,1", "C4,A1,1", "O1-A2,A2,1"], ["C3-A2", "C4-A1", "O1-A2"]),
        (["C3,Cz,1", "C4,Cz,1", "ECG,,1"], ["C3", "C4"]),
    ],
)
def test_channels_with_references_of_their_own_are_pairs(tmp_path, channels, names):
    assert read(write(tmp_path, channels)).ch_names == names


def test_no_pair_is_derived_across_references(tmp_path):
    path = write(tmp_path, ["C3,F3,1", "C4,F4,1", "Cz,,1"])
    with pytest.raises(ValueError, match="C3-C4"):
        read(path, channels=["C3-C4"])


@pytest.mark.parametrize(
    "tail",
    [
        "[Coordinates]\r\nCh1=1,-45,0\r\nCh2=0,0,0\r\nCh3=85,0,0",
        "[Comment]\r\nCh4=not a channel\r\n[Comment]\r\nChannels\r\n-----\r\n#  Name\r\nany text",
    ],
)
def test_coordinates_and_comments_do_not_bear_on_the_samples(tmp_path, tail):
    assert_allclose(read(write(tmp_path, tail=tail)).get_data(), DIGITAL * 0.5e-6, rtol=1e-14)


@pytest.mark.parametrize("resolution", ["0", "nan", "inf", "0;5"])
def test_a_resolution_must_be_a_number_other_than_zero(tmp_path, resolution):
    with pytest.raises(ReadError, match="resolution of C4"):
        read(write(tmp_path, [PLAIN[0], f"C4,,{resolution},uV", PLAIN[2]]))


def test_a_decimal_comma_in_a_resolution_is_refused(tmp_path):
    with pytest.raises(ReadError, match="resolution of C4"):
        read(write(tmp_path, [PLAIN[0], "C4,,1,5,uV", PLAIN[2]]))


@pytest.mark.parametrize("end", [b"\n", b"\r"])
def test_any_line_end(tmp_path, end):
    path = write(tmp_path, PLAIN, ["Stimulus,S  1,11,1,0"])
    for file in (path, path.with_suffix(".vmrk")):
        file.write_bytes(file.read_bytes().replace(b"\r\n", end))
    assert read(path).annotations == ((0.1, 0.01, "Stimulus/S  1"),)


def test_markers_that_cannot_be_read_are_not_passed_over(tmp_path):
    path = write(tmp_path, PLAIN, ["Bad Interval,,eleven,1,0"])
    with pytest.raises(ReadError, match="damaged marker"):
        read(path)
    markers = path.with_suffix(".vmrk")
    markers.write_text(markers.read_text(), encoding="utf-16")
    with pytest.raises(ReadError, match="not a BrainVision marker file"):
        read(path)


def test_a_bad_interval_of_one_channel_masks_that_channel(tmp_path):
    path = write(tmp_path, PLAIN, ["Bad Interval,,201,100,2", "Bad Interval,,401,100,0"])
    recording = read(path)
    assert [x.description for x in recording.annotations] == [
        f"Bad Interval/@@{recording.ch_names[1]}",
        "Bad Interval/",
    ]


@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("orientation", ["MULTIPLEXED", "VECTORIZED"])
def test_samples_as_text(tmp_path, orientation, decimal):
    samples = DIGITAL[:2] / 8
    rows = samples if orientation == "VECTORIZED" else samples.T
    text = "a title\n" + "".join(f"x {' '.join(map(str, row))}\n" for row in rows)
    (tmp_path / "a.dat").write_text(text.replace(".", decimal))
    (tmp_path / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 2.0\n[Common Infos]\nDataFile=a.dat\n"
        f"DataFormat=ASCII\nDataOrientation={orientation}\nNumberOfChannels=2\nDataPoints=600\n"
        f"SamplingInterval=4000\n[ASCII Infos]\nDecimalSymbol={decimal}\nSkipLines=1\n"
        "SkipColumns=1\n[Channel Infos]\nCh1=Fz,,1,uV\nCh2=Cz,,2,mV\n"
    )
    assert_allclose(read(tmp_path / "a.vhdr").get_data(), samples * [[1e-6], [2e-3]], rtol=1e-14)


@pytest.mark.parametrize("line", ["mk1 = new segment,,202,1,0", "Mk1=New\xa0Segment,,202,1,0"])
def test_a_new_segment_that_was_typed_by_hand_splits_too(tmp_path, line):
    path = write(tmp_path)
    with (tmp_path / "a.vmrk").open("a", encoding="utf-8") as markers:
        markers.write(line)
    assert read(path).segments == ((0, 201, 0), (201, 600, 2.01))
