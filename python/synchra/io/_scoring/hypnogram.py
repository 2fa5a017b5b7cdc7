"""Sleep stages, one an epoch."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ... import _checks
from ..._errors import ReadError
from ..._types import FloatArray, StrPath
from .._recording import Annotation
from .._text.decode import read_lines
from .epochs import SLACK, cut_into_epochs, stage_spans
from .sleep_xml import is_xml, read_scoring
from .spans import edf_spans, is_edf, remlogic_spans
from .stage_lists import checked_epoch, listed_stages
from .stages import STAGES, Codes, check_codes

__all__ = ["Hypnogram", "read_hypnogram"]


class _Usual(float):
    """A default that gives way to what the file says, as the same number from a caller does not."""


_THIRTY = _Usual(30.0)


def _asked(epoch: float | None) -> float | None:
    return None if epoch is None or epoch is _THIRTY else _checks.positive("epoch", epoch)


@dataclass(frozen=True, eq=False, repr=False)
class Hypnogram:
    """The sleep stage of each scored epoch.

    Attributes
    ----------
    onsets : ndarray, shape (n_epochs,)
        Seconds from the recording's first sample, increasing. Epochs may be skipped.
    stages : tuple of str
        ``W``, ``N1``, ``N2``, ``N3``, ``N4``, ``REM``, ``MT`` (movement) or ``unscored``.
        Rechtschaffen and Kales's S1 to S4 are N1 to N4.
    epoch : float
        The length of an epoch in seconds.
    """

    onsets: FloatArray
    stages: tuple[str, ...]
    epoch: float = 30.0

    def __post_init__(self) -> None:
        epoch = _checks.positive("epoch", self.epoch)
        onsets, stages = np.array(self.onsets, dtype=float), tuple(self.stages)
        if onsets.shape != (len(stages),) or not np.isfinite(onsets).all():
            raise ValueError(
                f"onsets must be {len(stages)} finite times, one a stage, got shape {onsets.shape}"
            )
        for stage in set(stages):
            _checks.choice("stages", stage, STAGES)
        if (close := np.diff(onsets) < epoch * (1 - SLACK)).any():
            first, second = onsets[close.argmax() :][:2]
            raise ValueError(
                f"onsets must be at least one epoch ({epoch:g} s) apart, "
                f"got {first:g} s and then {second:g} s"
            )
        onsets.flags.writeable = False
        for name, value in (("onsets", onsets), ("stages", stages), ("epoch", epoch)):
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"<Hypnogram: {len(self.stages)} epochs of {self.epoch:g} s>"

    @classmethod
    def from_annotations(
        cls,
        annotations: Iterable[Annotation],
        *,
        epoch: float | None = _THIRTY,
        codes: Mapping[Any, str] | None = None,
    ) -> "Hypnogram":
        """Cut the annotations that name a sleep stage into epochs, and ignore the others.

        A stage without a duration lasts until the next one. Epochs that start before the
        recording, or are scored in unknown words, are left out with a warning. ``epoch`` and
        ``codes`` are as in `read_hypnogram`.

        Examples
        --------
        >>> marks = [(0, 60, "Sleep stage W"), (33, 0, "Lights off"), (60, 30, "Sleep stage 2")]
        >>> Hypnogram.from_annotations(marks).stages
        ('W', 'W', 'N2')
        """
        epoch = _asked(epoch)
        return cls(*cut_into_epochs(stage_spans(annotations, epoch, check_codes(codes)), epoch))


def read_hypnogram(
    path: StrPath,
    *,
    start_time: datetime | None = None,
    epoch: float | None = _THIRTY,
    codes: Mapping[Any, str] | None = None,
) -> Hypnogram:
    """Read sleep stages from EDF+, NSRR or Profusion XML, RemLogic, a table, or one stage a line.

    Parameters
    ----------
    path : path-like
        The scoring file.
    start_time : datetime, optional
        When the recording starts (``Recording.start_time``). It places clock times, and an
        EDF+ file that starts at another time.
    epoch : float, optional
        The length of an epoch in seconds. If it is not given, or None, it is what the file
        states or its times show, and else 30.
    codes : dict, optional
        The stage of each number or label, such as ``{0: "W", 5: "REM", "Tiefschlaf": "N3"}``.
        By default a comment in the file defines them. Failing that, in a file that starts with
        0: 0 is W, 1 to 3 are N1 to N3, and REM is 5 if there is a 5 and else 4; this guess comes
        with a warning.

    Raises
    ------
    ReadError
        If the file holds no stages, or stages that do not fit ``epoch``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "night.txt")
    ...     _ = path.write_text("Wake\\nS1\\nR\\n")
    ...     hypnogram = read_hypnogram(path)
    >>> hypnogram.onsets.tolist(), hypnogram.stages
    ([0.0, 30.0, 60.0], ('W', 'N1', 'REM'))
    """  # noqa: D301
    path, epoch, known = Path(path), _asked(epoch), check_codes(codes)
    if not isinstance(start_time, datetime | None):
        raise TypeError(f"start_time must be a datetime or None, got {start_time!r}")
    try:
        return Hypnogram(*cut_into_epochs(*_read_stages(path, start_time, epoch, known)))
    except ReadError:
        raise
    except ValueError as error:
        raise ReadError(f"{path}: {error}") from None


def _read_stages(
    path: Path, start: datetime | None, epoch: float | None, codes: Codes
) -> tuple[list[Annotation], float | None]:
    marks: list[Annotation] | None
    if is_edf(path):
        marks = edf_spans(path, start)
    elif is_xml(path):
        marks, events, stated = read_scoring(path, start, epoch)
        marks, epoch = marks or events, checked_epoch(stated, epoch)
    elif (marks := remlogic_spans(lines := read_lines(path), start, path)) is None:
        return listed_stages(path, lines, start, epoch, codes)
    return stage_spans(marks, epoch, codes), epoch
