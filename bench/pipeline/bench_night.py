"""A whole night from file to table. The file repeats real EEG; only its size is a night's."""

import os
import subprocess
import sys

import edfio
import mne
import numpy as np
import pytest
from bench_pc_entropy import numpy_pc_entropy
from scipy import signal
from threadpoolctl import threadpool_limits

import synchra
from synchra.io import REGIONS, region_channels

LABELS = "Fp2-F4 F4-C4 C4-P4 P4-O2 F8-T4 T4-T6 Fp1-F3 F3-C3 C3-P3 P3-O1 F7-T3 T3-T5 C4-A1"
BANDS = {
    "broadband": None,
    "delta": (0.5, 4),
    "theta": (4, 8),
    "alpha": (8, 13),
    "beta": (13, 30),
    "gamma": (30, 45),
}
OPTIONS = {"measures": ["pc_entropy"], "bands": BANDS, "regions": REGIONS, "window": 30}
SFREQ, RECORDS = 512, 160


def write_night(path, eeg, hours):
    """Write 160 s as EDF, then append its records again and again."""
    rows = eeg[:13, : SFREQ * RECORDS] * 1e6
    signals = [
        edfio.EdfSignal(row, SFREQ, label=label, physical_dimension="uV")
        for row, label in zip(rows, LABELS.split(), strict=True)
    ]
    edfio.Edf(signals, data_record_duration=1).write(path)
    content, size = path.read_bytes(), 256 * (1 + len(signals))
    repeats = round(hours * 3600 / RECORDS)
    with path.open("wb") as file:
        file.write(content[:236] + f"{repeats * RECORDS:<8}".encode() + content[244:size])
        for _ in range(repeats):
            file.write(content[size:])
    return path


@pytest.fixture(scope="module")
def night(tmp_path_factory, eeg):
    path = write_night(tmp_path_factory.mktemp("night") / "night.edf", eeg, 8)
    yield path
    path.unlink()


def script(path):
    """What one would write without Synchra; it may use every core."""
    with threadpool_limits(os.cpu_count()):
        raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
        data, names, values = raw.get_data(), raw.ch_names, []
        regions = [[names.index(x) for x in region_channels(names, name)] for name in REGIONS]
        for edges in BANDS.values():
            sos = edges and signal.butter(4, edges, "band", fs=SFREQ, output="sos")
            band = data if edges is None else [signal.sosfiltfilt(sos, row) for row in data]
            values.append(numpy_pc_entropy(np.asarray(band), 30 * SFREQ, 30 * SFREQ, regions))
    return np.ravel(values)


def test_night(race, night):
    race(
        "8 h night, 13 channels, 512 Hz, 30 PC-entropy features, file to table, all cores",
        "MNE + SciPy + NumPy",
        lambda: synchra.analyze(night, n_jobs=-1, **OPTIONS)["value"].to_numpy(),
        lambda: script(night),
        target=12.9,
        rounds=1,
        warm_up=False,
    )


def whole_process(path):
    """Return the seconds and peak megabytes of a new process that analyses the file."""
    code = (
        "import re, sys, time, synchra; start = time.perf_counter();"
        f"synchra.analyze(sys.argv[1], n_jobs=-1, **{OPTIONS!r});"
        "peak = re.search(r'VmHWM:\\s+(\\d+)', open('/proc/self/status').read())[1];"
        "print(time.perf_counter() - start, int(peak) / 1024)"
    )
    return [*map(float, subprocess.check_output([sys.executable, "-c", code, path]).split())]


def test_ten_nights(benchmark, record, night, eeg, tmp_path):
    long = write_night(tmp_path / "long.edf", eeg, 80)
    try:
        small = benchmark.pedantic(whole_process, args=(night,))
        large = whole_process(long)
    finally:
        long.unlink()
    record(
        "growth",
        "The night, 8 h -> 80 h (memory of the whole process)",
        ratio=large[0] / small[0],
        seconds=[small[0], large[0]],
        megabytes=[small[1], large[1]],
        target=None,
    )
