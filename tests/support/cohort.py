"""Small simulated cohorts, and ways to make a real process stall or die on one recording."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

from support.pipeline import NAMES, simulated_data
from synchra.io._formats.edf.write import write_edf
from synchra.pipeline._cohort.job import attempt

# Python imports this at start-up. A file `X.stall` holds up whoever hashes or reads X in a
# worker, `X.kill` kills that worker, and `X.kill-once` does so once.
FAULTS = """
import os, sys, time

def on_open(event, args):
    if event != "open" or not str(args[0]).endswith(".edf"):
        return
    frame = sys._getframe()
    while frame and frame.f_code.co_name != "attempt":
        frame = frame.f_back
    if frame is None:
        return
    path = str(args[0])
    if os.path.exists(path + ".kill-once"):
        os.remove(path + ".kill-once")
        os.kill(os.getpid(), 9)
    if os.path.exists(path + ".kill"):
        os.kill(os.getpid(), 9)
    if os.path.exists(path + ".stall"):
        with open(path + ".new", "w") as file:
            file.write(str(os.getpid()))
        os.replace(path + ".new", path + ".pid")
        while os.path.exists(path + ".stall"):
            time.sleep(0.02)

sys.addaudithook(on_open)
"""


def write_recording(path, seed=0, seconds=30, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    write_edf(path, simulated_data(seconds, 100, 4, seed), 100, NAMES[:4], **options)
    return path


def write_cohort(folder, names="abcd"):
    for seed, name in enumerate(names):
        write_recording(folder / f"{name}.edf", seed)
    return folder


def install_faults(folder):
    """Return a folder to put on the path of the processes that are to obey `FAULTS`."""
    (site := folder / "site").mkdir()
    (site / "sitecustomize.py").write_text(FAULTS)
    return site


def start(*args, site=None, **options):
    """Start ``python ARGS``."""
    path = os.pathsep.join(map(str, [site, *sys.path] if site else sys.path))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, *map(str, args)]
    return subprocess.Popen(command, env=os.environ | {"PYTHONPATH": path}, **pipes | options)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def stalled_pid(recording):
    """Wait until a worker stalls on a recording, and return its process id."""
    marker = Path(f"{recording}.pid")
    wait_for(marker.exists)
    return int(marker.read_text())


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def n_checkpoints(out):
    return len(list((out / ".checkpoints").glob("*.json")))


def run_here(monkeypatch):
    """Do a cohort's jobs in this process, for tests that are not about workers."""

    def one_by_one(jobs, n_cores, receive):
        for job in jobs:
            receive(job, attempt(job))

    monkeypatch.setattr("synchra.pipeline._cohort.run.run_locally", one_by_one)
