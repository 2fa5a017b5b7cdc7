"""The seizures of a data set: from a table, from CHB-MIT's summaries, or from annotations."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ... import io
from ..._errors import collect_warnings
from ..._messages import listing
from ..._types import StrPath
from .._shared.search import FileIndex
from .._shared.subject_folders import find_recording, named_recordings, users_table
from .._shared.subject_table import identifier, read_subjects

#: Cases that the database says are one person.
_SAME_PERSON = {"chb21": "chb01"}
_SUMMARY = "-summary.txt"
#: The headings that a table of seizures may have.
_TIMES = {"onset": ("onset", "start"), "duration": ("duration",), "end": ("end", "stop", "offset")}
_SEIZURE = re.compile(r"(seizure|ictal|sz)(?![a-z])(?!.*\b(end|offset|stop|free)\b)", re.IGNORECASE)


class Seizure(NamedTuple):
    """One seizure; times are seconds from the start of its file."""

    patient: str
    path: Path
    onset: float
    duration: float
    #: Start and stop of the other seizures in the file.
    others: tuple[tuple[float, float], ...]


class SeizureLayout(NamedTuple):
    """The seizures by name (``chb01_03#1``), the lists read, and what is left out."""

    seizures: dict[str, Seizure]
    summaries: list[Path]
    left_out: dict[str, str]


def find_seizures(folder: Path, table: StrPath | None = None) -> SeizureLayout:
    """List the seizures in or below ``folder``, whether their files can be read or not."""
    index = FileIndex(folder, rf"[^.].*{re.escape(_SUMMARY)}")
    path = users_table(folder, table, "seizures", published=bool(index.names))
    if path and (table is not None or path.stem == "seizures"):
        layout = _from_table(folder, path)
    else:
        layout = _from_summaries(folder, index) if index.names else _from_annotations(folder)
    if not layout.seizures:
        causes = "".join(f"; {name}: {why}" for name, why in list(layout.left_out.items())[:1])
        raise ValueError(
            f"found no seizure in {folder}: give seizures.csv with the columns patient, "
            f"recording, onset and duration, or summaries such as chb01-summary.txt{causes}"
        )
    return layout


def _from_summaries(folder: Path, index: FileIndex) -> SeizureLayout:
    """Read the summaries alone: CHB-MIT's RECORDS-WITH-SEIZURES names a wrong file."""
    layout, cases = SeizureLayout({}, [], {}), {x[: -len(_SUMMARY)]: x for x in index.names}
    for case, name in cases.items():
        try:
            files = io.read_chbmit_summary(summary := index.one(name))
        except (ValueError, OSError) as error:
            layout.left_out[case] = str(error)
            continue
        layout.summaries.append(summary)
        for file in files:
            path = summary.parent / Path(file.name).name
            _add(layout, _SAME_PERSON.get(case, case), path, [x[:2] for x in file.seizures])
    homes = {summary.parent for summary in layout.summaries} - {folder}
    for beside in sorted({x.name for home in homes for x in home.parent.iterdir()} - set(cases)):
        if re.fullmatch(r"chb\d+", beside):
            layout.left_out[beside] = "the folder has no summary"
    return layout


def _from_table(folder: Path, path: Path) -> SeizureLayout:
    layout, recordings = SeizureLayout({}, [path], {}), named_recordings(folder, path)
    spans, patients = defaultdict(list), defaultdict(set)
    for row in _read_seizures(path).to_dict("records"):
        try:
            name = find_recording(identifier(row["recording"]), recordings)
        except ValueError as error:
            layout.left_out[identifier(row["recording"])] = str(error)
            continue
        spans[name].append((row["onset"], row["duration"]))
        patients[name].add(identifier(row["subject"]))
    for name, own in spans.items():
        if len(patients[name]) > 1:
            raise ValueError(f"{path} gives {name} the patients {listing(sorted(patients[name]))}")
        _add(layout, patients[name].pop(), recordings[name], sorted(set(own)))
    return layout


def _read_seizures(path: Path) -> pd.DataFrame:
    """Return subject, recording, onset and duration. A faulty row could spoil a baseline."""
    table = read_subjects(path)
    times = {
        name: pd.to_numeric(table[found], errors="coerce").astype(float)
        for name, headings in _TIMES.items()
        if (found := next((x for x in headings if x in table), None))
    }
    if not {"subject", "recording"} <= set(table) or "onset" not in times or len(times) < 2:
        raise ValueError(
            f"{path} needs the columns patient, recording, onset, and duration or end; "
            f"it has {listing(table.columns)}"
        )
    onset = times["onset"]
    duration = times["duration"] if "duration" in times else times["end"] - onset
    rows = table[["subject", "recording"]].assign(onset=onset, duration=duration)
    sound = rows.notna().all(axis=1) & (onset >= 0) & (duration > 0) & (onset + duration < math.inf)
    if not sound.all():
        raise ValueError(
            f"seizure {sound.argmin() + 1} in {path} needs a patient, a recording, an onset of 0 s "
            "or more and a duration above 0, both in seconds"
        )
    return rows


def _from_annotations(folder: Path) -> SeizureLayout:
    """Take each recording's seizures from a Siena list beside it, or from its own annotations."""
    layout, recordings = SeizureLayout({}, [], {}), named_recordings(folder, None)
    patients = _patients(recordings)
    for name, path in recordings.items():
        lists = sorted(path.parent.glob("Seizures-list*.txt"))[:1]
        try:
            with collect_warnings():
                marks = io.read(path).annotations
            marks = io.read_annotations(lists[0], recording=path.name) if lists else marks
        except (ValueError, OSError) as error:
            layout.left_out[name] = str(error)
            continue
        spans = sorted({x[:2] for x in marks if _SEIZURE.match(x.description)})
        if spans and name not in patients:
            layout.left_out[name] = "it is in no patient's folder; name its patient in seizures.csv"
        elif not all(duration for _, duration in spans):
            layout.left_out[name] = "a seizure has no duration; give it in seizures.csv"
        elif spans:
            layout.summaries.extend(set(lists) - set(layout.summaries))
            _add(layout, patients[name], path, spans)
    return layout


def _patients(names: Iterable[str]) -> Mapping[str, str]:
    """Return each recording's patient: the first folder in which the recordings' paths differ."""
    folders = {name: Path(name).parts[:-1] for name in names}
    columns: Any = zip(*folders.values(), strict=False)
    depth = next((i for i, level in enumerate(columns) if len(set(level)) > 1), 0)
    return {name: parts[depth] for name, parts in folders.items() if parts}


def _add(
    layout: SeizureLayout, patient: str, path: Path, seizures: Sequence[tuple[float, float]]
) -> None:
    """Add a file's seizures, which are given as (onset, duration)."""
    spans, stem = [(onset, onset + duration) for onset, duration in seizures], path.stem
    for parent in path.parents:  # Patients' folders may hold files of one name.
        if layout.seizures.get(f"{stem}#1", (patient, path))[1] == path:
            break
        stem = f"{parent.name}/{stem}"
    for i, (onset, duration) in enumerate(seizures):
        others = (*spans[:i], *spans[i + 1 :])
        layout.seizures[f"{stem}#{i + 1}"] = Seizure(patient, path, onset, duration, others)
