"""Write EDF+ files."""

import math
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from fractions import Fraction

import edfio
import numpy as np
from numpy.typing import ArrayLike

from .... import _checks, _results
from ...._errors import warn
from ...._types import FloatArray, StrPath

#: The header gives a number 8 characters, and a label 16.
_NUMBER_WIDTH, _LABEL_WIDTH = 8, 16
_LONGEST_RECORD = 60
_UNITS = {"uV": 1e6, "mV": 1e3, "V": 1.0}


def write_edf(
    path: StrPath,
    data: ArrayLike,
    sfreq: float,
    ch_names: Sequence[str],
    *,
    annotations: Iterable[tuple[float, float, str]] = (),
    start_time: datetime | None = None,
    unitless: Collection[str] = (),
    simulated: bool = True,
) -> None:
    """Write ``data``, (n_channels, n_times) in volts, atomically. An existing file is replaced.

    Each channel's 16 bits span its own range. ``annotations`` are (onset, duration, description),
    and the channels named in ``unitless`` are not voltages. Unless ``simulated`` is off, the
    header says that the data are simulated. Nothing is padded: samples that cannot fill a whole
    data record are left out, with a warning.
    """
    samples = _checks.signal("data", data, min_channels=1)
    sfreq = _checks.positive("sfreq", sfreq)
    _check_channels(samples, ch_names)
    n_times = samples.shape[1]
    n_record, seconds = _record_size(n_times, sfreq)
    if dropped := n_times % n_record:
        warn(f"the last {dropped} of {n_times} samples fill no EDF record and are not written")
    note = "simulated" if simulated else "X"
    edf = edfio.Edf(
        [
            _signal(row[: n_times - dropped], sfreq, name, name in unitless)
            for row, name in zip(samples, ch_names, strict=True)
        ],
        patient=edfio.Patient(code=note, name=note),
        recording=edfio.Recording(
            startdate=start_time and start_time.date(),
            equipment_code="Synchra",
            additional=["SIMULATED"] if simulated else [],
        ),
        starttime=start_time.time() if start_time else None,
        data_record_duration=seconds,
        annotations=[edfio.EdfAnnotation(float(t), float(d), str(x)) for t, d, x in annotations],
    )
    with _results.atomic(path) as partial:
        edf.write(partial)


def _check_channels(samples: FloatArray, ch_names: Sequence[str]) -> None:
    if samples.shape[:-1] != (len(ch_names),):
        raise ValueError(
            f"data must have shape ({len(ch_names)}, n_times) for these ch_names, "
            f"got {samples.shape}"
        )
    for row, name in zip(samples, ch_names, strict=True):
        if len(name) > _LABEL_WIDTH or not (name.isascii() and name.isprintable()):
            raise ValueError(f"an EDF label has up to {_LABEL_WIDTH} ASCII letters, got {name!r}")
        if not np.isfinite(row).all():
            raise ValueError(f"EDF holds finite samples only, and channel {name!r} has others")


def _record_size(n_times: int, sfreq: float) -> tuple[int, float]:
    """Return a record's samples and seconds: exact in the header, losing least, nearest 1 s."""
    options = []
    for size in range(1, min(n_times, math.ceil(_LONGEST_RECORD * sfreq)) + 1):
        text = f"{size / sfreq:.6f}".rstrip("0").rstrip(".")
        if len(text) > _NUMBER_WIDTH or float(text) < 1e-4:
            continue
        if math.isclose(float(text) * sfreq, size, rel_tol=1e-12):
            options.append((n_times % size, abs(math.log(size / sfreq)), size, text))
            if size >= sfreq and n_times % size == 0:
                break
    for *_, size, text in sorted(options):
        # edfio counts the records from the duration as a float.
        n_records = n_times // size
        if Fraction(str(round(n_records * size / sfreq, 12))) == n_records * Fraction(text):
            return size, float(text)
    raise ValueError(
        f"EDF cannot hold {n_times} samples at {sfreq:.10g} Hz: no record of up to "
        f"{_LONGEST_RECORD} s has a duration of {_NUMBER_WIDTH} characters; choose a round sfreq"
    )


def _signal(row: FloatArray, sfreq: float, name: str, unitless: bool) -> edfio.EdfSignal:
    peak = float(np.abs(row).max())
    unit = "" if unitless else next((u for u, f in _UNITS.items() if peak * f < 1e6), "V")
    values = row * _UNITS.get(unit, 1.0)
    # Limits with three decimals fit the header, and never coincide.
    limits = math.floor(values.min() * 1000 - 1) / 1000, math.ceil(values.max() * 1000 + 1) / 1000
    return edfio.EdfSignal(
        values, sfreq, label=name, physical_dimension=unit, physical_range=limits
    )
