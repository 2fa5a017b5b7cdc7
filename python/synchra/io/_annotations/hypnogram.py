"""Sleep stages, one an epoch."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from ... import _checks
from ..._errors import ReadError, warn
from ..._types import FloatArray, StrPath
from .._recording import Annotation
from .._text.decode import quote, read_lines
from .._text.dialect import COMMENT_MARKS, find_column
from .._text.tables import read_cells
from .spans import edf_spans, is_edf, remlogic_spans, table_spans
from .stages import STAGES, check_codes, decode, legend, stage_code, stage_name

__all__ = ["Hypnogram", "read_hypnogram"]

_MOST_EPOCHS = 10**6
#: The share of an epoch by which rounded times may be off.
_SLACK = 0.02
_STAGE_COLUMNS = (r"(sleep ?)?stages?|stage hum|hypnogram|hypno|scor(e|ing)",)
_EPOCH_STATED = re.compile(
    r"(?:\bper|epoch(?:[ _](?:length|duration))?\W{1,3}|rate\W{1,3}) ?(\d{1,4}) ?s(?:ec\w*)?\b",
    re.I,
)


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
        if (close := np.diff(onsets) < epoch * (1 - _SLACK)).any():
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
        cls, annotations: Iterable[Annotation], *, epoch: float = 30.0
    ) -> "Hypnogram":
        """Cut the annotations that name a sleep stage into epochs, and ignore the others.

        A stage without a duration lasts until the next one. Epochs that start before the
        recording are left out, with a warning.

        Examples
        --------
        >>> marks = [(0, 60, "Sleep stage W"), (33, 0, "Lights off"), (60, 30, "Sleep stage 2")]
        >>> Hypnogram.from_annotations(marks).stages
        ('W', 'W', 'N2')
        """
        epoch = _checks.positive("epoch", epoch)
        spans = sorted({(a, b, stage) for a, b, text in annotations if (stage := stage_name(text))})
        if not spans:
            raise ValueError("no annotation names a sleep stage")
        counts = _epoch_counts(spans, epoch)
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        onsets = np.repeat([onset for onset, _, _ in spans], counts) + epoch * within
        stages = np.repeat([stage for _, _, stage in spans], counts)
        if (early := onsets < -_SLACK * epoch).all():
            raise ValueError("every scored epoch lies before the recording starts")
        if early.any():
            warn(f"{early.sum()} scored epoch(s) start before the recording, and are left out")
        return cls(onsets[~early].clip(0), tuple(stages[~early].tolist()), epoch)


def _epoch_counts(spans: list[tuple[float, float, str]], epoch: float) -> np.ndarray:
    onsets, durations = np.array([span[:2] for span in spans], dtype=float).T
    if not (np.isfinite(onsets).all() and (durations >= 0).all()):
        raise ValueError("a stage has an onset that is not finite, or a negative duration")
    epochs = np.where(durations > 0, durations, np.append(np.diff(onsets), epoch)) / epoch
    if not epochs.sum() <= _MOST_EPOCHS:
        raise ValueError(f"the stages cover more than {_MOST_EPOCHS:,} epochs")
    counts = np.floor(epochs + _SLACK)
    uneven = (epochs - counts > _SLACK) | (counts == 0)
    if uneven[:-1].any() or not counts.any():  # the last may be cut by the end of the recording
        i = uneven.argmax()
        raise ValueError(
            f"the stage at {onsets[i]:g} s lasts {epochs[i] * epoch:g} s, which is no whole "
            f"number of {epoch:g} s epochs; give the epoch's length"
        )
    return counts.astype(np.int64)


def read_hypnogram(
    path: StrPath,
    *,
    start_time: datetime | None = None,
    epoch: float = 30.0,
    codes: Mapping[int, str] | None = None,
) -> Hypnogram:
    """Read sleep stages from EDF+, a RemLogic (CAP) export, a table, or one stage a line.

    Parameters
    ----------
    path : path-like
        The scoring file.
    start_time : datetime, optional
        When the recording starts (``Recording.start_time``). It places clock times, and an
        EDF+ file that starts at another time.
    epoch : float
        The length of an epoch in seconds.
    codes : dict, optional
        The stage of each number, such as ``{0: "W", 5: "REM"}``. By default a comment in the
        file defines them. Failing that, in a file that starts with 0: 0 is W, 1 to 3 are N1 to
        N3, and REM is 5 if there is a 5 and else 4; this guess comes with a warning.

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
    path, epoch = Path(path), _checks.positive("epoch", epoch)
    known = {} if codes is None else check_codes(codes)
    if not isinstance(start_time, datetime | None):
        raise TypeError(f"start_time must be a datetime or None, got {start_time!r}")
    try:
        spans = (
            edf_spans(path, start_time)
            if is_edf(path)
            else _text_spans(path, start_time, epoch, known)
        )
        return Hypnogram.from_annotations(spans, epoch=epoch)
    except ReadError:
        raise
    except ValueError as error:
        raise ReadError(f"{path}: {error}") from None


def _text_spans(
    path: Path, start_time: datetime | None, epoch: float, codes: dict[int, str]
) -> list[Annotation]:
    lines = read_lines(path)
    if (spans := remlogic_spans(lines, start_time, path)) is not None:
        return spans
    rows = [x for line in lines if (x := line.strip(",;")) and not x.startswith(COMMENT_MARKS)]
    first = next((i for i, row in enumerate(rows[:100]) if _is_stage(row)), None)
    notes = [line for line in lines[:100] if not _is_stage(line)]
    codes = codes or legend(notes)
    if (stated := _EPOCH_STATED.search("\n".join(notes))) and float(stated[1]) != epoch:
        raise ValueError(f"its epochs last {stated[1]} s, and the epoch asked for is {epoch:g} s")
    if first is None or any(
        re.search("[,;\t]", x) and not _is_stage(x) for x in rows[max(first - 1, 1) :]
    ):
        return _table_stages(path, start_time, epoch, codes)
    if first and len(rows[first - 1]) < 5:
        first -= 1  # too short for a title: a misspelt stage must not shift the night
    return _on_grid(range(len(rows) - first), decode(rows[first:], codes, path.name), epoch)


def _is_stage(text: str) -> bool:
    return stage_name(text) is not None or stage_code(text) is not None


def _on_grid(numbers: Iterable[float], stages: list[str], epoch: float) -> list[Annotation]:
    return [Annotation(n * epoch, epoch, x) for n, x in zip(numbers, stages, strict=True)]


def _table_stages(
    path: Path, start_time: datetime | None, epoch: float, codes: dict[int, str]
) -> list[Annotation]:
    """Read a table with a column of stages, and onsets, epoch numbers or neither."""
    from .._text.cells import to_numbers

    dialect, cells = read_cells(path)
    at = find_column(dialect.names, *_STAGE_COLUMNS)
    spans = table_spans(dialect, cells, start_time, path, text_column=at)
    if at is None and spans is None:
        raise ValueError(
            "found no sleep stages: give one stage a line, or a table with a column 'stage'; "
            f"the first column is {quote(dialect.names[0])}"
        )
    if at is None or not len(cells[at]):
        return spans or []
    stages = decode([x or "unscored" for x in cells[at].to_pylist()], codes, path.name)
    if spans is not None:
        return [span._replace(description=x) for span, x in zip(spans, stages, strict=True)]
    counter = find_column(dialect.names, r"epoch( ?(number|no|nr|#|index))?")
    if counter is None:
        return _on_grid(range(len(stages)), stages, epoch)
    numbers = to_numbers(cells[counter])[0]
    if not (np.abs(numbers) < _MOST_EPOCHS).all():
        raise ValueError(f"the column {quote(dialect.names[counter])} must hold epoch numbers")
    return _on_grid((numbers - (numbers.min() > 0)).tolist(), stages, epoch)
