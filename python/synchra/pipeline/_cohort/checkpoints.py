"""The checkpoints that let a run resume."""

import hashlib
import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ... import _results
from .identity import digest

CHECKPOINTS = ".checkpoints"
#: Version of a checkpoint's layout. One of another version is computed again.
CHECKPOINT_FORMAT = 1


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Say where a write failed, and that the work so far is kept."""
    try:
        yield
    except (FileExistsError, BlockingIOError):
        raise
    except OSError as error:
        cause = error.strerror or str(error)
        failure = OSError(f"cannot write to {folder}: {cause}; mend that and run again to resume")
        failure.errno = error.errno
        raise failure from error


def stored_checkpoints(folder: Path) -> Iterator[Path]:
    """Yield the JSON file of each checkpoint. Other programs have a ``.checkpoints`` too."""
    for path in (folder / CHECKPOINTS).glob("[0-9a-f]" * 32 + ".json"):
        if b'"table_sha256"' in _results.first_bytes(path, 100):
            yield path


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
        stored = _results.read_json(path.with_suffix(".json"))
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
        for path in list(stored_checkpoints(self._folder)):
            if path.stem not in wanted:
                path.with_suffix(".parquet").unlink(missing_ok=True)
                path.unlink()
