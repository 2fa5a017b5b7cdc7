"""Sleep stages in text: one a line, or a table."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..._errors import warn
from ..._messages import listing
from ..._types import FloatArray
from .._recording import Annotation
from .._text.decode import clock_seconds, parse_number, quote, seconds_after
from .._text.dialect import COMMENT_MARKS, Dialect, find_column, seconds_per
from .._text.tables import read_cells
from .epochs import MOST_EPOCHS, stage_spans
from .spans import column_times, table_spans, time_columns
from .stages import Codes, decode, legend, says_stage, stage_code, stage_name

if TYPE_CHECKING:
    from .._text.cells import Cells

_STAGE_COLUMNS = (r"(sleep ?)?stages?|stage hum|hypnogram|hypno|scor(e|ing)",)
_COUNTER = r"(epoch|page)( ?(number|num|no\.?|nr\.?|#|index|idx|id))?"
_OF_LENGTH = re.compile(r"(dur|len)\w*[_ ](epoch|sample)s?|((n|num\w*)[_ ](of[_ ])?)?epochs", re.I)
_EPOCH_STATED = re.compile(
    r"(?:\bper|epoch(?:[ _]?(?:length|duration|size))?\W{1,3}|rate\W{1,3}) ?"
    r"(\d{1,4}(?:[.,]\d{1,3})?) ?s(?:ec\w*)?\b"
    r"|epoch[ _]?(?:length|duration|size)(?: ?[(\[]s\w*[)\]])?\W{1,3}(\d{1,4}(?:\.\d{1,3})?)\W*$",
    re.IGNORECASE | re.MULTILINE,
)
_START_STATED = re.compile(r"\W*(?:start[ _]?time|start|first epoch)\W.*?(\d+:\d\d:\d\d.*)", re.I)


def checked_epoch(stated: float | None, asked: float | None) -> float | None:
    """Return the length that a file states, or else the one asked for."""
    if stated and asked and stated != asked:
        raise ValueError(f"its epochs last {stated:g} s, and the epoch asked for is {asked:g} s")
    return stated or asked


def listed_stages(
    path: Path, lines: list[str], start: datetime | None, epoch: float | None, codes: Codes
) -> tuple[list[Annotation], float | None]:
    """Return spans that are described by their stage, and the length of an epoch if known."""
    notes = [line for line in lines[:100] if not _is_stage(line)]
    codes = codes or legend(notes)
    if stated := _EPOCH_STATED.search("\n".join(notes)):
        epoch = checked_epoch(parse_number(stated[1] or stated[2]), epoch)
    numbered = [(i, x.strip(",;")) for i, x in enumerate(lines) if not x.startswith(COMMENT_MARKS)]
    rows = [x for _, x in numbered if x]
    first = next((i for i, row in enumerate(rows[:100]) if _is_stage(row, codes)), None)
    shift = _stated_start(notes, start)
    if first is None or any(
        re.search("[,;\t]", x) and not _is_stage(x) for x in rows[max(first - 1, 1) :]
    ):
        return _Table(path, start, shift).stages(epoch, codes)
    # What is too short for a title, or comes again, is a stage: it must not shift the night.
    counts = Counter(rows)
    while first and (len(above := rows[first - 1]) < 5 or counts[above] > 1):
        first -= 1
    _warn_of_blanks(path, [i for i, x in numbered if x][first:], [i for i, x in numbered if not x])
    stages = decode([x.strip('"') or "unscored" for x in rows[first:]], codes, path.name)
    epoch = epoch or 30.0
    return _spans(shift + epoch * np.arange(len(stages)), [epoch] * len(stages), stages), epoch


def _is_stage(text: str, codes: Codes | None = None) -> bool:
    if stage_name(text, codes) or stage_code(text) is not None:
        return True
    return says_stage(text) and not re.match(r"\W*(sleep|stage)", text, re.IGNORECASE)


def _stated_start(notes: Iterable[str], start: datetime | None) -> float:
    clocks = (clock_seconds(x[1].strip(',;"')) for n in notes if (x := _START_STATED.match(n[:99])))
    clock = next(clocks, None)
    return seconds_after(start, clock) if start and clock is not None else 0.0


def _warn_of_blanks(path: Path, filled: list[int], empty: list[int]) -> None:
    """Name empty lines: a spreadsheet writes one for an epoch without a score."""
    inside = [i for i in empty if filled[0] < i < filled[-1]]
    if inside and len(inside) < len(filled) - 1:
        warn(
            f"{path.name}: {len(inside)} empty line(s) among the stages are skipped, first line "
            f"{inside[0] + 1}; if they are epochs, write '?' in them, or later stages come early"
        )


def _spans(onsets: FloatArray, lengths: Sequence[float], stages: list[str]) -> list[Annotation]:
    return [Annotation(*x) for x in zip(onsets.tolist(), lengths, stages, strict=True)]


class _Table:
    """A table with a column of stages, and times, epoch numbers or neither."""

    def __init__(self, path: Path, start: datetime | None, shift: float) -> None:
        dialect, cells = _with_first_row(*read_cells(path))
        self.path, self.dialect, self.cells = path, dialect, cells
        self.start, self.shift = start, shift
        self.heads = [column[:200].to_pylist() for column in cells]
        if time_columns(dialect.names).onset is None:  # Clock times speak for themselves.
            clocks = (i for i, x in enumerate(self.heads) if x and None not in map(_clock, x))
            if (at := next(clocks, None)) not in (None, *time_columns(dialect.names)):
                names = tuple("time" if i == at else x for i, x in enumerate(dialect.names))
                self.dialect = replace(dialect, names=names)
        self.columns = time_columns(self.dialect.names)
        self.counter = find_column(dialect.names, _COUNTER)

    def stages(self, epoch: float | None, codes: Codes) -> tuple[list[Annotation], float | None]:
        """Return the spans and the length of an epoch, as `listed_stages` does."""
        at = find_column(self.dialect.names, *_STAGE_COLUMNS)
        at = self._holding_stages(codes) if at is None and self.columns.text is None else at
        spans = table_spans(self.dialect, self.cells, self.start, self.path, text_column=at)
        if spans is not None:
            self._check_lengths(spans)
        if at is None and spans is not None:
            return self._among_events(spans, epoch, codes), epoch
        if (at := self.columns.text if at is None else at) is None:
            raise ValueError(
                "found no sleep stages: give one stage a line, or a table with a column 'stage'; "
                f"the first column is {quote(self.dialect.names[0])}"
            )
        labels = [x or "unscored" for x in self.cells[at].to_pylist()]
        stages = decode(labels, codes, self.path.name)
        if spans is None:
            return self._without_onsets(at, stages, epoch)
        return [x._replace(description=s) for x, s in zip(spans, stages, strict=True)], epoch

    def _check_lengths(self, spans: list[Annotation]) -> None:
        """Refuse a second column of lengths that disagrees, and a first that is not understood."""
        names, (onset, length, end, _) = self.dialect.names, self.columns
        if length is None and end is None:
            rising = all(a.onset <= b.onset for a, b in pairwise(spans))
            # A column called "minutes" that falls holds lengths.
            units = [] if rising or onset is None else [*filter(seconds_per, [names[onset]])]
            _refuse([*units, *filter(_OF_LENGTH.fullmatch, names)])
        elif length is not None and end is not None and names[end].lower() != "offset":
            others = tuple("" if i == length else x for i, x in enumerate(names))
            by_end = table_spans(
                replace(self.dialect, names=others), self.cells, self.start, self.path
            )
            # An end may be the last whole second of its epoch.
            if any(abs(a[1] - b[1]) > 1.001 for a, b in zip(spans, by_end or (), strict=True)):
                raise ValueError(f"{quote(names[length])} and {quote(names[end])} disagree")

    def _holding_stages(self, codes: Codes) -> int | None:
        named = [sum(bool(stage_name(x, codes)) for x in head) for head in self.heads]
        best = int(np.argmax(named))
        return best if 2 * named[best] > len(self.heads[best]) else None

    def _among_events(
        self, spans: list[Annotation], epoch: float | None, codes: Codes
    ) -> list[Annotation]:
        texts = [x.description for x in spans]
        if None in map(stage_code, set(texts)):
            return stage_spans(spans, epoch, codes)
        stages = decode(texts, codes, self.path.name)
        return [x._replace(description=s) for x, s in zip(spans, stages, strict=True)]

    def _numbers(self, at: int) -> FloatArray:
        from .._text.cells import to_numbers

        return to_numbers(self.cells[at])[0]

    def _without_onsets(
        self, at: int, stages: list[str], epoch: float | None
    ) -> tuple[list[Annotation], float | None]:
        """Place the rows by their ends, their epoch numbers or their durations, or in a row."""
        _, length, end, _ = self.columns
        if length is not None:
            lengths = column_times(self.dialect, self.cells, length, None, self.path, clock=False)
        elif end is None:
            lengths = np.full(len(stages), epoch := epoch or 30.0)
        if end is not None:
            ends = column_times(self.dialect, self.cells, end, self.start, self.path, clock=True)
            lengths = np.diff(ends, prepend=self.shift) if length is None else lengths
            onsets = ends - lengths
        elif self.counter is not None:
            step = epoch or (float(lengths.min()) if len(set(lengths[:-1])) == 1 else 30.0)
            onsets = self.shift + step * self._epoch_numbers(self.counter, stages, length is None)
        else:
            onsets = self.shift + np.cumsum(lengths) - lengths
        if not (lengths > 0).all():
            raise ValueError(f"the stage in row {np.argmin(lengths > 0) + 1} has no length")
        self._check_unused({at, length, end, self.counter}, onsets - self.shift)
        return _spans(onsets, lengths.tolist(), stages), epoch

    def _epoch_numbers(self, at: int, stages: list[str], single: bool) -> FloatArray:
        numbers = self._numbers(at)
        if not (np.abs(numbers) < MOST_EPOCHS).all():
            raise ValueError(f"the column {quote(self.dialect.names[at])} must hold epoch numbers")
        changes = len(stages) > 3 and all(map(str.__ne__, stages, stages[1:]))
        if single and changes and np.median(np.diff(numbers)) > 1:
            warn(
                f"{self.path.name} seems to list the changes of stage alone, and each row is "
                "taken for one epoch; give onsets in seconds for a stage to last until the next"
            )
        return np.asarray(numbers - (numbers.min(initial=1) > 0))

    def _check_unused(self, used: set[int | None], onsets: FloatArray) -> None:
        """Refuse a column that may tell the time, unless it keeps step with the rows."""
        doubtful = []
        for i, name in enumerate(self.dialect.names):
            values = self._numbers(i)
            if i in used or len(values) < 2 or not np.isfinite(values).all():
                continue
            rising = len(values) > 2 and (np.diff(values) > 0).all()
            lengths = _OF_LENGTH.fullmatch(name) and (values != 1).any()
            if (rising or lengths) and not _keeps_step(values, onsets):
                doubtful.append(name or f"column {i + 1}")
        _refuse(doubtful)


def _refuse(columns: list[str]) -> None:
    if columns:
        raise ValueError(
            f"{listing(map(quote, columns))} may say when the stages are, and it is not clear "
            "how; call a column 'onset (s)', 'duration (s)' or 'epoch', or remove it"
        )


def _with_first_row(dialect: Dialect, cells: list["Cells"]) -> tuple[Dialect, list["Cells"]]:
    """Put back a row such as ``22:30:00; Wake``, which has passed for the names of the columns."""
    import pyarrow as pa

    names = dialect.names
    timed = any(_clock(x) is not None or parse_number(x) is not None for x in names)
    if not timed or not any(map(stage_name, names)):
        return dialect, cells
    columns = zip(names, cells, strict=True)
    cells = [pa.concat_arrays([pa.array([first], x.type), x]) for first, x in columns]
    return replace(dialect, names=("",) * len(names)), cells


def _clock(text: str) -> float | None:
    return clock_seconds(text.rpartition(" ")[2] if text[4:5] == "-" else text)


def _keeps_step(values: FloatArray, onsets: FloatArray) -> bool:
    """Tell whether a column numbers the rows, or gives their times in some usual unit."""
    if values[0] in (0, 1) and (np.diff(values) == 1).all():
        return True
    rate = (values[-1] - values[0]) / (onsets[-1] - onsets[0] or 1)
    if not 0 < rate < np.inf:
        return False
    usual = np.isclose(rate, [max(round(rate), 1), 1 / 60, 1 / 3600], rtol=1e-3).any()
    return bool(usual and np.allclose(values / rate, onsets, rtol=1e-3, atol=0.5))
