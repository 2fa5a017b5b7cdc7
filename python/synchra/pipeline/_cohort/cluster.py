"""Run jobs on a Dask cluster. Workers read the recordings; tables come back over the network."""

import math
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from ... import _core
from ..._errors import warn
from .job import Job, Receiver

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
    most, next_count, version = 0, -math.inf, _core.version()
    try:
        while waiting or running:
            with _connected(client):
                if time.monotonic() > next_count:
                    most = _BACKLOG + 2 * sum(client.nthreads().values())
                    next_count = time.monotonic() + 1
                while waiting and len(running) < most:
                    job = waiting.popleft()
                    future = client.submit(analyze_recording, _packed(job), version, pure=False)
                    running[future] = job
            time.sleep(_POLL_SECONDS)  # Dask's own `wait` works with the default client only.
            for future in [x for x in running if x.done()]:
                try:
                    with _connected(client):
                        reply = future.result()
                    receive(running[future], pickle.loads(reply))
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


def _packed(job: Job) -> bytes:
    from distributed.protocol.pickle import dumps

    return bytes(dumps(job))


def _task() -> Callable[[bytes, str], bytes]:
    """Return the function that workers run.

    It is local, so it travels by value, and takes and gives bytes. So the scheduler needs no
    Synchra, and a worker that has none can still say so.
    """

    def analyze_recording(job: bytes, version: str) -> bytes:
        from importlib import import_module

        try:
            found = import_module("synchra").__version__
        except ImportError as error:
            raise ImportError(
                f"a Dask worker cannot import Synchra ({error}); install version {version} there"
            ) from None
        if found != version:
            raise ImportError(f"a Dask worker has Synchra {found}, and the client {version}")
        return pickle.dumps(
            import_module("synchra.pipeline._cohort.job").attempt(pickle.loads(job))
        )

    return analyze_recording


#: Dask shows the task under this function's name.
analyze_recording = _task()
