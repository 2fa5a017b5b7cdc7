from collections import Counter
from datetime import UTC, datetime

import mne
import pandas as pd
import pytest

from support.text import SAVED_AS, writer
from synchra import ReadError, SynchraWarning
from synchra.io import (
    read_annotations,
    read_chbmit_summary,
    read_icare_patient,
)
from synchra.io._icare import read_icare_record

write = pytest.fixture(writer, name="write")
START = datetime(2020, 1, 1, 23, 58, tzinfo=UTC)


@pytest.mark.parametrize("form", SAVED_AS)
def test_spans_are_the_same_however_they_are_saved(write, form):
    text = "onset,duration,description,channel\n10,0.5,BAD_move,C3\n1.5,2.25,BAD_eye,C4\n"
    expected = ((1.5, 2.25, "BAD_eye@@C4"), (10, 0.5, "BAD_move@@C3"))
    assert read_annotations(write(SAVED_AS[form](text))) == expected


@pytest.mark.parametrize("suffix", [".txt", ".csv"])
@pytest.mark.parametrize("origin", [None, START.replace(second=5)])
def test_mne_files_come_back(tmp_path, suffix, origin):
    mne.Annotations([1.5, 90], [2, 0], ["BAD_a", "b"], origin).save(tmp_path / f"a{suffix}")
    shift = 5 * bool(origin)
    expected = ((1.5 + shift, 2, "BAD_a"), (90 + shift, 0, "b"))
    assert read_annotations(tmp_path / f"a{suffix}", start_time=START) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("onset\tduration\ttrial_type\n2\tn/a\tgo\n", (2, 0, "go")),
        ("start (ms),end (ms)\n1500,2000\n", (1.5, 0.5, "BAD")),
        ("start,stop,label\n23:59:50,00:00:10,BAD_x\n", (110, 20, "BAD_x")),
    ],
)
def test_other_tables_of_spans(write, text, expected):
    assert read_annotations(write(text), start_time=START) == (expected,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "needs the columns onset"),
        ("start,end\n5,2\n", "ends before it starts"),
        ("onset,duration\ninf,2\n", "neither seconds"),
        ("onset (samples),duration\n1,2\n", "unit of time"),
        ("onset,duration\n2020-01-01 10:00:00,2\n", "start time is not known"),
    ],
)
def test_bad_spans_are_refused_with_the_cause(write, text, message):
    with pytest.raises(ReadError, match=message):
        read_annotations(write(text))


@pytest.fixture(scope="module")
def chbmit(data_dir):
    summaries = sorted(data_dir.glob("chbmit/*/*summary.txt"))
    return {file.name: file for path in summaries for file in read_chbmit_summary(path)}


def test_chbmit_has_198_seizures(data_dir, chbmit):
    assert sum(len(file.seizures) for file in chbmit.values()) == 198
    listed = {x[6:] for x in (data_dir / "chbmit" / "RECORDS-WITH-SEIZURES").read_text().split()}
    ours = {name for name, file in chbmit.items() if file.seizures}
    assert ours ^ listed == {"chb07_18.edf", "chb07_19.edf"}


def test_chbmit_times_and_channels(chbmit):
    late = chbmit["chb04_02.edf"]  # 22:02:15 to 26:02:15
    assert (late.clock_start, late.duration, late.sfreq) == (79335, 14400, 256)
    assert chbmit["chb24_01.edf"].duration is None
    assert Counter(chbmit["chb01_01.edf"].channels)["T8-P8"] == 2
    assert "FP1-F7" in chbmit["chb12_06.edf"].channels
    assert "F7-CS2" in chbmit["chb12_27.edf"].channels


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # within wfdb
def test_seizure_files_equal_wfdb_and_the_summaries(data_dir, chbmit):
    import wfdb

    paths = sorted(data_dir.glob("chbmit/*/*.seizures"))
    assert len(paths) == 9
    for path in paths:
        (span,) = read_annotations(path)
        theirs = wfdb.rdann(str(path.with_suffix("")), "seizures")
        assert [span.onset, span.onset + span.duration] == (theirs.sample / 256).tolist()
        assert (span,) == chbmit[path.stem].seizures


def test_damaged_chbmit_files_are_refused(data_dir, write):
    folder = data_dir / "chbmit" / "chb01"
    with pytest.raises(ReadError, match="not a whole WFDB"):
        read_annotations(write((folder / "chb01_03.edf.seizures").read_bytes()[:-6], ".seizures"))
    text = (folder / "chb01-summary.txt").read_text()
    with pytest.raises(ReadError, match="1 seizure start.* and 0 end"):
        read_chbmit_summary(write(text.replace("Seizure End Time: 3036 seconds", "")))
    with pytest.raises(ReadError, match="not a CHB-MIT summary"):
        read_chbmit_summary(write("a: b\n"))


def test_siena_lists_need_the_recording(data_dir):
    path = data_dir / "edf_real_headers_noise" / "Seizures-list-PN00.txt"
    assert read_annotations(path, recording="PN00-5") == ((904, 67, "seizure"),)
    with pytest.warns(SynchraWarning, match="ends 1936 s after the recording"):
        read_annotations(path, recording="data/PN00-3.EDF")
    with pytest.raises(ReadError, match="covers 5 recordings"):
        read_annotations(path)


def test_icare_patients_equal_the_published_table(data_dir):
    table = pd.read_csv(data_dir / "icare" / "combined_patient_data.csv", dtype={"Patient": str})
    for row in table.head(3).itertuples(index=False):
        ours = vars(read_icare_patient(data_dir / "icare" / row[0]))
        assert list(ours.values()) == [None if pd.isna(x) else x for x in row]


def test_icare_records_give_their_hour(data_dir):
    first, second = map(read_icare_record, sorted(data_dir.glob("icare/*/*.hea")))
    assert (first.patient, first.hour, first.start, first.utility_frequency) == (
        "0284",
        4,
        14843,
        50,
    )
    assert (second.segment, second.hour, second.start) == (12, 14, 14 * 3600)


@pytest.mark.parametrize(
    ("text", "message"),
    [("Age: 3", "Patient:"), ("Patient: 1\nCPC: 7", "1 to 5"), ("Patient: 1\nPatient: 2", "twice")],
)
def test_bad_patient_files_are_refused(write, text, message):
    with pytest.raises(ReadError, match=message):
        read_icare_patient(write(text))


def test_a_clock_time_that_may_be_an_elapsed_time_is_said(write):
    with pytest.warns(SynchraWarning, match="taken for the time of day"):
        assert (
            read_annotations(write("onset,duration\n00:00:10,1\n"), start_time=START)[0][0] == 130
        )
