"""The layout of EEG During Mental Arithmetic Tasks (Zyma et al. 2019)."""

from pathlib import Path
from typing import NamedTuple

from ..._errors import ReadError, warn
from ..._messages import listing
from ...io import parse_number, read_table
from .._shared.search import FileIndex

TABLE = "subject-info.csv"
#: Condition to the number that ends its file's name.
CONDITIONS = {"rest": 1, "task": 2}
#: "Count quality" to the group.
GROUPS = {1: "good", 0: "poor"}


class Counter(NamedTuple):
    """A subject's group, and the recording of each condition."""

    group: str
    files: dict[str, Path]


def find_counters(folder: Path) -> tuple[dict[str, Counter], dict[str, str], Path]:
    """Return the complete subjects, why each other one is not, and the table of subjects."""
    index = FileIndex(folder, rf"subject\d+_[12]\.edf|{TABLE}")
    recorded = {x.partition("_")[0].capitalize() for x in index.names if x.lower() != TABLE}
    if not recorded:
        raise ReadError(f"{folder} holds no recording named like Subject00_1.edf")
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
    return subjects, left_out, table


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
