"""Any bytes called EDF give a sound recording or a ReadError.

python fuzz/fuzz_edf.py -max_total_time=20 -rss_limit_mb=1024 -timeout=5
"""

import random
import sys
import tempfile
import warnings
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import atheris
import numpy as np
from harness import instrument

from support.formats import signal, stamps, write_edf
from synchra._errors import ReadError, collect_warnings
from synchra.io import read
from synchra.io._formats.edf.reader import read_edf_annotations

FIELDS = [
    b"0",
    b"-1",
    b"",
    b"1e-30",
    b"9e29",
    b"1e999",
    b"nan",
    b"99999999",
    b"0.0001",
    b"2",
    b"1,5",
]


def write_seeds(folder):
    lists = stamps(0.5, 1.5, 7, 8)
    lists[1] += b"+1.7\x150.2\x14BAD\x14r\xe9veil\x14\0"
    mixed = [signal("EEG C3-REF", 4), signal("ECG", 8, unit="mV"), signal("-", 1, high=-32768)]
    write_edf(folder / "mixed", mixed)
    write_edf(folder / "gaps", [signal("Fp1-F7", 4)] * 2, lists=lists, reserved="EDF+D")
    write_edf(folder / "wide", [signal("Ch1", 3, unit="")], lists=lists, width=3)
    status = signal("Status", digital=np.reshape([17, 16, 17, 0] * 4, (4, 4)) << 16 | 3)
    write_edf(folder / "biosemi", [signal("C3", 4), status], width=3)
    write_edf(folder / "annotations", [], lists=lists, seconds=0)


def mutate(data, max_size, seed):
    """Half the time overwrite a whole field, since all numbers but one are eight bytes wide."""
    rng = random.Random(seed)
    if rng.random() < 0.5 or len(data) < 512:
        return atheris.Mutate(data, max_size)
    at = 8 * rng.randrange(len(data) // 8 - 1) if rng.random() < 0.8 else rng.choice([236, 244])
    return data[:at] + rng.choice(FIELDS).ljust(8) + data[at + 8 :]


def check(recording, size):
    data = recording.get_data()
    assert data.shape == (len(set(recording.ch_names)), recording.n_times)
    assert 0 < 2 * data.size <= size
    assert np.isfinite(data).all()
    assert 0 < recording.sfreq < np.inf and 0 < recording.duration < np.inf
    assert all(a.stop == b.start and a.onset < b.onset for a, b in pairwise(recording.segments))
    assert all(0 <= x.onset < recording.duration for x in recording.triggers())
    start = recording.n_times // 3
    assert np.array_equal(recording.get_data(start), data[:, start:])


def test_one(path, data):
    path.write_bytes(data)
    with collect_warnings():
        with suppress(ReadError):
            annotations, _ = read_edf_annotations(path)
            assert np.isfinite([annotation[:2] for annotation in annotations]).all()
        for channels in (None, "all"):
            try:
                recording = read(path, channels=channels)
            except ReadError:
                continue
            check(recording, len(data))


if __name__ == "__main__":
    instrument()
    warnings.simplefilter("error")
    with tempfile.TemporaryDirectory() as folder:
        seeds, path = Path(folder, "seeds"), Path(folder, "input.edf")
        write_seeds(seeds)
        arguments = [*sys.argv, str(seeds)] if all(x[0] == "-" for x in sys.argv[1:]) else sys.argv
        atheris.Setup(arguments, lambda data: test_one(path, data), custom_mutator=mutate)
        atheris.Fuzz()
