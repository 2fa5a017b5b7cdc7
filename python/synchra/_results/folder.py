"""The output folder of any command, and the one rule for it.

A command replaces or deletes only what an earlier run of the same command wrote, finished results
only if it is told to overwrite, and never an input. The run record lists what a run wrote.

New files are made in a hidden folder, and moved into place when all are whole, the record last.
Meanwhile that folder holds the old record and the new, so a run that is killed there leaves proof
of which files are its own.
"""

import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .._messages import listing
from .._paths import as_path
from .._types import StrPath
from .delimited import write_table
from .files import check_writable, first_bytes, flush_to_disk, is_held_open
from .record import RECORD_NAME, REPORT_NAME, describe_file, read_json, write_record

_STAGE, _LOCK, _EARLIER = ".synchra-unfinished", ".lock", ".earlier.json"
_COMMAND = re.compile(r"[a-z]+( [a-z][\w-]*| )?")
#: Records of Synchra 0.1.0 list no outputs for `compare`, which owned these.
_COMPARE_FILES = ("tests.csv", "subject_means.csv", "boxes.png", "volcano.png")


class OutputFolder:
    """Where a command writes. Make it before the work, since it refuses what `write` would.

    Parameters
    ----------
    path : path
    command : str
        As it is typed after ``synchra``, such as ``"compare"`` or ``"study sleep"``.
    names : list of str
        The files that the run will write, as far as they are known.
    overwrite : bool
    inputs : list of paths
        The files that the run reads. The record gives their hashes.
    unrecorded : list of str
        Files that the caller knows for an unfinished run's, though no record lists them.
    """

    def __init__(
        self,
        path: StrPath,
        command: str,
        names: Iterable[str] = (),
        *,
        overwrite: bool,
        inputs: Iterable[StrPath] = (),
        unrecorded: Iterable[str] = (),
    ) -> None:
        self.path, self.command = as_path(path), command
        self.inputs = [Path(file) for file in inputs]
        self._overwrite, self._unrecorded = overwrite, set(unrecorded)
        self._stage = self.path / _STAGE
        check_writable(self.path)
        self._check(names)

    def write(self, files: Mapping[str, Any], *, dpi: int = 130, **content: Any) -> dict[str, Any]:
        """Write the files and a run record that holds ``content``; return that record.

        A file is given as a DataFrame, a figure, text, or a function that writes to a path.
        """
        self._check(files)
        with self.staging() as stage:
            for name, item in files.items():
                _write(item, stage / name, dpi)
            inputs = [describe_file(file) for file in self.inputs]
            return self.finish(**{"inputs": inputs} | content)

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """Yield an empty folder for the new files. They count only if `finish` is called inside."""
        with holding(self.path, self._stage / _LOCK):
            self._clear_stage()
            try:
                yield self._stage
            finally:
                self._clear_stage()
        with suppress(OSError):
            (self._stage / _LOCK).unlink(missing_ok=True)
            self._stage.rmdir()

    def finish(self, **content: Any) -> dict[str, Any]:
        """Put the staged files in the place of the earlier run's; return the new record."""
        names = sorted(file.name for file in self._stage.iterdir() if file.name != _LOCK)
        earlier = self._check(names)
        for name in names:
            flush_to_disk(self._stage / name)
        record = write_record(self._stage, self.command, **content | {"outputs": names})
        with suppress(FileNotFoundError):
            (self.path / RECORD_NAME).replace(self._stage / _EARLIER)
        for name in earlier:
            (self.path / name).unlink(missing_ok=True)
        for name in (*names, RECORD_NAME):
            (self._stage / name).replace(self.path / name)
        return record

    def _check(self, names: Iterable[str]) -> set[str]:
        """Refuse to write ``names`` if the rule forbids it; return the earlier run's files."""
        names, finished = list(names), os.path.lexists(self.path / RECORD_NAME)
        earlier = self._outputs(self.path / RECORD_NAME) if finished else self._left_over()
        earlier |= set() if finished else self._unrecorded
        if bad := [name for name in names if not _is_plain(name)]:
            raise ValueError(f"an output must have a plain file name, got {listing(bad)}")
        if foreign := [x for x in names if x not in earlier and os.path.lexists(self.path / x)]:
            raise self._foreign(foreign)
        self._spare_inputs([*earlier, RECORD_NAME])
        if finished and not self._overwrite:
            raise self.finished_error()
        if held := [x for x in sorted({*earlier, RECORD_NAME}) if is_held_open(self.path / x)]:
            raise PermissionError(
                f"another program has {listing(held, 3)} in {self.path} open; "
                "close that, or choose another folder"
            )
        return earlier

    def finished_error(self, detail: str = "") -> FileExistsError:
        """Return the error for finished results that the run may not replace."""
        return FileExistsError(
            f"{self.path} already holds results{detail}; choose another folder, "
            "or replace them with --overwrite (overwrite=True in Python)"
        )

    def _foreign(self, names: list[str]) -> FileExistsError:
        return FileExistsError(
            f"{self.path} holds {listing(names, 3)}, which no run of `synchra {self.command}` "
            "wrote, and which it never replaces; choose another folder, or move what is in the way"
        )

    def _outputs(self, record_path: Path) -> set[str]:
        """Return the files that a record of this command lists and that are still there."""
        record = read_json(record_path)
        owner = record.get("command")
        if owner != self.command and isinstance(owner, str) and _COMMAND.fullmatch(owner):
            raise FileExistsError(
                f"{self.path} holds the results of `synchra {owner}`; choose another folder"
            )
        if owner != self.command or "format_version" not in record:
            raise self._foreign([RECORD_NAME])
        names = record.get("outputs")
        listed = names if isinstance(names, list) else _unlisted_outputs(self.path, record)
        return {name for name in listed if _is_plain(name) and (self.path / name).is_file()}

    def _left_over(self) -> set[str]:
        """Return the files of a run that ended inside `finish`."""
        records = [x for name in (_EARLIER, RECORD_NAME) if (x := self._stage / name).exists()]
        return {name for record in records for name in self._outputs(record)}

    def _spare_inputs(self, names: Iterable[str]) -> None:
        doomed = {_identity(self.path / name) for name in names} - {None}
        for file in self.inputs if doomed else ():
            if _identity(file) in doomed:
                raise FileExistsError(
                    f"{file} is an input, and writing to {self.path} would replace it; "
                    "choose another folder"
                )

    def _clear_stage(self) -> None:
        """Remove what an unfinished run made: a part of a result must not pass for one."""
        if not (self.path / RECORD_NAME).exists():
            for name in self._left_over():
                (self.path / name).unlink()
        for file in self._stage.iterdir():
            if file.is_dir():
                shutil.rmtree(file)
            elif file.name != _LOCK:
                file.unlink()


@contextmanager
def holding(folder: Path, lock_path: Path) -> Iterator[None]:
    """Keep other runs out of ``folder``. Folders made for the lock go if they hold nothing else."""
    from filelock import FileLock, Timeout

    if lock_path.parent.is_symlink() and lock_path.parent.name == _STAGE:
        raise FileExistsError(f"{lock_path.parent} is a link; move it, or choose another folder")
    if first_bytes(lock_path, 1):  # Locking empties the file.
        raise FileExistsError(f"{lock_path} is another program's; choose another folder")
    created = [path for path in lock_path.parents if not path.exists()]
    lock_path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(lock_path)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise BlockingIOError(
            f"another run is writing to {folder}; wait for it, or choose another folder"
        ) from None
    try:
        yield
    finally:
        lock.release()
        if created and {path.name for path in lock_path.parent.iterdir()} <= {lock_path.name}:
            with suppress(OSError):
                lock_path.unlink(missing_ok=True)
                for path in created:
                    path.rmdir()


def is_report(path: Path) -> bool:
    """Tell whether a file is a report that Synchra wrote."""
    return b" - Synchra report</title>" in first_bytes(path, 8192)


def _unlisted_outputs(folder: Path, record: Mapping[str, Any]) -> list[Any]:
    """Return what a run of Synchra 0.1.0 wrote, where its record does not say."""
    if record["command"] == "compare":
        return list(_COMPARE_FILES)
    table = record.get("table")
    report = [REPORT_NAME] if is_report(folder / REPORT_NAME) else []
    return [table.get("file"), *report] if isinstance(table, dict) else []


def _is_plain(name: object) -> bool:
    """Tell whether a name stays inside the folder, and is none of those that the rule uses."""
    return (
        isinstance(name, str)
        and name != RECORD_NAME
        and bool(re.fullmatch(r"[^./\\][^/\\]*", name))
        and not Path(name).drive
    )


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _write(item: Any, path: Path, dpi: int) -> None:
    if isinstance(item, str):
        path.write_text(item, encoding="utf-8", errors="backslashreplace")
    elif callable(item):
        item(path)
    elif hasattr(type(item), "savefig"):
        item.savefig(path, dpi=dpi)
    else:
        write_table(item, path)
