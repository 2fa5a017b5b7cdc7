"""Write one file so that it is whole or absent."""

import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._types import StrPath


@contextmanager
def atomic(path: StrPath) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces ``path`` on success."""
    path = Path(path)
    partial = path.with_name(f".partial-{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield partial
        flush_to_disk(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def flush_to_disk(path: Path) -> None:
    """Wait until a file would survive a power cut."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be made or written to."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise NotADirectoryError(f"cannot write to the folder {folder}: {nearest} is a file")
    if not os.access(nearest, os.W_OK):
        raise PermissionError(f"cannot write to the folder {folder}: {nearest} is read-only")


def is_held_open(path: Path) -> bool:
    """Tell whether a file cannot be replaced for now, as on Windows while Excel shows it."""
    if sys.platform == "win32":
        with suppress(FileNotFoundError):
            try:
                path.rename(path)
            except PermissionError:
                return True
    return False


def first_bytes(path: Path, n_bytes: int) -> bytes:
    """Return how a file begins; nothing if it is not a file that can be read."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(n_bytes)
    except OSError:
        return b""
