"""The text that devices and their programs write, and free text in marker cells."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from support.formats import noise, read_noting
from support.text import writer
from support.vendors import sd_card
from synchra import ReadError, SynchraWarning, analyze, read
from synchra.io._formats.delimited import sd_card as _sd_card, table as _table

write = pytest.fixture(writer, name="write")
N = 600
X, ROWS = noise(16, N) / 4, np.arange(N)
STEP = 4.5 / 24 / (2**23 - 1)


def lines(*columns, form="{:g}", separator=","):
    rows = np.column_stack([np.broadcast_to(x, N) for x in columns]).tolist()
    return "".join(separator.join(map(form.format, row)) + "\n" for row in rows)


@pytest.mark.parametrize(("separator", "form"), [("\t", "{:.17g}"), (",", "{:.6f}")])
@pytest.mark.parametrize(("count", "width", "rate"), [(8, 24, 250), (16, 32, 125), (4, 15, 200)])
def test_brainflow(write, count, width, rate, separator, form):
    others, marks = noise(width - count - 3, N, seed=1), 2 * (rate == ROWS)
    columns = [ROWS % 256, *X[:count], *others, 1.6e9 + ROWS / rate, marks]
    recording = read_noting(write(lines(*columns, form=form, separator=separator)))
    assert_allclose(recording.get_data(), X[:count] * 1e-6)
    assert (recording.sfreq, recording.annotations) == (rate, ((1, 0, "2"),))
    assert f"columns 2 to {count + 1} are taken" in recording.notes[0]


def test_brainflow_of_an_unknown_board_says_so(write):
    path = write(lines(ROWS % 256, *X[:9], 1.6e9 + ROWS / 250, 0, form="{:.6f}"))
    assert "do not tell the board" in read_noting(path).notes[0]


@pytest.mark.parametrize("form", [str, str.upper, lambda x: "sep=;\n" + x.replace(",", ";")])
def test_emotivs_older_export(write, form):
    head = (
        "title:a, recorded:01.01.20 10.00.00, sampling:128, subject:s, labels:COUNTER INTERPOLATED "
        "AF3 T7 RAW_CQ GYROX MARKER TIME_STAMP_s TIME_STAMP_ms CQ_AF3, chan:10, units:emotiv\n"
    )
    ms = ROWS * 1000 // 128
    columns = [ROWS % 128, ROWS == 9, *X[:4], 3 * (ROWS == 64), ms // 1000, ms % 1000, 4]
    recording = read_noting(write(form(head + lines(*columns))))
    assert (recording.ch_names, recording.sfreq) == (["AF3", "T7"], 128)
    assert_allclose(recording.get_data(), X[:2] * 1e-6)
    assert recording.annotations == ((0.5, 0, "3"),)
    assert "interpolated 1 sample" in recording.notes[0]


def test_an_emotiv_export_whose_columns_were_moved_is_refused(write):
    head = "chan:4, labels:COUNTER AF3 T7 O1, sampling:128, title:a\n"
    with pytest.raises(ReadError, match="labels may no longer fit"):
        read(write(head + lines(X[0], X[1], ROWS % 128, X[2])))


@pytest.mark.parametrize("form", [str, str.upper, lambda x: x.replace("erInd", "er Ind")])
def test_emotivpro(write, form):
    head = (
        "title:a, start timestamp:1.6e9, headset type:EPOCX, channels:11, "
        "sampling rate:eeg_256;mot_32;pm_0.1;pow_8, samples:600, version:2.0\n"
        "Timestamp,EEG.Counter,EEG.AF3,EEG.O1,EEG.RawCq,MarkerIndex,MarkerType,MarkerValueInt,"
        "CQ.AF3,PM.Stress.Raw,POW.AF3.Theta\n"
    )
    marked = ROWS == 256
    columns = [1.6e9 + ROWS / 256, ROWS % 256, *X[:3], marked, marked, 22 * marked, 4, *X[3:5]]
    recording = read(write(form(head) + lines(*columns, form="{:.6f}")))
    assert (recording.ch_names, recording.sfreq) == (["AF3", "O1"], 256)
    assert_allclose(recording.get_data(), X[:2] * 1e-6)
    assert recording.annotations == ((1, 0, "22"),)


@pytest.mark.parametrize("count", [4, 8, 16])
def test_openbcis_stated_count_wins_and_its_row_of_zeros_is_no_sample(write, count):
    head = f"%OpenBCI Raw EEG Data\n%Number of channels = {count}\n%Sample Rate = 250 Hz\n"
    head += ",".join(["0.0"] * (count + 14)) + "\n"
    rows = lines(ROWS % 256, *X[:count], *X[:12], 1.6e12 + 4 * ROWS, form="{:.2f}")
    assert_allclose(read_noting(write(head + rows)).get_data(), X[:count] * 1e-6)


def test_a_column_that_is_named_as_a_channel_stays_one(write):
    text = "Ch1,EXG Channel 2,x (uV)\n" + lines(ROWS, ROWS // 200, ROWS / 7)
    assert read_noting(write(text), sfreq=100).ch_names == ["Ch1", "EXG Channel 2", "x"]


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize("count", [8, 16])
def test_a_converted_sd_card_file(write, count, separator):
    rows = lines(ROWS % 256, *X[:count]).splitlines()
    rows = [row + ",0.01,0.9,0.4" * (i % 10 == 8) for i, row in enumerate(rows)]
    text = "\n".join(["%OpenBCI Raw EEG Data", "%Sample Rate = 250.0 Hz", "%STOP AT", "12", *rows])
    text = text.replace(",", separator)
    assert_allclose(read_noting(write(text)).get_data(), X[:count] * 1e-6)


@pytest.mark.parametrize("tail", ["", "3F,00A1" + "\0" * 999, "\n%Total time mS:\n0000AB12\n"])
@pytest.mark.parametrize("count", [8, 16])
def test_the_card_itself(write, count, tail, monkeypatch):
    monkeypatch.setattr(_sd_card, "_BLOCK_BYTES", 997)
    steps = noise(count, 1500, most=2**23)
    stamp = "%{} AT\n{:08X}\n".format
    text = stamp("STOP", 1000) + sd_card(steps[:, :1000]) + stamp("START", 3000)
    text += stamp("STOP", 8000) + sd_card(steps[:, 1000:]) + tail
    recording = read_noting(write(text, ".TXT"))
    assert_allclose(recording.get_data(), steps * STEP)
    assert (recording.sfreq, recording.segments) == (500, ((0, 1000, 0), (1000, 1500, 7)))


def test_a_card_without_its_clock_or_with_a_broken_row(write):
    text = sd_card(noise(8, 300))
    assert "default of 250 Hz" in read_noting(write(text)).notes[0]
    assert read_noting(write(text), sfreq=1000).sfreq == 1000
    with pytest.raises(ReadError, match="damaged at sample 17"):
        read(write(text.replace("\n10,", "\n10,0")))


def test_one_sample_a_second_is_no_eeg(write):
    rows = "".join(f"10:{i // 60:02}:{i % 60:02}.000,{x}\n" for i, x in enumerate(X[0]))
    with pytest.warns(SynchraWarning, match="has 1 Hz"):
        read(write("TimeStamp,RAW_TP9\n" + rows))


def marked_table(texts, separator, place):
    rows = [["C3", "C4"], *([f"{a}", f"{b}"] for a, b in X[:2, : len(texts)].T)]
    for row, text in zip(rows, ["Marker", *texts], strict=True):
        row.insert(place, text)
    return "".join(separator.join(row) + "\n" for row in rows)


@settings(max_examples=60)
@given(
    st.lists(st.text("ab ,;|\"'#%1.", max_size=7), min_size=1, max_size=3),
    st.sampled_from(",;\t|"),
    st.integers(0, 2),
    st.sampled_from([1, 2, 13]),
    st.sampled_from(["", '"', "# "]),
)
def test_free_text_never_changes_how_a_table_is_split(
    tmp_path, texts, separator, place, every, lead
):
    marks = [f"{lead}x{texts[i % len(texts)]}" * (i % every == 0) for i in range(40)]
    (tmp_path / "a.csv").write_text(marked_table(marks, separator, place))
    recording = read_noting(tmp_path / "a.csv", sfreq=100)
    assert_array_equal(recording.get_data(), X[:2, :40])
    assert recording.annotations


@pytest.mark.parametrize("text", ["left, hand", '"go', '5" screen', "a;b;c;d", "3, 2, go", "a  b"])
@pytest.mark.parametrize("separator", [",", ";", " "])
def test_a_marker_keeps_its_text(write, text, separator):
    recording = read(write(marked_table(["", text, "", text], separator, 2)), sfreq=100)
    expected = " ".join(text.split()) if separator == " " else text
    assert recording.annotations == ((0.01, 0, expected), (0.03, 0, expected))


@pytest.mark.parametrize("head", ["", "C3,C4,info\n"])
def test_quotes_in_a_column_of_any_name_swallow_no_rows(write, head):
    text = marked_table(["", '"go', "", 'stop"', "a, b", *[""] * 75], ",", 2).partition("\n")[2]
    text = text.replace(",\n", ",x\n")
    assert_array_equal(read_noting(write(head + text), sfreq=100).get_data(), X[:2, :80])


def test_a_quoted_marker_may_have_two_lines(write):
    recording = read(write(marked_table(["", '"one,\ntwo"', ""], ",", 2)), sfreq=100)
    assert (recording.n_times, recording.annotations[0].description) == (3, "one,\ntwo")


def test_decimal_commas_do_not_pass_for_a_marker(write):
    with pytest.raises(ReadError):
        read(write("C3,C4,Marker\n" + "1,5,2,5,go\n" * 40), sfreq=100)


@pytest.mark.filterwarnings("ignore::synchra.SynchraWarning")
def test_a_held_marker_is_a_block(write, monkeypatch):
    monkeypatch.setattr(_table, "_BLOCK_SIZE", 500)
    marks = np.repeat(["open", "closed", "", "open"], [200, 200, 100, 100])
    path = write(marked_table(marks, ",", 2))
    assert read(path, sfreq=100).annotations == ((0, 2, "open"), (2, 2, "closed"), (5, 1, "open"))
    table = analyze(path, sfreq=100, measures="lempel_ziv", window=1, events=["closed"])
    assert set(table["start"]) == {2, 3}
