"""The output folder of a run: who may write to it, and the checkpoints that it keeps."""

import hashlib
import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ... import _results
from ..._results import REPORT_NAME, TABLE_NAMES
from .options import digest

CHECKPOINTS = ".checkpoints"
#: Version of a checkpoint's layout. One of another version is computed again.
CHECKPOINT_FORMAT = 1

_LOCK = "lock"
_RESULTS = (*TABLE_NAMES.values(), REPORT_NAME)


@contextmanager
def claim(
    folder: Path, parameters: Any, names: Collection[str], *, overwrite: bool
) -> Iterator[None]:
    """Hold the folder for this run. A run that leaves nothing in it leaves no folder either."""
    from filelock import FileLock, Timeout

    _check(folder, parameters, names, overwrite)
    store = folder / CHECKPOINTS
    created = [path for path in (store, *store.parents) if not path.exists()]
    with writing(folder):
        store.mkdir(parents=True, exist_ok=True)
    lock = FileLock(store / _LOCK)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise BlockingIOError(
            f"another run is writing to {folder}; wait for it, or choose another folder"
        ) from None
    try:
        _check(folder, parameters, names, overwrite)
        _remove_partial_files(folder)
        yield
    finally:
        if created and [path.name for path in store.glob("*")] == [_LOCK]:
            with suppress(OSError):
                (store / _LOCK).unlink()
                for path in created:
                    path.rmdir()
        lock.release()


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Say where a write failed, and that the work so far is kept."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        failure = OSError(f"cannot write to {folder}: {cause}; mend that and run again to resume")
        failure.errno = error.errno
        raise failure from error


def _check(folder: Path, parameters: Any, names: Collection[str], overwrite: bool) -> None:
    """Let a run go on if it is unfinished, or if it can only add to the finished one."""
    record = _read_json(folder / _results.RECORD_NAME)
    if (owner := record.get("command", "analyze")) != "analyze":
        raise FileExistsError(f"{folder} holds the results of `synchra {owner}`; choose another")
    unfinished = (folder / CHECKPOINTS).is_dir() and not (folder / _results.RECORD_NAME).exists()
    retry = (
        bool(record.get("failed"))
        and record.get("format_version") == _results.FORMAT_VERSION
        and record.get("parameters") == parameters
        and all(facts.get("name") in names for facts in record.get("recordings", ()))
    )
    _results.check_folder(folder, _RESULTS, overwrite=overwrite or unfinished or retry)


def _read_json(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        if isinstance(content := json.loads(path.read_bytes()), dict):
            return content
    return {}


def _remove_partial_files(folder: Path) -> None:
    """Remove what a killed run was writing."""
    for name in (*_RESULTS, _results.RECORD_NAME):
        for path in folder.glob(f".partial-*-{name}"):
            path.unlink()


def withdraw_results(folder: Path) -> None:
    """Remove the results of an earlier run, first the record that marks them as finished."""
    for name in (_results.RECORD_NAME, *_RESULTS):
        (folder / name).unlink(missing_ok=True)


class Checkpoints:
    """For each recording, its table as Parquet and a JSON file that vouches for that table."""

    def __init__(self, folder: Path, parameters: str) -> None:
        self._folder, self._parameters = folder, parameters

    def table_path(self, name: str) -> Path:
        """Return where the table of a recording is kept."""
        return self._folder / CHECKPOINTS / f"{digest([self._parameters, name])[:32]}.parquet"

    def load(self, name: str) -> dict[str, Any] | None:
        """Return the description of a checkpoint, or None if it is missing or damaged."""
        path = self.table_path(name)
        stored = _read_json(path.with_suffix(".json"))
        entry = stored.get("entry")
        with suppress(OSError):
            if (
                stored.get("format_version") == CHECKPOINT_FORMAT
                and stored.get("entry_sha256") == digest(entry)
                and stored.get("table_sha256") == _results.describe_file(path)["sha256"]
            ):
                return entry
        return None

    def save(self, name: str, entry: dict[str, Any], table: bytes) -> None:
        """Keep a finished recording. The hashes show a write that was cut short."""
        path = self.table_path(name)
        stored = {
            "format_version": CHECKPOINT_FORMAT,
            "table_sha256": hashlib.sha256(table).hexdigest(),
            "entry_sha256": digest(entry),
            "entry": entry,
        }
        with writing(self._folder):
            path.write_bytes(table)
            path.with_suffix(".json").write_text(json.dumps(stored), encoding="utf-8")

    def keep_only(self, names: Collection[str]) -> None:
        """Remove the checkpoints of other recordings, parameters and versions."""
        wanted = {self.table_path(name).stem for name in names}
        for path in (self._folder / CHECKPOINTS).glob("[0-9a-f]" * 32 + ".*"):
            if path.stem not in wanted:
                path.unlink()
