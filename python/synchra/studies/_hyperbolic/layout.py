"""Two groups of recordings, told apart by a table or by a folder for each."""

from pathlib import Path, PurePosixPath
from typing import NamedTuple

import pandas as pd

from ..._types import StrPath
from .._shared.subject_folders import find_table, named_recordings
from .._shared.subject_table import group_labels, read_lower


class GroupLayout(NamedTuple):
    """The recordings by name, the table of their groups, and its file if there is one."""

    recordings: dict[str, Path]
    table: pd.DataFrame
    files: list[Path]


def find_groups(folder: Path, groups: StrPath | None, column: str) -> GroupLayout:
    """Find the recordings and the table whose ``column``, as ``group``, tells them apart."""
    path = find_table(folder, groups, "groups")
    recordings = named_recordings(folder, path)
    if path is None:
        return GroupLayout(recordings, _from_folders(folder, list(recordings), column), [])
    table = read_lower(path)
    table = table.assign(group=group_labels(table, column, path))
    return GroupLayout(recordings, table, [path])


def _from_folders(folder: Path, names: list[str], column: str) -> pd.DataFrame:
    inside = [path for path in map(PurePosixPath, names) if len(path.parts) > 1]
    groups = [path.parts[0] for path in inside]
    if len(set(groups)) != 2:
        raise FileNotFoundError(
            f"{folder} needs a groups.csv with the columns subject and {column}, or else two "
            f"folders of recordings, one for each group; it has {len(set(groups))} such folders"
        )
    # Within a group's folder, a subject is a file or a folder of files.
    subjects = [f"{path.parts[0]}/{PurePosixPath(path.parts[1]).stem}" for path in inside]
    return pd.DataFrame({"recording": map(str, inside), "subject": subjects, "group": groups})
