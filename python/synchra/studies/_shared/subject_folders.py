"""A folder of recordings with a table that describes their subjects."""

from collections.abc import Iterable
from pathlib import Path

from ..._errors import warn
from ..._types import StrPath
from ...io import find_recordings

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")


def find_table(folder: Path, given: StrPath | None, stem: str) -> Path | None:
    """Return the table given, as it is or within the folder, or else the folder's own."""
    if given is None:
        return _own_table(folder, stem, "participants.tsv")
    for path in (Path(given), folder / given):
        if path.is_file():
            return path
    raise FileNotFoundError(f"{stem} must be a table, and there is no file {given}")


def _own_table(folder: Path, stem: str, *others: str) -> Path | None:
    names = [*(stem + suffix for suffix in _TABLE_SUFFIXES), *others]
    return next((folder / name for name in names if (folder / name).is_file()), None)


def users_table(folder: Path, given: StrPath | None, stem: str, *, published: bool) -> Path | None:
    """Return the table that describes the data set; None to read it in its ``published`` layout."""
    if given is not None or not published:
        return find_table(folder, given, stem)
    if unused := _own_table(folder, stem):
        warn(
            f"{unused.name} is not used, as the folder has the layout of the paper's data set; "
            f"set {stem}={unused.name} to use it"
        )
    return None


def find_recording(name: str, recordings: Iterable[str]) -> str:
    """Return the recording that a table names by its path or its file, with or without suffix."""
    wanted = Path(name.replace("\\", "/").lower())
    spelled = {x: (Path(x.lower()), Path(x.lower()).with_suffix("")) for x in recordings}
    found = [x for x, ways in spelled.items() if wanted in ways] or [
        x
        for x, ways in spelled.items()
        if any(way.parts[-len(wanted.parts) :] == wanted.parts for way in ways)
    ]
    if not found:
        raise ValueError(f"there is no recording {name}")
    if len(found) > 1:
        raise ValueError(f"{len(found)} recordings are called {name}; give its folder too")
    return found[0]


def named_recordings(folder: Path, table: Path | None) -> dict[str, Path]:
    """Return the recordings by their path within the folder. A table of numbers is not one."""
    paths = [x for x in find_recordings(folder) if table is None or x.resolve() != table.resolve()]
    if not paths:
        raise FileNotFoundError(f"there is no recording in {folder} or below it")
    return {path.relative_to(folder).as_posix(): path for path in paths}
