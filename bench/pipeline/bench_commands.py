"""Whole commands in a new process: start-up, hashing, checkpoints and the table all count."""

import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from synchra.studies._shared.channels import TEN_TWENTY

SFREQ = 500


def command(*args):
    """Run ``synchra analyze`` into a new folder; return its seconds and the table's bytes."""
    with tempfile.TemporaryDirectory() as out:
        line = [sys.executable, "-m", "synchra", "analyze", *map(str, args), "--out", out]
        start = time.perf_counter()
        subprocess.run(line, check=True, capture_output=True)
        return time.perf_counter() - start, next(Path(out).glob("results.*")).read_bytes()


def write_hour(folder, name="0001_001_004_EEG"):
    """Write a simulated hour as I-CARE stores one: a WFDB header, and int16 in a MAT 4 file."""
    rng, names = np.random.default_rng(0), TEN_TWENTY
    mixing = np.eye(len(names)) + 0.3 * rng.normal(size=(len(names), len(names)))
    noise = rng.normal(size=(SFREQ * 3600, len(names))) @ mixing
    samples = (100 * signal.lfilter([1], [1, -0.97], noise, axis=0)).astype("<i2")
    start = struct.pack("<5i4s", 30, len(names), len(samples), 0, 4, b"val")
    (folder / f"{name}.mat").write_bytes(start + samples.tobytes())
    lines = [f"{name} {len(names)} {SFREQ} {len(samples)}"]
    for label, row in zip(names, samples.T, strict=True):
        checksum = row.sum(dtype=np.int16)
        lines.append(f"{name}.mat 16+24 20(0)/nu 16 0 {row[0]} {checksum} 0 {label}")
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n")
    return folder / f"{name}.hea"


@pytest.mark.parametrize(("option", "target"), [("--no-report", 2), ("--no-quality", 1.2)])
def test_one_file(benchmark, record, data_dir, option, target):
    path = data_dir / "eegmat" / "Subject02_1.edf"
    benchmark.pedantic(command, (path,))
    best = np.min([(command(path, option)[0], command(path)[0]) for _ in range(7)], axis=0).tolist()
    work = f"`synchra analyze` on 3 min of EEG, over the same with `{option}`"
    record("cost", work, ratio=best[1] / best[0], seconds=best, target=target)


def test_the_check_in_a_cohort(benchmark, record, data_dir):
    line = (data_dir / "eegmat", "--no-report", "--jobs", 1)
    benchmark.pedantic(command, line)
    best = np.min(
        [(command(*line, "--no-quality")[0], command(*line)[0]) for _ in range(2)], axis=0
    )
    work = "`synchra analyze` on eegmat's 72 recordings, over the same with `--no-quality`"
    record("cost", work, ratio=best[1] / best[0], seconds=best.tolist(), target=1.2)


def test_cohort_on_one_and_two_workers(benchmark, record, data_dir):
    line = (data_dir / "eegmat", "--no-report", "--jobs")
    one, table = command(*line, 1)
    two, same = benchmark.pedantic(command, (*line, 2))
    assert same == table
    work = "`synchra analyze --no-report`, the 72 recordings of eegmat"
    record("threads", work, ratio=one / two, seconds=[one, two], target=None)


def test_hours_in_the_layout_of_icare(benchmark, record, tmp_path):
    """Start-up cancels between cohorts of 2 and 10 hours, which leaves the cost of an hour."""
    header = write_hour(tmp_path)
    for n_hours in (2, 10):
        for hour in range(n_hours):
            (folder := tmp_path / str(n_hours) / str(hour)).mkdir(parents=True)
            for file in (header, header.with_suffix(".mat")):
                (folder / file.name).hardlink_to(file)
    options = ("--format", "parquet", "--jobs", 1)
    short, _ = command(tmp_path / "2", *options)
    long, table = benchmark.pedantic(command, (tmp_path / "10", *options))
    work = "`synchra analyze`, each further simulated hour in I-CARE's layout, one core"
    record("command", work, seconds=(long - short) / 8, table_bytes=len(table) // 10, target=None)
