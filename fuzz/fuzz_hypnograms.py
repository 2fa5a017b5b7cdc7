"""Fuzz hypnograms and tables of annotations."""

import math
from datetime import datetime

import edfio
from harness import fuzz_files, instrument

from synchra.io._scoring.hypnogram import read_hypnogram
from synchra.io._scoring.spans import read_annotations

START = datetime(2020, 1, 1, 23, 59)


def hypnogram(path):
    result = read_hypnogram(path, start_time=START)
    assert len(result.onsets) == len(result.stages) > 0
    assert result.onsets.min() >= 0


def annotations(path):
    for start in (None, START):
        for onset, duration, _ in read_annotations(path, start_time=start):
            assert math.isfinite(onset) and 0 <= duration < math.inf


SEEDS = [
    "W\nN1\nSleep stage 2\nR\n?\n",
    "# 1 value per 30 seconds\n# 0: Wake, 4: REM\n0\n4\n",
    "0\n1\n5\n",
    "Export\nSLEEP-S0\n\nSleep Stage\tTime [hh:mm:ss]\tEvent\tDuration[s]\n"
    "W\t23:59:30\tSLEEP-S0\t30\nW\t00.00.03\tMCAP-A1\t4\nS1\t00:00:30\tSLEEP-S1\t30\n",
    "epoch,stage\n1,W\n3,N2\n",
    "onset\tduration\ttrial_type\n0\t60\tW\n60\tn/a\tREM\n",
    "start (ms);end (ms)\n1,5;2000\n",
    "# MNE-Annotations\n# orig_time : 2020-01-01 23:59:01\n"
    "# onset, duration, description\n1,2,BAD\n",
    "onset,duration,description\n2020-01-02 00:00:01.5,2,BAD\n",
    "<PSGAnnotation><EpochLength>30</EpochLength><ScoredEvents><ScoredEvent><EventConcept>"
    "Recording Start Time</EventConcept><Start>0</Start><Duration>90</Duration><ClockTime>00.00.00 "
    "23.59.00</ClockTime></ScoredEvent><ScoredEvent><EventType>Stages|Stages</EventType>"
    "<EventConcept>Wake|0</EventConcept><Start>0</Start><Duration>60</Duration></ScoredEvent>"
    "</ScoredEvents></PSGAnnotation>",
    "<CMPStudyConfig><EpochLength>20</EpochLength><ScoredEvents><ScoredEvent><Name>Arousal</Name>"
    "<Start>3.5</Start><Duration>4</Duration></ScoredEvent></ScoredEvents><SleepStages>"
    "<SleepStage>0</SleepStage><SleepStage>5</SleepStage></SleepStages></CMPStudyConfig>",
    edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 60, "Sleep stage W")]).to_bytes(),
]
WORDS = [",", "\t", '"', "\n", "nan", "inf", "1e14", "-", "stage", "time", "end", " PM", "12:00:00"]

if __name__ == "__main__":
    instrument()
    fuzz_files([("night.txt", hypnogram), ("night.txt", annotations)], SEEDS, WORDS)
