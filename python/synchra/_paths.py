"""Paths that mean the same on every system."""

from collections.abc import Iterable
from pathlib import Path

from ._types import StrPath


def as_path(typed: StrPath) -> Path:
    """Expand ``~`` and ``~user``. A ``~`` may also be just the first letter of a file's name."""
    path = Path(typed)
    if not path.parts or not (first := path.parts[0]).startswith("~"):
        return path
    try:
        home = Path(first).expanduser()
    except RuntimeError:
        return path
    # Windows guesses a home for any name.
    return home.joinpath(*path.parts[1:]) if first == "~" or home.is_dir() else path


def in_order(paths: Iterable[Path]) -> list[Path]:
    """Sort paths with capitals first. Windows ignores case, and would order a table otherwise."""
    return sorted(paths, key=lambda path: path.parts)
