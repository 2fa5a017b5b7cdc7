"""Fuzz ANT files, whose library may crash. Each input starts a process, so this is slow."""

import tempfile
from pathlib import Path

import numpy as np
from harness import check_recording, fuzz_files, instrument

from support.vendors import ant
from synchra.io._formats import ant as reader

X = np.arange(400).reshape(2, 200) ** 2 % 31

if __name__ == "__main__":
    instrument()
    reader._SECONDS = 3
    with tempfile.TemporaryDirectory() as folder:
        seeds = [ant(Path(folder, f"{i}.cnt"), X, rf64=i).read_bytes() for i in (0, 1)]
    words = ["[Channels]", "[Samples]", "raw3", "LIST", "nan", "-1", "1e300"]
    fuzz_files([("a.cnt", check_recording)], seeds, words, named=False)
