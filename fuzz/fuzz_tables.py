"""Fuzz text tables, as tables, as recordings and as connectomes."""

import numpy as np
from harness import fuzz_files, instrument

from synchra.io._formats.delimited.reader import looks_like_recording, read_text_recording
from synchra.io._text.tables import read_table
from synchra.simulate import load_connectome


def recording(path, sfreq=None):
    result = read_text_recording(path, sfreq)
    assert result.get_data().shape == (len(result.ch_names), result.n_times)
    assert 0 < result.sfreq < np.inf
    onsets = [segment.onset for segment in result.segments]
    assert np.isfinite(onsets).all() and onsets == sorted(onsets)


def rows(form, count=12):
    return "".join(form.format(i=i, t=(i + 9 * (i > 7)) / 100, x=np.sin(i)) for i in range(count))


SEEDS = [
    'Patient,Age,"Group, name",OK\n0284,53,"a ""b""",True\n0286,nan,\'=c,False\nTotal,53,,\n',
    "Title;;\n;;\nid;score;n\n;(s);-\na;1,5;1.234\nb;2,25;7\n".encode("utf-16"),
    "recording,measure,value\n01,m,0.5\n",
    "Größe\tx\n1\t2\n".encode("cp1252"),
    "time,C3 (uV),Marker\n" + rows("{t},{x:.2f},0\n") + "0.3,,blink\n",
    "%OpenBCI\n%Sample Rate = 100 Hz\n" + rows("{i}, 1, 2, 3, {x:.1f}, 0, 0, 0, 23:59:{t:06.3f}\n"),
    ",a,b\na,0,1.5\nb,2,0\n",
    "'Elapsed time','C3'\n'm:ss','uV'\n" + rows("'0:{t:06.3f}',{x:.1f}\n"),
    "# a b\n" + rows("{t} {x:.1e}\n"),
    "sep=|\nindex|Cz\n" + rows("{i}|{x:.1f}\n", 70),
    'C3,event,C4\n1,a, b,2\n3,"c,4\n5,"d\ne",6\n7,,8\n',
    "title:a, sampling:100, labels:COUNTER INTERPOLATED T7 MARKER\n" + rows("{i},0,{x:.1f},0\n"),
    rows("{i}.000000" + "\t{x:.6f}" * 4 + "\t160000000{t:.6f}\t0.000000\n"),
    "%OpenBCI\n%Number of channels = 8\n" + rows("{i}" + ",{x:.1f}" * 8 + "\n"),
    rows("{x:.2f}\n").replace(".", ","),
]
WORDS = [",", ";", "\t", '"', "\n", "#", "nan", "inf", "1e308", "1e-308", "time", "[ms]", "µV"]
READERS = [
    ("table.csv", read_table),
    ("table.csv", recording),
    ("table.csv", lambda path: recording(path, 100)),
    ("table.csv", looks_like_recording),
    ("table.csv", load_connectome),
]

if __name__ == "__main__":
    instrument()
    fuzz_files(READERS, SEEDS, WORDS)
