"""Subjects recorded in two conditions: as in Zyma et al. 2019, or as a table or pattern says."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..._errors import ReadError, warn
from ..._messages import listing
from ..._types import StrPath
from ...io import parse_number, read_table
from ...stats import join_groups
from .._shared.search import FileIndex
from .._shared.subject_folders import named_recordings, users_table
from .._shared.subject_table import describe, group_labels, identifier, read_subjects, two_levels

TABLE = "subject-info.csv"
#: Condition to the number that ends its file's name.
CONDITIONS = {"rest": 1, "task": 2}
#: "Count quality" to the group.
GROUPS = {1: "good", 0: "poor"}


class Counter(NamedTuple):
    """A subject's group, and the recording of each condition."""

    group: str
    files: dict[str, Path]


class PairedLayout(NamedTuple):
    """The complete subjects, why each other one is not, and the tables that were read."""

    subjects: dict[str, Counter]
    left_out: dict[str, str]
    files: list[Path]
    groups: list[str]
    #: What the subjects are called.
    noun: str


def find_subjects(
    folder: Path,
    groups: StrPath | None,
    column: str,
    pattern: str | None,
    conditions: Sequence[Any] | None,
) -> PairedLayout:
    """Find each subject's group and two recordings."""
    index = FileIndex(folder, rf"subject\d+_[12]\.edf|{TABLE}")
    published = pattern is None and TABLE in map(str.lower, index.names)
    path = users_table(folder, groups, "groups", published=published)
    if path is None and pattern is None:
        if conditions is not None:
            raise ValueError("conditions needs pattern, or a table with the column condition")
        return _counters(folder, index)
    recordings = named_recordings(folder, path)
    rows, left_out = _described(list(recordings), path, column, pattern)
    levels = two_levels("conditions", rows["condition"], conditions)
    subjects = {}
    for name, own in rows.groupby("subject"):
        try:
            subjects[str(name)] = _paired(own, levels, recordings)
        except ReadError as error:
            left_out[str(name)] = str(error)
    names = sorted({x.group for x in subjects.values()})
    return PairedLayout(subjects, left_out, [path] if path else [], names, "subjects")


def _described(
    names: list[str], path: Path | None, column: str, pattern: str | None
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the subject, condition and group of each recording, and who is left out."""
    table = None if path is None else read_subjects(path)
    if table is not None and path and (column != "group" or column in table):
        table = table.assign(group=group_labels(table, column, path))
    if table is not None and pattern is None:
        rows, left_out = describe(names, table)
    else:
        stems = [Path(name).with_suffix("").as_posix() for name in names]
        rows = join_groups(pd.DataFrame({"recording": stems, "file": names}), pattern=pattern)
        if table is not None and "subject" in rows:
            rows = join_groups(
                rows, table.drop(columns=["recording", "condition"], errors="ignore")
            )
        rows = rows.assign(recording=rows["file"])
        why = "it does not fit the pattern" + ", or is not in the table" * (table is not None)
        left_out = dict.fromkeys(sorted(set(names) - set(rows["file"])), why)
    if not {"subject", "condition"} <= set(rows):
        raise ValueError(
            "each recording needs a subject and a condition: give a table with the columns "
            "recording, subject and condition, or a pattern such as '{subject}_{condition}'"
        )
    return (rows if "group" in rows else rows.assign(group="all")), left_out


def _paired(rows: pd.DataFrame, levels: list[Any], recordings: dict[str, Path]) -> Counter:
    if len(groups := rows["group"].dropna().unique()) != 1:
        raise ReadError(f"it is in {len(groups)} groups")
    files = {}
    for level in levels:
        if len(names := rows["recording"][rows["condition"] == level]) != 1:
            raise ReadError(f"it has {len(names)} recordings of the condition {identifier(level)}")
        files[identifier(level)] = recordings[names.iloc[0]]
    return Counter(identifier(groups[0]), files)


def _counters(folder: Path, index: FileIndex) -> PairedLayout:
    recorded = {x.partition("_")[0].capitalize() for x in index.names if x.lower() != TABLE}
    if not recorded:
        raise ReadError(
            f"{folder} holds no recording named like Subject00_1.edf; for another data set give "
            "groups.csv with the columns recording, subject and condition, or set pattern"
        )
    table = index.one(TABLE)
    qualities = _read_qualities(table)
    subjects, left_out = {}, {}
    for name in sorted(recorded | qualities.keys()):
        try:
            files = {x: index.one(f"{name}_{number}.edf") for x, number in CONDITIONS.items()}
            subjects[name] = Counter(_group(qualities.get(name, [])), files)
        except ReadError as error:
            left_out[name] = str(error)
    if repeated := [name for name in subjects if len(qualities[name]) > 1]:
        warn(f"{len(repeated)} subject(s) repeat in {TABLE} and count once: {listing(repeated)}")
    return PairedLayout(subjects, left_out, [table], list(GROUPS.values()), "counters")


def _read_qualities(path: Path) -> dict[str, list[str]]:
    """Return the "Count quality" of every row of each subject, as text."""
    table = read_table(path)
    columns = {str(name).strip().lower(): name for name in table.columns}
    for wanted in ("Subject", "Count quality"):
        if wanted.lower() not in columns:
            raise ReadError(f"{path} has no column {wanted!r}; it has {listing(table.columns)}")
    names, cells = table[columns["subject"]], table[columns["count quality"]]
    qualities: dict[str, list[str]] = {}
    for name, cell in zip(names[names.notna()], cells[names.notna()], strict=True):
        qualities.setdefault(str(name).strip().capitalize(), []).append(str(cell))
    return qualities


def _group(cells: list[str]) -> str:
    if not cells:
        raise ReadError(f"it has no row in {TABLE}")
    if len(values := {parse_number(cell) for cell in cells}) > 1:
        raise ReadError(f"its {len(cells)} rows in {TABLE} differ in 'Count quality'")
    if (group := next((x for code, x in GROUPS.items() if code in values), None)) is None:
        raise ReadError(f"its 'Count quality' in {TABLE} must be 0 or 1, got {cells[0]}")
    return group
