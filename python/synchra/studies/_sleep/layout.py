"""Scored nights in two groups: as in the CAP Sleep Database, or as a table says."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..._errors import ReadError
from ..._types import StrPath
from .._shared.search import FileIndex
from .._shared.subject_folders import named_recordings, users_table
from .._shared.subject_table import describe, group_labels, read_subjects, two_levels
from .tests import GROUPS

#: The subjects that Diambra et al. 2026 chose.
CONTROLS = ("n3", "n5", "n10", "n11")
PATIENTS = tuple(f"nfle{number}" for number in (1, 2, 3, *range(12, 19)))
#: The value of ``hypnogram`` that takes the stages from the recording itself.
OWN_STAGES = "annotations"

_TEXT_SUFFIXES = (".txt", ".csv", ".tsv")
_CONTROL_NAMES = ("control", "controls", "healthy")


class Night(NamedTuple):
    """A subject's group, recording and scoring file; None if the recording holds the stages."""

    group: str
    signal: Path
    scoring: Path | None


class SleepLayout(NamedTuple):
    """The nights by subject, why each other subject has none, and the table that was read."""

    nights: dict[str, Night]
    left_out: dict[str, str]
    files: list[Path]


def find_nights(
    folder: Path,
    named: Mapping[str, str],
    groups: StrPath | None,
    column: str,
    levels: Sequence[Any] | None,
    hypnogram: str | None,
) -> SleepLayout:
    """Find the nights of a table of groups, or else of the subjects ``named`` with their group."""
    index, chosen = FileIndex(folder, r".+\.(edf|txt)"), tuple(named) != CONTROLS + PATIENTS
    if chosen and groups is not None:
        raise ValueError("give either groups, or controls and patients")
    present = bool({f"{name}.edf".lower() for name in named} & set(map(str.lower, index.names)))
    if table := users_table(folder, groups, "groups", published=chosen or present):
        return _listed(folder, table, column, levels, hypnogram)
    if levels is not None:
        raise ValueError("levels needs a table of groups")
    if not present:
        raise ValueError(
            f"{folder} has no recording of the subjects named, such as {next(iter(named))}.edf; "
            "set controls and patients, or give groups.csv with the columns subject and group"
        )
    return _named(index, named, hypnogram)


def _named(index: FileIndex, groups: Mapping[str, str], hypnogram: str | None) -> SleepLayout:
    """Find NAME.edf and its scoring, by default NAME.txt, for each subject in ``groups``."""
    layout = SleepLayout({}, {}, [])
    for name, group in groups.items():
        try:
            signal = index.one(f"{name}.edf")
            scoring = _scoring(signal, hypnogram) if hypnogram else index.one(f"{name}.txt")
            layout.nights[name] = Night(group, signal, scoring)
        except ReadError as error:
            layout.left_out[name] = str(error)
    return layout


def _listed(
    folder: Path, path: Path, column: str, levels: Sequence[Any] | None, hypnogram: str | None
) -> SleepLayout:
    """Find the night of each subject in a table. Its column ``hypnogram`` may name the scoring."""
    table, recordings = read_subjects(path), _signals(named_recordings(folder, path))
    rows, left_out = describe(recordings, table.assign(group=group_labels(table, column, path)))
    roles = dict(zip(_levels(rows["group"], levels), GROUPS, strict=True))
    layout = SleepLayout({}, left_out, [path])
    for row in rows.to_dict("records"):
        subject, signal = row["subject"], recordings[row["recording"]]
        if row["group"] not in roles or subject in layout.nights:
            why = "a subject's second" if row["group"] in roles else "in neither group"
            left_out[row["recording"]] = f"it is {why}"
            continue
        try:
            own = row.get("hypnogram")
            scoring = _scoring(signal, own if isinstance(own, str) else hypnogram, folder)
            layout.nights[subject] = Night(roles[row["group"]], signal, scoring)
        except ReadError as error:
            left_out[subject] = str(error)
    return layout


def _signals(recordings: Mapping[str, Path]) -> dict[str, Path]:
    """Drop the text beside a recording of the same name: stages as numbers look like a signal."""
    others = {x.with_suffix("") for x in recordings.values() if x.suffix not in _TEXT_SUFFIXES}
    return {
        name: x
        for name, x in recordings.items()
        if x.suffix not in _TEXT_SUFFIXES or x.with_suffix("") not in others
    }


def _levels(cells: "pd.Series[Any]", given: Sequence[Any] | None) -> list[Any]:
    """Return the table's names for controls and for patients."""
    levels = two_levels("levels", cells, given)
    is_control = [str(x).lower() in _CONTROL_NAMES for x in levels]
    if given is None and sum(is_control) != 1:
        raise ValueError(f"which of {levels} are the controls? Set levels, with the controls first")
    return levels if given is not None or is_control[0] else levels[::-1]


def _scoring(signal: Path, pattern: str | None, *homes: Path) -> Path | None:
    """Return the file that a pattern names, or else a text or XML file named as the recording."""
    if pattern == OWN_STAGES:
        return None
    if pattern is None:
        beside = (signal.with_suffix(suffix) for suffix in (*_TEXT_SUFFIXES, ".xml"))
        return next((x for x in beside if x != signal and x.is_file()), None)
    name = pattern.replace("{stem}", signal.stem)
    for home in (signal.parent, *homes):
        if (home / name).is_file():
            return home / name
    raise ReadError(f"there is no file {name}")
