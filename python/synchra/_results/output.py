"""Write results atomically, without replacing finished ones, and with a run record."""

import hashlib
import json
import math
import os
import platform
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, is_dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._types import StrPath

if TYPE_CHECKING:
    import pandas as pd

#: Version of the layout of run.json and of the tables beside it.
FORMAT_VERSION = 1
RECORD_NAME = "run.json"

# A spreadsheet runs a cell that starts with one of these as a formula. The apostrophe is the
# escape, and is escaped itself so that reading can undo it.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


@contextmanager
def atomic(path: StrPath) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces ``path`` on success."""
    path = Path(path)
    partial = path.with_name(f".partial-{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def check_folder(folder: StrPath, names: Iterable[str] = (), *, overwrite: bool) -> Path:
    """Refuse a folder that holds a run record or any of ``names``. Call it before the work."""
    folder = Path(folder)
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise NotADirectoryError(f"cannot write to the folder {folder}: {nearest} is a file")
    if not os.access(nearest, os.W_OK):
        raise PermissionError(f"cannot write to the folder {folder}: {nearest} is read-only")
    held = [name for name in (RECORD_NAME, *names) if (folder / name).exists()]
    if held and not overwrite:
        raise FileExistsError(
            f"{folder} already holds results ({', '.join(held[:3])}); choose another folder, "
            "or replace them with --overwrite (overwrite=True in Python)"
        )
    return folder


def escape_cell(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def unescape_cell(value: Any) -> Any:
    """Undo `escape_cell`."""
    escaped = isinstance(value, str) and value[:1] == "'" and value[1:].startswith(_FORMULA_STARTS)
    return value[1:] if escaped else value


def write_table(table: "pd.DataFrame", path: StrPath) -> None:
    """Write Parquet or UTF-8 CSV, by the suffix. Floats keep every digit; no index is written."""
    from pandas.api.types import is_numeric_dtype

    with atomic(path) as partial:
        if partial.suffix == ".parquet":
            table.to_parquet(partial, index=False)
            return
        safe = table.copy(deep=False)
        for name in table.columns:
            if not is_numeric_dtype(table[name]):
                safe[name] = table[name].astype("category").map(escape_cell, na_action="ignore")
        safe.rename(columns=escape_cell).to_csv(partial, index=False, lineterminator="\n")


def describe_file(path: StrPath) -> dict[str, Any]:
    """Return a file's path, size and SHA-256, for a run record."""
    with Path(path).open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        return {"path": str(path), "bytes": file.tell(), "sha256": digest}


def build_info() -> dict[str, Any]:
    """Return what identifies this installation."""
    return {
        "version": _core.version(),
        "isa": _core.isa(),
        "fft": _core.fft_backend(),
        "python": platform.python_version(),
        "numpy": np.__version__,
        "machine": platform.machine(),
    }


def write_record(folder: StrPath, command: str, **content: Any) -> None:
    """Write run.json. Write it last: it marks the folder as finished."""
    record = {
        "format_version": FORMAT_VERSION,
        "command": command,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        **build_info(),
        **content,
    }
    with atomic(Path(folder) / RECORD_NAME) as partial:
        partial.write_text(json.dumps(to_json(record), indent=2) + "\n", encoding="utf-8")


def to_json(value: Any) -> Any:
    """Return ``value`` in types that strict JSON holds; anything else becomes its text."""
    if is_dataclass(value) and not isinstance(value, type):
        return to_json(asdict(value))
    if isinstance(value, np.ndarray | np.generic):
        return to_json(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): to_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [to_json(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    return value if value is None or isinstance(value, int | str) else str(value)
