"""Keep each finished piece of a study on disk, so that a run that was killed can resume."""

import hashlib
import json
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ... import _results
from ..._errors import collect_warnings, warn
from ...pipeline import computed_by

#: A table of numbers and categories, and facts in types that JSON holds.
Piece: TypeAlias = tuple[pd.DataFrame, dict[str, Any]]

_FORMAT = 1
_NAMES = "study-" + "[0-9a-f]" * 32 + ".npz"


@dataclass
class Checkpoints:
    """A folder of pieces, each named by a digest of all that it depends on. None keeps nothing."""

    folder: Path | None
    #: Each piece that this run has used, and whether an earlier run made it.
    _used: dict[Path, bool] = field(default_factory=dict)
    _hashes: dict[Path, str] = field(default_factory=dict)

    @property
    def n_resumed(self) -> int:
        """How many pieces came from an earlier run."""
        return sum(self._used.values())

    def content(self, file: Path) -> str:
        """Identify a file by its bytes, since a data set may be moved or edited between runs."""
        if file not in self._hashes:
            self._hashes[file] = _results.describe_file(file)["sha256"]
        return self._hashes[file]

    def keep(self, key: Callable[[], Any], compute: Callable[[], Piece]) -> Piece:
        """Return the stored piece with its warnings, or else compute and store it."""
        if self.folder is None:
            return compute()
        text = json.dumps(_results.to_json([_FORMAT, computed_by(), key()]))
        path = self.folder / f"study-{hashlib.sha256(text.encode()).hexdigest()[:32]}.npz"
        notes: list[str] = []
        try:
            if stored := _load(path):
                piece, notes = stored
            else:
                with collect_warnings() as notes:
                    piece = compute()
                _save(path, piece, notes)
        finally:
            for note in notes:
                warn(note)
        self._used.setdefault(path, bool(stored))
        return piece


def fingerprint(*arrays: Any) -> str:
    """Identify arrays by their shapes and values, for a key. None counts as NaN."""
    digest = hashlib.sha256()
    for array in map(np.asarray, arrays):
        digest.update(str(array.shape).encode() + array.astype(float).tobytes())
    return digest.hexdigest()


class CheckpointError(OSError):
    """A piece cannot be stored, which is no fault of its recording."""


def _save(path: Path, piece: Piece, notes: list[str]) -> None:
    table, facts = piece
    labels = {x: table[x].cat.categories.tolist() for x in table.select_dtypes("category")}
    arrays = [(table[x].cat.codes if x in labels else table[x]).to_numpy() for x in table]
    head = json.dumps({"columns": list(table), "labels": labels, "facts": facts, "notes": notes})
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with _results.atomic(path) as partial:
            np.savez(partial, *arrays, head=np.frombuffer(head.encode(), np.uint8))
    except OSError as error:
        raise CheckpointError(
            f"cannot write to {path.parent}: {error.strerror or error}; mend that and run again "
            "to resume"
        ) from error


def _load(path: Path) -> tuple[Piece, list[str]] | None:
    """Return None for a piece that is absent, or damaged as the archive's checksums show."""
    with (
        suppress(OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile),
        path.open("rb") as file,
        np.load(file) as archive,
    ):
        head = json.loads(archive["head"].tobytes())
        columns = {name: archive[f"arr_{i}"] for i, name in enumerate(head["columns"])}
        columns |= {x: _results.Coded(columns[x], labels) for x, labels in head["labels"].items()}
        return (_results.as_frame(columns), head["facts"]), head["notes"]
    return None


def remove_checkpoints(folder: Path) -> None:
    """Delete a study's pieces, and their folder if it holds nothing else."""
    for path in [*folder.glob(_NAMES), *folder.glob(f".partial-*-{_NAMES}")]:
        path.unlink(missing_ok=True)
    with suppress(OSError):
        folder.rmdir()
