"""A folder of recordings with a table that describes their subjects."""

from pathlib import Path

from ..._types import StrPath
from ...io import find_recordings

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")


def find_table(folder: Path, given: StrPath | None, stem: str) -> Path | None:
    """Return the table given, as it is or within the folder, or else the folder's own."""
    if given is None:
        names = [stem + suffix for suffix in _TABLE_SUFFIXES] + ["participants.tsv"]
        return next((folder / name for name in names if (folder / name).is_file()), None)
    for path in (Path(given), folder / given):
        if path.is_file():
            return path
    raise FileNotFoundError(f"{stem} must be a table, and there is no file {given}")


def named_recordings(folder: Path, table: Path | None) -> dict[str, Path]:
    """Return the recordings by their path within the folder. A table of numbers is not one."""
    paths = [x for x in find_recordings(folder) if table is None or x.resolve() != table.resolve()]
    if not paths:
        raise FileNotFoundError(f"there is no recording in {folder} or below it")
    return {path.relative_to(folder).as_posix(): path for path in paths}
