"""The TUH EEG Epilepsy Corpus, with a table of clinical variables."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..._errors import collect_warnings, warn
from ..._types import StrPath
from ...io import read, read_table
from .._shared.subject_folders import find_table, named_recordings

#: Patient, session and segment, as in aaaaaanr_s001_t001 or 00000355_s003_t000.
_NAME = re.compile(r"([a-z0-9]+)_s(\d+)_t\d+", re.IGNORECASE)
_CODES = {"m": 0, "male": 0, "f": 1, "female": 1, "no": 0, "yes": 1, "false": 0, "true": 1}


class ClinicalLayout(NamedTuple):
    """Each patient's files, and the clinical table with its file."""

    patients: dict[str, list[Path]]
    table: pd.DataFrame
    file: Path


def find_patients(folder: Path, clinical: StrPath | None) -> ClinicalLayout:
    """Group the recordings by patient. A file not named as TUH's goes by its own name."""
    path = find_table(folder, clinical, "clinical") or find_table(folder, None, "groups")
    if path is None:
        raise FileNotFoundError(
            f"{folder} has no clinical.csv: a table with a row for each subject, and a column "
            "for each variable, such as age, sex and diagnoses; or name one with clinical=FILE"
        )
    patients: dict[str, list[Path]] = {}
    for name, file in named_recordings(folder, path).items():
        match = _NAME.fullmatch(file.stem)
        patients.setdefault(match[1] if match else name, []).append(file)
    table = read_table(path).rename(columns=heading)
    if len(twice := table.columns[table.columns.duplicated()]):
        raise ValueError(f"{path} has the column {twice[0]} twice")
    return ClinicalLayout(patients, table, path)


def heading(name: str) -> str:
    """Return a column's name in lower case, with underscores between its words."""
    return re.sub(r"[\s-]+", "_", name.strip().lower())


def longest_segment(files: Sequence[Path], session: object = None) -> Path:
    """Return the longest readable file, of one session (``2`` or ``"s002"``) if it is given."""
    if session is not None:
        number = re.match(r"s?(\d+)", str(session).strip().lower())
        named = ((file, _NAME.fullmatch(file.stem)) for file in files)
        files = [x for x, name in named if name and number and int(name[2]) == int(number[1])]
        if not files:
            raise ValueError(f"there is no recording of session {session}")
    if len(files) == 1:
        return files[0]
    durations = {}
    with collect_warnings():  # The chosen file gives its own when it is measured.
        for file in files:
            with suppress(ValueError, OSError):
                durations[file] = read(file).duration
    if durations and (unread := [file.name for file in files if file not in durations]):
        warn(f"{len(unread)} of {len(files)} segments cannot be read: {', '.join(unread)}")
    return max(files, key=lambda file: durations.get(file, -1.0))


def coded(column: "pd.Series[Any]") -> "pd.Series[float]":
    """Return a column as numbers: male and no are 0, female and yes are 1, other text is NaN."""
    words = column.astype(str).str.strip().str.lower()
    numbers = pd.to_numeric(words, errors="coerce").astype(float).fillna(words.map(_CODES))
    return numbers.where(numbers.abs() < float("inf")).astype(float)


def two_valued(column: "pd.Series[Any]") -> "pd.Series[float] | None":
    """Return a column of two words as 0 and 1, in sorted order, and say which is which."""
    words = column.dropna().astype(str).str.strip()
    if len(levels := sorted(set(words))) != 2:
        return None
    warn(f"the variable {column.name} is coded 0 for {levels[0]} and 1 for {levels[1]}")
    return (words == levels[1]).astype(float).reindex(column.index)
