"""Fuzz ANT files, whose library may crash. Each input starts a process, so this is slow."""

import tempfile
from pathlib import Path

from antio.libeep import pyeep
from harness import check_recording, fuzz_files, instrument


def written(rf64):
    """Return a file of two channels, as the vendor's library writes it."""
    channels = pyeep.create_channel_info()
    for label in ("C3", "C4"):
        pyeep.add_channel(channels, label, "ref", "uV")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "a.cnt")
        file = pyeep.write_cnt(str(path), 100, channels, rf64)
        pyeep.add_samples(file, [float(i * i % 31) for i in range(400)], 2)
        pyeep.close(file)
        return path.read_bytes()


if __name__ == "__main__":
    instrument()
    words = ["[Channels]", "[Samples]", "raw3", "LIST", "nan", "-1", "1e300"]
    fuzz_files([("a.cnt", check_recording)], [written(0), written(1)], words, named=False)
