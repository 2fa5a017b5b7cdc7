"""Run jobs on a Dask cluster. Workers read the recordings; tables come back over the network."""

import math
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from ... import _core
from ..._errors import warn
from .job import Job, Receiver, Reply, attempt

#: Jobs submitted beyond two a thread, so that an adaptive cluster sees work to grow for.
_BACKLOG = 32
_POLL_SECONDS = 0.02
_CONNECT_SECONDS = 10


@contextmanager
def connect(client: Any) -> Iterator[Any]:
    """Yield the caller's Client, or one of our own for an address."""
    try:
        import distributed
    except ImportError:
        raise ImportError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    if isinstance(client, distributed.Client):
        if client.status != "running":
            raise ValueError(f"client must be running, got one that is {client.status}")
        yield client
        return
    if not isinstance(client, str) or not client:
        raise TypeError(f"client must be a Dask Client or a scheduler's address, got {client!r}")
    try:
        own = distributed.Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise ConnectionError(f"no Dask scheduler answers at {client}") from error
    except ValueError as error:
        raise ValueError(f"{client!r} is not an address such as tcp://HOST:8786: {error}") from None
    with own:
        yield own


def run_on_dask(jobs: Sequence[Job], client: Any, receive: Receiver) -> None:
    """Do every job. Dask itself repeats those whose worker died, up to its allowed failures."""
    if not client.nthreads():
        warn("the Dask scheduler has no workers yet; waiting for one")
    lost = _one_pass(jobs, client, receive)
    if len(lost) > 1:  # Some may only have shared a worker with the one that kills it.
        lost = [job for suspect in lost for job in _one_pass([suspect], client, receive)]
    for job in lost:
        receive(job, "its Dask workers kept dying; memory may have run out")


def _one_pass(jobs: Sequence[Job], client: Any, receive: Receiver) -> list[Job]:
    """Keep the cluster supplied, and return the jobs that Dask gave up on."""
    from distributed import KilledWorker

    waiting, running, lost = deque(jobs), dict[Any, Job](), []
    most, next_count = 0, -math.inf
    try:
        while waiting or running:
            with _connected(client):
                if time.monotonic() > next_count:
                    most = _BACKLOG + 2 * sum(client.nthreads().values())
                    next_count = time.monotonic() + 1
                while waiting and len(running) < most:
                    job = waiting.popleft()
                    future = client.submit(analyze_recording, job, _core.version(), pure=False)
                    running[future] = job
            time.sleep(_POLL_SECONDS)  # Dask's own `wait` works with the default client only.
            for future in [x for x in running if x.done()]:
                try:
                    with _connected(client):
                        reply = future.result()
                    receive(running[future], reply)
                except KilledWorker:
                    lost.append(running[future])
                del running[future]
                future.release()
    finally:
        for future in running:
            future.release()
    return lost


@contextmanager
def _connected(client: Any) -> Iterator[None]:
    """Give one error for the many ways in which Dask shows that its scheduler has gone."""
    if client.status != "running":
        raise _connection_lost()
    try:
        yield
    except Exception as error:
        if isinstance(error, OSError | RuntimeError | CancelledError) or client.status != "running":
            raise _connection_lost() from error
        raise


def _connection_lost() -> ConnectionError:
    return ConnectionError("the Dask scheduler is gone or cancelled the work; run again to resume")


def analyze_recording(job: Job, version: str) -> Reply:
    """Do a job on a Dask worker. Dask shows the task under this function's name."""
    if _core.version() != version:
        raise ImportError(f"a Dask worker has Synchra {_core.version()}, and the client {version}")
    return attempt(job)
