"""Fuzz the lists of CHB-MIT, Siena and I-CARE."""

import struct

from harness import fuzz_files, instrument

from synchra.io._icare import read_icare_patient, read_icare_record
from synchra.io._scoring.chbmit import read_chbmit_summary
from synchra.io._scoring.spans import read_annotations


def seizures(path):
    assert all(span.duration >= 0 for span in read_annotations(path, recording="a"))


SEEDS = [
    "Data Sampling Rate: 256 Hz\nChannel 1: FP1-F7\n\nFile Name: a.edf\nFile Start Time: 23:00:00\n"
    "File End Time: 24:00:00\nNumber of Seizures in File: 1\nSeizure 1 Start Time: 3 seconds\n"
    "Seizure 1 End Time: 9 seconds\n",
    "File name: a.edf\nRegistration start time: 23.00.00\nRegistration end time: 01.00.00\n"
    "Seizure start time: 23.59.50\nSeizure end time: 00.00.20\n",
    "Patient: 0001\nAge: 50\nROSC: nan\nOHCA: True\nOutcome: Good\nCPC: 1\n",
    "#Utility frequency: 50\n#Start time: 4:07:23\n",
    b"\x00\x58\x17\xfc## time resolution: 256\x00"
    + struct.pack("<6H", 59 << 10, 1, 0, 32 << 10, 33 << 10 | 512, 0),
]
READERS = [
    ("list.txt", read_chbmit_summary),
    ("list.txt", read_icare_patient),
    ("list.txt", seizures),
    ("a.edf.seizures", seizures),
    ("0001_001_004_EEG.hea", read_icare_record),
]

if __name__ == "__main__":
    instrument()
    fuzz_files(READERS, SEEDS, [":", "\n", "nan", "inf", "-1", "1e14", "seconds"])
