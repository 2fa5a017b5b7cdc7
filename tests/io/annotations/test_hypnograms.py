import re
from datetime import UTC, datetime, time

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given, strategies as st

from support.text import SAVED_AS, writer
from synchra import ReadError, SynchraWarning
from synchra.io import Hypnogram, read_annotations, read_hypnogram
from synchra.pipeline import load_results

write = pytest.fixture(writer, name="write")
START = datetime(2020, 1, 1, 23, 58, tzinfo=UTC)
NIGHT = ("W", "N2", "N3", "N3", "REM")
CAP = """RemLogic Event Export
Patient:\tN 1

Events Included:
SLEEP-S0
SLEEP-REM

Sleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration[s]\tLocation
W\tUnknown Position\t23:59:30\tSLEEP-S0\t30\tROC-LOC
S4\tSupine\t00:00:00\tSLEEP-S4\t30\tROC-LOC
S4\tSupine\t00:00:04\tMCAP-A3\t13\tEEG-F4-C4
R\tSupine\t00:01:00\tSLEEP-REM\t30\tROC-LOC
MT\tSupine\t00:01:30\tSLEEP-MT\t30\tROC-LOC
?\tSupine\t00:02:00\tSLEEP-UNSCORED\t30\tROC-LOC
"""


@pytest.mark.parametrize("name", ["SC4001EC-Hypnogram.edf", "SN001_sleepscoring.edf"])
def test_edf_hypnograms_equal_mne(data_dir, name):
    names = {"1": "N1", "2": "N2", "3": "N3", "4": "N4", "R": "REM", "?": "unscored"}
    marks = mne.read_annotations(data_dir / "sleep" / name)
    expected = [
        (x["onset"] + offset, names.get(stage := x["description"].split()[-1], stage))
        for x in marks
        for offset in range(0, int(x["duration"]), 30)
    ]
    hypnogram = read_hypnogram(data_dir / "sleep" / name)
    assert list(zip(hypnogram.onsets, hypnogram.stages, strict=True)) == expected
    assert len(read_annotations(data_dir / "sleep" / name)) == len(marks)


def test_a_legend_defines_the_codes(data_dir):
    path = data_dir / "sleep" / "yasa_data_full_6hrs_100Hz_hypno_30s.txt"
    expected = np.array(["W", "N1", "N2", "N3", "REM"])[np.loadtxt(path, dtype=int)]
    assert read_hypnogram(path).stages == tuple(expected)
    with pytest.raises(ReadError, match="epochs last 30 s"):
        read_hypnogram(path, epoch=20)


@pytest.mark.parametrize(
    "text",
    [
        CAP,
        CAP.replace(":", ".").replace("hh.mm.ss", "hh:mm:ss").replace("\n", "\r\n"),
        re.sub(r"\t00(:\d\d:\d\d)", r"\t12\1 AM", CAP.replace("23:59:30", "11:59:30 PM")),
        CAP.replace(" ", "\xa0").replace("\t", ";").encode("utf-16"),
        "\n".join(x.split("\t", 2)[-1] for x in CAP.splitlines()),
    ],
    ids=["plain", "dots", "twelve hours", "semicolons", "fewer columns"],
)
def test_cap_times_pass_midnight_and_skip_epochs(write, text):
    hypnogram = read_hypnogram(write(text, ".txt"), start_time=START)
    assert hypnogram.onsets.tolist() == [90, 120, 180, 210, 240]
    assert hypnogram.stages == ("W", "N4", "REM", "MT", "unscored")


def test_clock_times_without_a_start_or_before_it_are_said(write):
    with pytest.warns(SynchraWarning, match="taken to start at 23:59:30"):
        assert read_hypnogram(write(CAP)).onsets[0] == 0
    with pytest.warns(SynchraWarning, match="2 scored epoch"):
        assert read_hypnogram(write(CAP), start_time=datetime(2020, 1, 2, 0, 0, 20)).onsets[0] == 40


def test_an_edf_hypnogram_that_starts_later_is_shifted(tmp_path):
    marks = [edfio.EdfAnnotation(0, 60, "Sleep stage 2")]
    dated = edfio.Recording(startdate=START.date())
    edfio.Edf([], annotations=marks, recording=dated, starttime=time(23, 59)).write(
        tmp_path / "a.edf"
    )
    assert read_hypnogram(tmp_path / "a.edf", start_time=START).onsets.tolist() == [60, 90]
    with pytest.warns(SynchraWarning, match="dates are ignored"):
        assert (
            read_hypnogram(tmp_path / "a.edf", start_time=START.replace(year=1985)).onsets[0] == 60
        )


@pytest.mark.parametrize(
    "text",
    [
        "Wake\n\nstage 2\n\nR\n",
        "Hypnogram of the night\nW\n2\nREM\n",
        "# W=5, N2=2, REM=4\n5.0\n2.0\n4.0\n",
        "epoch,stage\n1,W\n2,N2\n3,REM\n",
        "stage;note\nW;a\nN2;\nREM;\n",
        "onset\tduration\ttrial_type\n0\t30\tSleep stage W\n5\t1\tblink\n30\t30\tN2\n60\t45\tR\n",
        "time,stage\n23:58:00,W\n23:58:30,N2\n23:59:00,REM\n",
    ],
)
def test_text_hypnograms(write, text):
    hypnogram = read_hypnogram(write(text), start_time=START)
    assert (hypnogram.onsets.tolist(), hypnogram.stages) == ([0, 30, 60], ("W", "N2", "REM"))


def test_numeric_codes_are_never_guessed_silently(write):
    with pytest.warns(SynchraWarning, match="4: REM"):
        assert read_hypnogram(write("0\n4\n")).stages == ("W", "REM")
    with pytest.warns(SynchraWarning, match="4: N4, 5: REM"):
        assert read_hypnogram(write("0\n4\n5\n")).stages == ("W", "N4", "REM")
    assert read_hypnogram(write("5\n0\n"), codes={5: "wake", 0: "S4"}).stages == ("W", "N4")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("5\n4\n0\n", "mean different stages"),
        ("W\nN7\nW\n", "epoch 2 has 'N7'"),
        ("Wx\nW\nW\n", "epoch 1 has 'Wx'"),
        ("# 0: W, 1: N1\n0\n2\n", "among the codes"),
        ("onset,duration,stage\n0,47,W\n47,33,N1\n80,9,W\n", "lasts 47 s"),
        ("onset,duration,stage\n0,60,W\n30,30,N1\n", "one epoch"),
        ("onset,duration,stage\n0,1e14,W\n", "more than 1,000,000"),
        ("a,b\n1,2\n", "no sleep stages"),
        (CAP + "W\tSupine\n", "lacks a column"),
        ("", "empty"),
    ],
    ids=range(10),
)
def test_bad_hypnograms_are_refused_with_the_cause(write, text, message):
    with pytest.raises(ReadError, match=message):
        read_hypnogram(write(text))


def test_a_stage_without_a_duration_lasts_until_the_next():
    hypnogram = Hypnogram.from_annotations([(0, 0, "W"), (40, 0, "N1"), (7, 0, "2")], epoch=20)
    assert hypnogram.stages == ("W", "W", "N1")
    with pytest.raises(ValueError, match="stages must be one of"):
        Hypnogram([0], ["asleep"])


def assert_night(hypnogram, epoch=30, first=0):
    assert (hypnogram.stages, hypnogram.epoch) == (NIGHT, epoch)
    assert hypnogram.onsets.tolist() == [first + epoch * i for i in range(5)]


@pytest.mark.parametrize(
    "deep",
    ["SWS", "Sleep stage 3/4", "N3+N4", "Slow wave sleep", "deep", "Stage III", "3", "Comment/N3"],
)
@pytest.mark.parametrize("lengths", [(0, 0, 0, 0), (30, 30, 60, 30), (0.004,) * 4])
def test_deep_sleep_is_n3_by_any_name(deep, lengths):
    marks = zip((0, 30, 60, 120), lengths, ("W", "N2", deep, "R"), strict=True)
    assert_night(Hypnogram.from_annotations(marks))


@pytest.mark.parametrize("label", ["Tiefschlaf", "NREM", "Sleep stage 7", "8"])
@pytest.mark.parametrize("lengths", [(0, 0, 0, 0), (30, 30, 60, 30)])
def test_an_unknown_stage_is_named_and_not_absorbed(label, lengths):
    marks = list(zip((0, 30, 60, 120), lengths, ("W", "N2", label, "R"), strict=True))
    with pytest.warns(SynchraWarning, match=f"scored as '{label}' are left out"):
        hypnogram = Hypnogram.from_annotations(marks)
    assert (hypnogram.onsets.tolist(), hypnogram.stages) == ([0, 30, 120], ("W", "N2", "REM"))
    assert_night(Hypnogram.from_annotations(marks, codes={label: "N3"}))


@pytest.mark.parametrize("lengths", [(0, 0, 0, 0), (30, 30, 60, 30)])
def test_events_among_the_stages_are_no_stages(lengths):
    stages = zip((0, 30, 60, 120), lengths, ("W", "N2", "N3", "R"), strict=True)
    events = [(33.4, 2, "Artifact"), (70, 0, "Movement"), (90, 0, "Lights on"), (41, 0, "2")]
    assert_night(Hypnogram.from_annotations([*stages, *events, (90, 12, "Apnea")]))


@pytest.mark.parametrize(
    "text",
    [
        "stage,duration\nW,30\nN2,30\nN3,60\nR,30\n",
        "stage,duration_min\nW,0.5\nN2,0.5\nN3,1\nR,0.5\n",
        "stage,end\nW,30\nN2,60\nN3,120\nR,150\n",
        "stage,end,length\nW,23:58:30,30\nN2,23:59:00,30\nN3,00:00:00,60\nR,00:00:30,30\n",
        "minutes,stage\n0,W\n0.5,N2\n1,N3\n2,R\n",
        "StartSec,stage\n0,W\n30,N2\n60,N3\n120,R\n",
        "epoch,duration,stage\n1,30,W\n2,30,N2\n3,60,N3\n5,30,R\n",
        "Zeit;Stadium\n23:58:00;Wake\n23:58:30;N2\n23:59:00;N3\n00:00:00;REM\n",
        "min_spo2,stage\n97,W\n95,N2\n96,N3\n92,N3\n94,R\n",
        ",stage\n0,W\n1,N2\n2,N3\n3,N3\n4,R\n",
        "sample,stage\n0,W\n3000,N2\n6000,N3\n9000,N3\n12000,R\n",
        "# Tiefschlaf: N3\nW\nN2\nTiefschlaf\nTiefschlaf\nR\n",
        "# 0: W, 2: N2, 3: SWS, 4: R\nonset,description\n0,0\n30,2\n60,3\n120,4\n",
        "t,stage\n" + "".join(f"{i},{NIGHT[i // 30]}\n" for i in range(150)),
    ],
    ids=range(14),
)
def test_every_column_of_time_is_used(write, text):
    assert_night(read_hypnogram(write(text), start_time=START))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sample,stage\n0,W\n3000,N2\n12000,R\n", "'sample' may say when"),
        ("stage,n_epochs\nW,4\nN2,1\nR,7\n", "'n_epochs' may say when"),
        (",stage\n0,W\n1,N2\n7,R\n", "'column 1' may say when"),
        ("x,stage\n0,W\n20,N2\n40,R\n", "'x' may say when"),
        ("onset,duration (epochs),stage\n0,1,W\n", "in the column 'duration \\(epochs\\)'"),
        ("onset,duration,stage\n0,1,W\n30,1,N1\n60,1,N2\n90,1,N2\n", "lasts 1 s"),
        ("onset,n_epochs,stage\n0,1,W\n30,9,N1\n", "'n_epochs' may say when"),
        ("onset,end,duration,stage\n0,60,30,W\n", "'duration' and 'end' disagree"),
        ("stage,minutes\nW,5\nN1,2\nN2,20\n", "'minutes' may say when"),
        ("Light\nW\nN2\n", "epoch 1 has 'Light'"),
        ("Schlaf\nW\nSchlaf\n", "epoch 1 has 'Schlaf'"),
    ],
    ids=range(11),
)
def test_what_may_move_the_stages_is_named_in_a_refusal(write, text, message):
    with pytest.raises(ReadError, match=message):
        read_hypnogram(write(text))


@pytest.mark.parametrize(
    ("days", "later"),
    [
        (("01.01.2020", "02.01.2020"), 0),
        (("2020-01-02", "2020-01-03"), 1),
        (("1/2/20", "1/3/20"), 1),
    ],
)
def test_a_column_of_dates_places_a_later_night(write, days, later):
    text = "date,time,stage\n{},23:59:30,W\n{},00:00:00,N1\n".format(*days)
    onsets = read_hypnogram(write(text), start_time=START).onsets
    assert (onsets - 86400 * later).tolist() == [90, 120]
    with pytest.warns(SynchraWarning, match="dates are ignored"):
        assert read_hypnogram(write(text), start_time=START.replace(year=1985)).onsets[0] == 90


def test_a_stated_start_places_a_list(write):
    path = write("Start Time: 01.01.2020 23:59:00\n" + "\n".join(NIGHT))
    assert_night(read_hypnogram(path, start_time=START), first=60)


def test_what_may_be_a_lost_epoch_is_said(write):
    with pytest.warns(SynchraWarning, match="1 empty line.* first line 3"):
        assert len(read_hypnogram(write("W\nN1\n\nN2\n")).stages) == 3
    assert read_hypnogram(write('stage\nW\n""\nN2\n')).stages == ("W", "unscored", "N2")
    with pytest.warns(SynchraWarning, match="changes of stage alone"):
        read_hypnogram(write("epoch,stage\n1,W\n20,N1\n25,N2\n70,R\n"))


def test_a_gap_in_a_list_of_every_epoch_is_not_filled():
    onsets = [*range(0, 300, 30), 1000, 1030]
    assert Hypnogram.from_annotations([(x, 0, "N2") for x in onsets]).onsets.tolist() == onsets


def test_a_cropped_night_keeps_its_epochs():
    marks = [(0, 43, "W"), (43, 30, "N2"), (73, 60, "N3"), (133, 50, "R")]
    assert_night(Hypnogram.from_annotations(marks), first=13)


@pytest.mark.parametrize(
    "text",
    [
        "onset,duration,stage\n0,20,W\n20,20,N2\n40,40,N3\n80,20,R\n",
        "onset,stage\n0,W\n20,N2\n40,N3\n80,R\n",
        "# Epoch length: 20\n" + "\n".join(NIGHT),
        "Rate: 20 s\n\n23:58:00,000; Wake\n23:58:20,000; N2\n23:58:40,000; N3\n"
        "23:59:00,000; N3\n23:59:20,000; REM\n",
    ],
    ids=range(4),
)
def test_the_epoch_comes_from_the_file(write, text):
    assert_night(read_hypnogram(write(text), start_time=START), 20)
    with pytest.raises(ReadError, match="20 s"):
        read_hypnogram(write(text), start_time=START, epoch=30)


def test_the_epoch_comes_from_the_caller(write):
    assert_night(read_hypnogram(write("\n".join(NIGHT)), epoch=4), 4)


@given(
    st.lists(st.sampled_from(["W", "N1", "N2", "N3", "REM"]), min_size=1, max_size=40),
    st.sampled_from([4, 10, 15, 20, 30]),
    st.booleans(),
    st.booleans(),
)
def test_no_stage_is_lost_or_moved(stages, epoch, as_runs, stated):
    rows = [i for i, x in enumerate(stages) if not as_runs or not i or x != stages[i - 1]]
    spans = zip(rows, [*rows[1:], len(stages)], strict=True)
    marks = [(epoch * a, epoch * (b - a), stages[a]) for a, b in spans]
    hypnogram = Hypnogram.from_annotations(marks, epoch=epoch if stated or as_runs else None)
    assert hypnogram.stages == tuple(stages)
    assert hypnogram.onsets.tolist() == [epoch * i for i in range(len(stages))]


@pytest.mark.parametrize("form", SAVED_AS)
def test_stages_are_the_same_however_they_are_saved(write, form):
    text = "epoch,onset,duration,stage\n1,0.0,30,W\n2,30.0,30,N2\n3,60.0,60,SWS\n5,120.0,30,R\n"
    assert_night(read_hypnogram(write(SAVED_AS[form](text))))


def nsrr(epoch=30, clock="23.58.00", deep="Stage 3 sleep|3"):
    """The layout of the NSRR's ``annotations-events-nsrr`` files."""
    rows = [
        ("Arousals|Arousals", "Arousal|Arousal ()", 35.5, 4),
        ("Stages|Stages", "Wake|0", 0, epoch),
        ("Stages|Stages", "Stage 2 sleep|2", epoch, epoch),
        ("Stages|Stages", deep, 2 * epoch, 2 * epoch),
        ("Stages|Stages", "REM sleep|5", 4 * epoch, epoch),
    ]
    events = "".join(
        f"<ScoredEvent>\n<EventType>{a}</EventType><EventConcept>{b}</EventConcept>"
        f"<Start>{c:.1f}</Start><Duration>{d:.1f}</Duration></ScoredEvent>\n"
        for a, b, c, d in rows
    )
    return (
        '<?xml version="1.0" encoding="UTF-8" standalone="no"?>\n<PSGAnnotation>\n'
        f"<EpochLength>{epoch}</EpochLength><ScoredEvents><ScoredEvent><EventType/>"
        "<EventConcept>Recording Start Time</EventConcept><Start>0</Start><Duration>150</Duration>"
        f"<ClockTime>00.00.00 {clock}</ClockTime></ScoredEvent>{events}</ScoredEvents>"
        "</PSGAnnotation>"
    )


def profusion(epoch=30, codes="02335"):
    stages = "".join(f"<SleepStage>{x}</SleepStage>\n" for x in codes)
    return (
        f"<CMPStudyConfig><EpochLength>{epoch}</EpochLength><ScoredEvents><ScoredEvent>"
        "<Name>Arousal</Name><Start>35.5</Start><Duration>4</Duration><Input>C3</Input>"
        f"</ScoredEvent></ScoredEvents><SleepStages>{stages}</SleepStages></CMPStudyConfig>"
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("epoch", [20, 30])
@pytest.mark.parametrize("layout", [nsrr, profusion])
def test_xml_scoring(write, layout, epoch, encoding):
    path = write(layout(epoch), ".xml", encoding)
    assert_night(read_hypnogram(path, start_time=START), epoch)
    spans = read_annotations(path)
    assert (35.5, 4, "Arousal") in spans
    assert_night(Hypnogram.from_annotations(spans), epoch)


def test_xml_codes_are_those_of_rechtschaffen_and_kales(write):
    assert read_hypnogram(write(profusion(codes="1469"))).stages == ("N1", "N4", "MT", "unscored")
    assert_night(read_hypnogram(write(nsrr(deep="SDO:NonRapidEyeMovementSleep-N3"))))
    with pytest.warns(SynchraWarning, match="'Sleep stage 7' are left out"):
        assert read_hypnogram(write(profusion(codes="075"))).onsets.tolist() == [0, 60]
    assert_night(read_hypnogram(write(profusion(codes="02775")), codes={7: "N3"}))


def test_the_xml_of_another_night_is_said(write):
    with pytest.warns(SynchraWarning, match="starts at 21.00.00"):
        read_hypnogram(write(nsrr(clock="21.00.00")), start_time=START)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (nsrr()[:-30], "not whole XML"),
        ("<PatientStudy></PatientStudy>", "XML of 'PatientStudy'"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><PSGAnnotation/>', "entities"),
        (nsrr().replace("35.5", "soon"), "Start must be a number"),
        (profusion(0), "more than 0 s"),
        (profusion(codes=""), "no annotation names a sleep stage; there are 'Arousal'"),
    ],
    ids=range(6),
)
def test_bad_xml_is_refused_with_the_cause(write, text, message):
    with pytest.raises(ReadError, match=message):
        read_hypnogram(write(text, ".xml"))


@pytest.mark.parametrize("source", ["annotations", "xml", "list"])
def test_a_night_in_short_epochs_on_the_command_line(tmp_path, write, cli, source):
    simulated = np.random.default_rng(0).normal(0, 20, (2, 10_000))
    signals = [
        edfio.EdfSignal(x, 100, label=name, physical_dimension="uV")
        for x, name in zip(simulated, ("C3", "C4"), strict=True)
    ]
    marks = [edfio.EdfAnnotation(20 * i, 20, f"Sleep stage {x}") for i, x in enumerate(NIGHT)]
    edfio.Edf(signals, annotations=marks).write(night := tmp_path / "night.edf")
    given = {
        "annotations": ["annotations"],
        "xml": [write(profusion(20), ".xml")],
        "list": [write("\n".join(NIGHT)), "--hypnogram-epoch", 20],
    }
    options = ["--measures", "pc_entropy", "--no-report", "--out", tmp_path / "out"]
    assert cli("analyze", night, "--hypnogram", *given[source], *options).status == 0
    table, _ = load_results(tmp_path / "out")
    assert (table["stop"].tolist(), tuple(table["stage"])) == ([20, 40, 60, 80, 100], NIGHT)
