"""Patient files and record names of the I-CARE database."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from .._errors import ReadError
from .._types import StrPath
from ._text.decode import clock_seconds, fields, parse_number, quote, read_lines
from ._text.dialect import MISSING

__all__ = ["IcarePatient", "IcareRecord", "read_icare_patient", "read_icare_record"]

T = TypeVar("T")

_RECORD = re.compile(r"(\w+)_(\d{3})_(\d{3})_(EEG|ECG|REF|OTHER)", re.IGNORECASE)
_FLAGS = {"true": True, "false": False, "1": True, "0": False}
_OUTCOMES = {"good": "Good", "poor": "Poor"}


@dataclass(frozen=True)
class IcarePatient:
    """An I-CARE patient. A field that the file gives as ``nan``, or not at all, is None."""

    #: The identifier, with its leading zeros.
    patient: str
    hospital: str | None
    #: In years.
    age: float | None
    sex: str | None
    #: Minutes from cardiac arrest to the return of spontaneous circulation.
    rosc: float | None
    #: Whether the arrest happened out of hospital.
    ohca: bool | None
    shockable_rhythm: bool | None
    #: The target temperature in degrees Celsius.
    ttm: float | None
    #: ``Good`` (CPC 1 or 2) or ``Poor``.
    outcome: str | None
    #: The Cerebral Performance Category, from 1 (recovered) to 5 (died).
    cpc: int | None


@dataclass(frozen=True)
class IcareRecord:
    """Where an I-CARE record lies in its patient's stay, on the database's own clock."""

    patient: str
    segment: int
    #: The hour in which it starts, from its name.
    hour: int
    #: ``EEG``, ``ECG``, ``REF`` or ``OTHER``.
    group: str
    #: Seconds from hour 0 to its first sample; None if the header does not say.
    start: float | None
    #: The mains frequency in hertz.
    utility_frequency: float | None


def read_icare_patient(path: StrPath) -> IcarePatient:
    """Read a patient file of the I-CARE database (Amorim et al. 2023).

    Parameters
    ----------
    path : path-like
        The file, such as ``0284/0284.txt``, or the patient's folder.

    Returns
    -------
    IcarePatient
        With ``patient``, ``hospital``, ``age``, ``sex``, ``rosc``, ``ohca``,
        ``shockable_rhythm``, ``ttm``, ``outcome`` and ``cpc``; None where unknown.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "0001.txt")
    ...     _ = path.write_text("Patient: 0001\\nROSC: nan\\nCPC: 2\\n")
    ...     patient = read_icare_patient(path)
    >>> patient.patient, patient.rosc, patient.cpc
    ('0001', None, 2)
    """  # noqa: D301
    path = Path(path)
    if path.is_dir():
        path = path / f"{path.resolve().name}.txt"
    found = _Fields(path)
    if (patient := found.get("patient", str, "text")) is None:
        raise ReadError(f"{path} is not an I-CARE patient file: no line starts with 'Patient:'")
    return IcarePatient(
        patient=patient,
        hospital=found.get("hospital", str, "text"),
        age=found.get("age", parse_number, "a number"),
        sex=found.get("sex", str, "text"),
        rosc=found.get("rosc", parse_number, "a number"),
        ohca=found.get("ohca", _flag, "True or False"),
        shockable_rhythm=found.get("shockable rhythm", _flag, "True or False"),
        ttm=found.get("ttm", parse_number, "a number"),
        outcome=found.get("outcome", lambda text: _OUTCOMES.get(text.lower()), "Good or Poor"),
        cpc=found.get("cpc", _category, "1 to 5"),
    )


def read_icare_record(path: StrPath) -> IcareRecord:
    """Read the segment, hour and start time of an I-CARE record from its name and header.

    Parameters
    ----------
    path : path-like
        The record, such as ``0284_001_004_EEG``, with any suffix or none. Only its ``.hea``
        file is opened.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "0001_002_026_EEG.hea")
    ...     _ = path.write_text("#Start time: 26:30:00")
    ...     record = read_icare_record(path)
    >>> record.segment, record.hour, record.start / 3600
    (2, 26, 26.5)
    """
    path = Path(path)
    if not (name := _RECORD.fullmatch(path.stem)):
        raise ReadError(f"{path} is not named like an I-CARE record: PATIENT_SEGMENT_HOUR_EEG")
    header = path if path.suffix.lower() == ".hea" else path.with_suffix(".hea")
    found, hour = _Fields(header), int(name[3])
    start = found.get("start time", clock_seconds, "h:mm:ss")
    if start is not None and not hour - 1 <= start / 3600 < hour + 2:
        raise ReadError(f"{header} is named for hour {hour}, but starts at hour {start / 3600:.1f}")
    mains = found.get("utility frequency", parse_number, "a number")
    return IcareRecord(name[1], int(name[2]), hour, name[4].upper(), start, mains)


class _Fields:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.values: dict[str, set[str]] = {}
        for key, value in fields(read_lines(path)):
            self.values.setdefault(key, set()).add(value)

    def get(self, key: str, parse: Callable[[str], T | None], allowed: str) -> T | None:
        text, *others = sorted(self.values.get(key, [""]))
        if others:
            raise ReadError(f"{self.path} gives {key} twice: {quote(text)}, {quote(others[0])}")
        if text.lower() in MISSING:
            return None
        if (value := parse(text)) is None:
            raise ReadError(f"{self.path}: {key} must be {allowed}, got {quote(text)}")
        return value


def _flag(text: str) -> bool | None:
    return _FLAGS.get(text.lower())


def _category(text: str) -> int | None:
    return next((n for n in range(1, 6) if n == parse_number(text)), None)
