"""Fuzz what is told by its first bytes: XDF, MATLAB, Neuroscan, FIF's tags, an SD card's text."""

import io
import struct

import numpy as np
from harness import check_recording, fuzz_files, instrument
from scipy.io import savemat

from support.vendors import neuroscan, sd_card, xdf, xdf_stream
from synchra.io import find_recordings

X = np.arange(8 * 40).reshape(8, 40) % 7 * 9
TIMES = np.arange(40) / 10 + 5 * (np.arange(40) > 19)


def matlab(variables, **options):
    savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


def tag(kind, value, jump=0):
    return struct.pack(">iiii", kind, 31, len(value), jump) + value


def recording(path):
    try:
        check_recording(path)
    except ValueError as error:
        if "--sfreq" not in str(error):
            raise
        check_recording(path, sfreq=100)


def search(path):
    (folder := path.with_name("alone")).mkdir(exist_ok=True)
    path.replace(folder / path.name)
    find_recordings(folder)


FIELDS = {"x": X[:2].astype("i2"), "fs": 100, "labels": np.array(["C3", "C4"], object)}
SEEDS = [
    xdf(
        xdf_stream(1, "a", "EEG", 10, X[:1].T, TIMES, [("C3", "EEG", "uV")], step=20),
        xdf_stream(2, "b", "Markers", 0, [["go"], ["stop"]], [1, 8]),
    ),
    matlab({"rest": FIELDS, "trig": X[0].astype("u1")}),
    matlab(FIELDS, do_compression=True),
    matlab({"val": X[:2].astype("i2")}, format="4"),
    neuroscan(X[:2], "<i2", events=[(9, 0, 0xE0), (20, 3, 0)]),
    "%STOP AT\n000003E8\n" + sd_card(X[:, :12]) + "%START AT\n00001000\n" + sd_card(X[:, :2]),
    tag(100, bytes(20)) + tag(104, b"\0\0\0\x68") + tag(115, b"\0\0\0\2") + tag(118, b"b", -1),
]
READERS = [
    ("a.mat", recording),
    ("a.txt", recording),
    ("a.mat", search),
]

if __name__ == "__main__":
    instrument()
    fuzz_files(READERS, SEEDS, ["string", "int64", "nan", "1e300", "trial", "\n"], named=False)
