"""Patients' recordings in time: as in I-CARE (Amorim et al. 2023), or as a table says."""

import math
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..._errors import ReadError, collect_warnings
from ..._messages import listing
from ..._types import StrPath
from ...io import parse_number, read, read_icare_patient, read_icare_record, read_wfdb_header
from .._shared.search import FileIndex
from .._shared.subject_folders import named_recordings, users_table
from .._shared.subject_table import describe, identifier, read_subjects
from .tests import GROUPS

HOUR = 3600
#: The headings under which a table may give the outcome; the first that it has counts.
_OUTCOMES = ("cpc", "outcome", "group")


class Span(NamedTuple):
    """An EEG record, with its start and end in seconds on the database's clock."""

    name: str
    header: Path
    start: float
    stop: float


class Stay(NamedTuple):
    """A patient's outcome, the file that states it, and the EEG records in order of time."""

    #: The Cerebral Performance Category, or else "good" or "poor".
    cpc: int | str
    file: Path
    records: list[Span]


def find_stays(
    folder: Path, groups: StrPath | None = None
) -> tuple[dict[str, Stay], dict[str, str]]:
    """Return the patients, and why each other patient or record cannot be used.

    Of I-CARE only patient files and headers are opened, so the signals need not all be there.
    """
    index = FileIndex(folder, r"\d+(\.txt|_\d{3}_\d{3}_EEG\.hea)")
    published = any(name.lower().endswith(".hea") for name in index.names)
    if table := users_table(folder, groups, "groups", published=published):
        return _listed(folder, table)
    files = defaultdict(list)
    for name in index.names:
        files[Path(name).stem.partition("_")[0]].append(name)
    if not files:
        raise ReadError(
            f"{folder} holds no file named like 0284.txt or 0284_001_004_EEG.hea; for another "
            "data set give groups.csv with the columns recording, subject, hour, and cpc or outcome"
        )
    stays: dict[str, Stay] = {}
    left_out: dict[str, str] = {}
    for patient, names in files.items():
        try:
            file = index.one(f"{patient}.txt")
            stays[patient] = Stay(_outcome(file), file, _spans(index, names, left_out))
        except (ValueError, OSError) as error:
            left_out[patient] = str(error)
    return stays, left_out


def _listed(folder: Path, path: Path) -> tuple[dict[str, Stay], dict[str, str]]:
    """Return the stays of a table, whose column ``hour`` says when each recording starts."""
    table, recordings = read_subjects(path), named_recordings(folder, path)
    if "hour" not in table or not (outcome := next((x for x in _OUTCOMES if x in table), None)):
        raise ReadError(
            f"{path} needs the columns hour (when a recording starts, after the return of "
            f"circulation), and cpc or outcome; it has {listing(table.columns)}"
        )
    rows, left_out = describe(recordings, table)
    stays = {}
    for patient, own in rows.groupby("subject"):
        try:
            cpc = _stated(own[outcome])
            stays[str(patient)] = Stay(cpc, path, _placed(own, recordings, left_out))
        except ReadError as error:
            left_out[str(patient)] = str(error)
    return stays, left_out


def _stated(cells: "pd.Series[str]") -> int | str:
    stated = {identifier(x).lower() for x in cells.dropna()}
    if len(stated) != 1 or not stated <= {*GROUPS, *"12345"}:
        got = listing(sorted(stated)) or "none"
        raise ReadError(f"its outcome must be good, poor or one CPC from 1 to 5, got {got}")
    return x if (x := stated.pop()) in GROUPS else int(x)


def _placed(
    rows: pd.DataFrame, recordings: Mapping[str, Path], left_out: dict[str, str]
) -> list[Span]:
    """Return the recordings that have a time and can be opened; add the others to ``left_out``."""
    spans = []
    for name, cell in zip(rows["recording"], rows["hour"], strict=True):
        if (hour := parse_number(str(cell))) is None or not 0 <= hour < math.inf:
            left_out[name] = f"its hour must be a number from 0 up, got {cell}"
            continue
        try:
            with collect_warnings():  # It gives them when it is measured.
                length = read(recordings[name]).duration
            spans.append(Span(name, recordings[name], hour * HOUR, hour * HOUR + length))
        except (ValueError, OSError) as error:
            left_out[name] = str(error)
    if not spans:
        raise ReadError("it has no recording that can be used")
    return sorted(spans, key=lambda span: span.start)


def _outcome(file: Path) -> int:
    stated = read_icare_patient(file)
    if stated.patient.lstrip("0") != file.stem.lstrip("0"):
        raise ReadError(f"{file.name} describes patient {stated.patient}")
    if stated.cpc is None:
        raise ReadError(f"{file.name} gives no CPC")
    return stated.cpc


def _spans(index: FileIndex, names: list[str], left_out: dict[str, str]) -> list[Span]:
    """Return the records whose headers can be read, and add the others to ``left_out``."""
    spans = []
    for name in (name for name in names if name.lower().endswith(".hea")):
        try:
            spans.append(_span(index.one(name)))
        except (ValueError, OSError) as error:
            left_out[Path(name).stem] = str(error)
    if not spans:
        raise ReadError("it has no EEG record with a readable header")
    return sorted(spans, key=lambda span: span.start)


def _span(header: Path) -> Span:
    fields, start = read_wfdb_header(header), read_icare_record(header).start
    if start is None or not fields.n_frames:
        raise ReadError(f"{header.name} must give its start time, sampling rate and length")
    return Span(header.stem, header, start, start + fields.n_frames / fields.sfreq)
