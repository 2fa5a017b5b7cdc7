"""Fuzz the text files of WFDB and BrainVision, beside a small file of samples."""

import mne.io.brainvision  # noqa: F401
import numpy as np
from harness import check_recording, fuzz_files, instrument

from synchra.io._formats.wfdb.samples import import_wfdb

SEEDS = [
    "a 2 3.6e2/1(0) 50 13:5:0 25/4/1989\ns.dat 16+2 2(10)/uV 16 0 0 0 0 C3\ns.dat 16+2\n",
    "a 2 100\ns.dat 212x3:2 2/uV 12 0 0 0 0 C3\ns.dat 212 0 12 7\n# end\n",
    "a 2\ns.dat 8 1/V 8 40\n~ 0\n",
    "a/3 1 100 110\none 50\n~ 10\none 50\n",
    "BrainVision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=s.dat\n"
    "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=2\nSamplingInterval=1e4\n"
    "SegmentationType=MARKERBASED\nSegmentDataPoints=50\n[Binary Infos]\nBinaryFormat=INT_16\n"
    "[Channel Infos]\nCh1=C3,A2,0.5,uV\nCh2=C4,,\n",
    "[Marker Infos]\nMk1=New Segment,,1,1,0,19990311140312003012\nMk2=Bad Interval,,9,5,-1\n"
    "Mk3=New Segment,,51,1,0,19990311140412003012\nMk4=Bad Interval,,9,5,2\n",
    "x 1,5 2 3\ny 4 5 6\n",
]


def check(path):
    folder = path.parent
    if not (folder / "s.dat").exists():
        np.arange(300, dtype="<i2").tofile(folder / "s.dat")
        (folder / "one.hea").write_text("one 1 100 50\ns.dat 16 1/V\n")
        (folder / "b.vhdr").write_text(SEEDS[4].replace("DataFile", "MarkerFile=b.vmrk\nDataFile"))
        text = SEEDS[4].replace("s.dat", "c.dat").replace("BINARY", "ASCII\nSkipColumns=1")
        (folder / "c.vhdr").write_text(text.replace("MULTIPLEXED", "VECTORIZED\nDecimalSymbol=,"))
    check_recording(path)


if __name__ == "__main__":
    instrument()
    import_wfdb()
    words = ["\n", "e9", "-1", "0", "999999999999", "310", "508", "nan", "$b", ",", "VECTORIZED"]
    names = ("a.hea", "a.vhdr", "b.vmrk", "c.dat")
    fuzz_files([(name, check) for name in names], SEEDS, words, named=False)
