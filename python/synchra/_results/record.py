"""The run record, run.json: what was run, on what, and which files it wrote."""

import hashlib
import json
import math
import platform
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, is_dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from .. import _core
from .._types import StrPath
from .files import atomic

#: Version of the layout of run.json and of the tables beside it.
FORMAT_VERSION = 1
RECORD_NAME = "run.json"
TABLE_NAMES = {"csv": "results.csv", "parquet": "results.parquet"}
REPORT_NAME = "report.html"


def read_json(path: Path) -> dict[str, Any]:
    """Return the object in a JSON file; an empty one if the file is absent or holds none."""
    with suppress(OSError, ValueError, RecursionError):
        if path.is_file() and isinstance(content := json.loads(path.read_bytes()), dict):
            return content
    return {}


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


def new_record(command: str, **content: Any) -> dict[str, Any]:
    """Return a run record, in types that JSON holds."""
    created = datetime.now(UTC).isoformat(timespec="seconds")
    header = {"format_version": FORMAT_VERSION, "command": command, "created": created}
    record: dict[str, Any] = to_json(header | build_info() | content)
    return record


def write_record(folder: StrPath, command: str, **content: Any) -> dict[str, Any]:
    """Write run.json, and return its content."""
    record = new_record(command, **content)
    with atomic(Path(folder) / RECORD_NAME) as partial:
        partial.write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
    return record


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
