"""The layout of the I-CARE database, version 2 (Amorim et al. 2023)."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from ..._errors import ReadError
from ...io import read_icare_patient, read_icare_record, read_wfdb_header
from .._shared.search import FileIndex


class Span(NamedTuple):
    """An EEG record, with its start and end in seconds on the database's clock."""

    header: Path
    start: float
    stop: float


class Stay(NamedTuple):
    """A patient's outcome, the file that states it, and the EEG records in order of time."""

    cpc: int
    file: Path
    records: list[Span]


def find_stays(folder: Path) -> tuple[dict[str, Stay], dict[str, str]]:
    """Return the patients, and why each other patient or record cannot be used.

    Only patient files and headers are opened, so the signals need not all be there.
    """
    index = FileIndex(folder, r"\d+(\.txt|_\d{3}_\d{3}_EEG\.hea)")
    files = defaultdict(list)
    for name in index.names:
        files[Path(name).stem.partition("_")[0]].append(name)
    if not files:
        raise ReadError(f"{folder} holds no file named like 0284.txt or 0284_001_004_EEG.hea")
    stays: dict[str, Stay] = {}
    left_out: dict[str, str] = {}
    for patient, names in files.items():
        try:
            file = index.one(f"{patient}.txt")
            stays[patient] = Stay(_outcome(file), file, _spans(index, names, left_out))
        except (ValueError, OSError) as error:
            left_out[patient] = str(error)
    return stays, left_out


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
    return Span(header, start, start + fields.n_frames / fields.sfreq)
