"""Run jobs in worker processes on this machine.

Each worker has one job at a time and a pipe of its own, and ends when that pipe closes. loky and
the pools of the standard library lose every job when one worker dies, and leave workers behind when
the parent is killed. With a pool for each worker, loky still waits for ever if one dies mid-reply.
"""

import gc
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any, Self, TypeAlias

from ... import _core
from .job import Job, Receiver, attempt

#: How often a recording whose worker died is tried again, alone.
RETRIES = 2

_START = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    f"from {__name__} import serve; serve()"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
#: On Windows, a process in a group of its own gets no Ctrl-C, even while Python starts.
_FLAGS = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
_GREETING = b"synchra worker\n"
_READY, _GONE = 0, 1
_Events: TypeAlias = "queue.SimpleQueue[tuple[_Worker, Any]]"


def run_locally(jobs: Sequence[Job], n_cores: int, receive: Receiver) -> None:
    """Do every job. Those that lost their worker run last and alone, in case memory was short."""
    n_workers = min(n_cores, len(jobs), max(8, 2 * _core.available_cores()))
    n_new = sum(job.known_key is None for job in jobs)
    shared = [
        replace(job, n_threads=n_cores // min(n_workers, len(jobs) if job.known_key else n_new))
        for job in jobs
    ]
    lost = _one_pass(shared, n_workers, receive)
    for _ in range(RETRIES):
        lost = _one_pass([replace(job, n_threads=n_cores) for job, _ in lost], 1, receive)
    for job, status in lost:
        how = f"signal {-status}" if status < 0 else f"exit status {status}"
        receive(job, f"its worker died {RETRIES + 1} times ({how}); memory may have run out")


def _one_pass(jobs: Sequence[Job], n_workers: int, receive: Receiver) -> list[tuple[Job, int]]:
    """Try each job once; return those whose worker died, with its exit status."""
    waiting, lost, n_open = deque(jobs), [], len(jobs)
    with _Pool() as pool:
        while n_open:
            pool.fill(min(n_workers, n_open))
            worker, message = pool.next_event()
            job, worker.job = worker.job, None
            if message == _GONE:
                status = pool.bury(worker)
                lost += [(job, status)] if job else []
            else:
                worker.give(waiting.popleft() if waiting else None)
                if job:
                    receive(job, message)
            n_open -= job is not None
    return lost


class _Worker:
    """A process, and a thread that puts what it sends on a queue."""

    def __init__(self, events: _Events, scratch: str) -> None:
        self.job: Job | None = None
        self.started = False
        own = {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "SYNCHRA_ISA": _core.isa()}
        self.process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | own | {"TMPDIR": scratch},
            creationflags=_FLAGS,
        )
        threading.Thread(target=self._read, args=(events,), daemon=True).start()

    def _read(self, events: _Events) -> None:
        with self.process.stdout as pipe, suppress(Exception):  # A death cuts a message anywhere.
            # Python's start-up may have printed something before the greeting.
            self.started = any(line.endswith(_GREETING) for line in pipe)
            while True:
                events.put((self, pickle.load(pipe)))
        events.put((self, _GONE))

    def give(self, job: Job | None) -> None:
        self.job = job
        if job:
            with suppress(OSError):  # If it has died, the reader says so.
                _send(self.process.stdin, job)

    def wait(self) -> int:
        """Close the pipe, which ends the process, and return its exit status."""
        with suppress(OSError):
            self.process.stdin.close()
        return int(self.process.wait())


class _Pool:
    """Workers that are killed, and whose temporary files are removed, on leaving."""

    def __init__(self) -> None:
        self._events: _Events = queue.SimpleQueue()
        self._workers: list[_Worker] = []
        self._false_starts = 0
        self._scratch = tempfile.TemporaryDirectory(prefix="synchra-", ignore_cleanup_errors=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.process.kill()
        for worker in self._workers:
            worker.wait()
        self._scratch.cleanup()

    def fill(self, size: int) -> None:
        while len(self._workers) < size:
            self._workers.append(_Worker(self._events, self._scratch.name))

    def next_event(self) -> tuple[_Worker, Any]:
        while True:
            with suppress(queue.Empty):  # On Windows, Ctrl-C does not end a wait.
                return self._events.get(timeout=0.2)

    def bury(self, worker: _Worker) -> int:
        """Forget a dead worker, and return its exit status."""
        status = worker.wait()
        self._false_starts = 0 if worker.started else self._false_starts + 1
        if self._false_starts > RETRIES * len(self._workers):
            raise ChildProcessError(f"worker processes do not start (exit status {status})")
        self._workers.remove(worker)
        return status


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes of jobs and replies off the standard streams, where libraries reach them.

    What a library prints must not get among the replies. And on Windows, a library that loads looks
    at standard input, which blocks for as long as a thread waits there.
    """
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2 if sys.stderr else nothing, 1)
    return requests, replies


def serve() -> None:
    """Be a worker: do the jobs that arrive on standard input, until it closes."""
    requests, replies = _take_pipes()
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(requests))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        replies.write(_GREETING)
        _send(replies, _READY)
        while True:
            _send(replies, attempt(jobs.get()))
            gc.collect()  # MNE's objects hold their samples and files in cycles.
            gc.freeze()  # What is left is modules; without them, a collection takes no time.
    finally:
        os._exit(1)
