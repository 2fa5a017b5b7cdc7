"""The work on one recording, which is the same in this process, in a worker and on Dask.

A job reads its inputs and returns bytes. Only the process that holds the output folder writes.
"""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ... import _core, _results, io
from ..._errors import collect_warnings
from ..._results import Columns, to_parquet
from ..._types import Progress
from .._engine.run import run
from .._engine.settings import Settings
from .earlier import Ending, still_holds
from .identity import computed_by, digest
from .inputs import companion
from .options import FILE_OPTIONS, patterns


@dataclass(frozen=True, kw_only=True)
class Job:
    """One recording to analyse."""

    name: str
    path: Path
    settings: Settings
    #: The digest of the parameters.
    parameters: str
    #: The key of this recording's checkpoint, if it has one.
    known_key: str | None = None
    #: For a checkpoint of the first release, what must come out the same today.
    ending: Ending | None = None
    n_threads: int = 1
    #: Whether to keep what the report draws of the signal.
    preview: bool = False


class Done(NamedTuple):
    """A finished job. If the checkpoint still holds, only ``inputs`` is filled in."""

    inputs: list[dict[str, Any]]
    #: The checkpoint's description, and its table as Parquet.
    entry: dict[str, Any] | None = None
    table: bytes = b""


#: A finished job, or the reason why it failed.
Reply: TypeAlias = Done | str
#: Takes each job's reply, always in the thread that started the jobs.
Receiver: TypeAlias = Callable[[Job, Reply], None]


def attempt(job: Job) -> Reply:
    """Do a job, and turn whatever one bad file can raise into a message."""
    try:
        return perform(job)
    except (ValueError, OSError) as error:
        return " ".join(str(error).split()) or type(error).__name__
    except Exception as error:
        return " ".join(f"{type(error).__name__}: {error}".split())


def perform(job: Job, progress: Progress | None = None) -> Done:
    """Analyse a recording, unless its files hash to the key of its checkpoint."""
    recording, settings, files = _open(job)
    before = _stamps(files)
    hashing = _hash(files, in_background=job.n_threads > 1)
    unchanged = job.known_key is not None and job.known_key == _key(job, hashing.result())
    if unchanged and (not job.ending or still_holds(job.ending, recording, settings, job.name)):
        return Done(hashing.result())
    running: dict[str, Any] = {
        "n_jobs": job.n_threads,
        "progress": progress,
        "preview": job.preview,
    }
    analysis = run(recording, settings, name=job.name, **running)
    table, inputs = analysis.columns, hashing.result()
    if _stamps(files) != before:
        raise OSError(f"{job.path} changed while it was being analysed")
    entry = {
        "key": _key(job, inputs),
        "computed_by": computed_by(),
        "columns": list(table),
        "numeric": _results.numeric_columns(table),
        "n_rows": len(table["value"]),
        "summary": _summary(table),
        "facts": analysis.facts | {"isa": _core.isa()},
    }
    return Done(inputs, entry, to_parquet(table))


def _open(job: Job) -> tuple["io.Recording", Settings, list[Path]]:
    """Return the recording, what remains to be done with it, and every file that counts."""
    given = job.settings
    with collect_warnings():  # They stay in the recording's notes.
        recording = io.read(job.path, **given.reading)
    own: dict[str, Any] = {k: companion(k, x, job.path) for k, x in patterns(given).items()}
    done: dict[str, Any] = dict.fromkeys(given.reading)
    settings = replace(given, **done, **own)
    beside = [x for option in FILE_OPTIONS if isinstance(x := getattr(settings, option), Path)]
    return recording, settings, list(dict.fromkeys([*recording.files, *beside]))


def _stamps(files: Sequence[Path]) -> list[tuple[int, int, int]]:
    return [(x.st_ino, x.st_size, x.st_mtime_ns) for x in map(Path.stat, files)]


def _hash(files: Sequence[Path], *, in_background: bool) -> Future[list[dict[str, Any]]]:
    """Describe the files. The thread is a daemon, so that Ctrl-C need not wait for a large one."""
    future: Future[list[dict[str, Any]]] = Future()

    def describe() -> None:
        try:
            future.set_result([_results.describe_file(file) for file in files])
        except Exception as error:
            future.set_exception(error)

    if in_background:
        threading.Thread(target=describe, daemon=True).start()
    else:
        describe()
    return future


def _key(job: Job, inputs: Sequence[dict[str, Any]]) -> str:
    return digest([job.parameters, job.name, [file["sha256"] for file in inputs]])


def _summary(table: Columns) -> list[list[Any]]:
    """Return (measure, band, missing values, median, least, greatest), over the finite values."""
    measures, bands = table["measure"], table["band"]
    labels, values = ["", *bands.labels], table["value"]
    groups = measures.codes.astype(np.int32) * len(labels) + bands.codes + 1
    run_starts = np.flatnonzero(np.diff(groups, prepend=-1))
    rows = []
    for group in dict.fromkeys(groups[run_starts].tolist()):
        chosen, (measure, band) = values[groups == group], divmod(group, len(labels))
        finite = chosen[np.isfinite(chosen)]
        figures = [float(f(finite)) if len(finite) else None for f in (np.median, np.min, np.max)]
        rows.append([measures.labels[measure], labels[band], len(chosen) - len(finite), *figures])
    return rows
