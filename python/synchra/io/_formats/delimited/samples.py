"""One pass over a text recording: its samples, times and markers."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...._errors import ReadError, warn
from ...._types import BoolArray, FloatArray
from ..._channels.units import volts_per
from ..._text.cells import Block, Cells, is_missing, matches, may_hold, to_numbers
from ..._text.decode import DAY, quote, tidy
from .columns import ANY_CLOCK, MINUTES, Column, Role, grouped_number
from .spool import Spool

_MOST_MARKERS = 100_000


class Marker(NamedTuple):
    """A marker that is held from row ``start`` up to row ``stop``."""

    start: int
    stop: int
    text: str


class Samples:
    """Gathers the blocks of a file."""

    def __init__(self, columns: list[Column], first: list[Cells]) -> None:
        self.signals = [x for x in columns if x.role is Role.SIGNAL]
        self.data = Spool(len(self.signals))
        self.clock = _best_clock(columns, first)
        #: Whether the clock is written as hours, minutes and seconds.
        self.is_clock_text = bool(self.clock and _is_clock_text(first[self.clock.index]))
        self.times = Spool(1)
        self.counter = next((x for x in columns if x.role is Role.INDEX), None)
        self.counts = Spool(1)
        self.markers: list[Marker] = []
        #: The samples that the device says it made up.
        self.n_invented = 0
        self._invented = [x for x in columns if x.label.lower().endswith("interpolated")]
        #: For each marker column, which of the markers was still held at the end of a block.
        self._held: dict[int, int] = {}
        self._marker_columns = [x for x in columns if x.role is Role.MARKER]
        self._last_marks = {x.index: "" for x in self._marker_columns}
        self._last_time: float | None = None
        self._timed = [x for x in columns if x.role is Role.TIME]

    def add(self, block: Block, cells: list[Cells]) -> None:
        """Take in the rows of one block."""
        self._check_form(block, cells)
        factors = np.array([[volts_per(x.unit) or 1.0] for x in self.signals])
        data = np.array([_numbers(block, cells, x) for x in self.signals]) * factors
        keep = np.ones(data.shape[1], dtype=bool)
        if self._marker_columns and (lost := np.isnan(data).all(axis=0)).any():
            # Some devices give a marker a row of its own, which is no sample.
            marked = [np.isnan(to_numbers(cells[x.index])[0]) & ~is_missing(cells[x.index])
                      for x in self._marker_columns]  # fmt: skip
            keep = ~(lost & np.any(marked, axis=0))
        rows = self.data.n_rows + np.append(0, np.cumsum(keep))
        self.n_invented += sum(
            int((to_numbers(cells[x.index])[0] > 0).sum()) for x in self._invented
        )
        for column in self._marker_columns:
            self._add_markers(cells[column.index], column, rows.tolist())
        if self.clock:
            self.times.append(self._times(block, cells, self.clock, keep)[:, None])
        if self.counter:
            self.counts.append(to_numbers(cells[self.counter.index])[0][keep, None])
        self.data.append(data.T[keep])

    def _check_form(self, block: Block, cells: list[Cells]) -> None:
        for column in [] if self.data.n_rows else self.signals + self._timed:
            if (row := grouped_number(cells[column.index][:2000])) is not None:
                wanted = "a plain number; save the file without thousands separators"
                raise _bad_cell(block, cells[column.index], row, column, wanted)
        if self.clock is None and self.counter is None:
            empty = block.dialect.separator * (len(cells) - 1) or '""'
            if f"\n{empty}\n{empty}\n" in block.text.rstrip(empty + "\n"):
                warn(
                    f"{block.path.name}: runs of empty rows are skipped; if they stand for lost "
                    "samples, write nan in them"
                )

    def _times(
        self, block: Block, cells: list[Cells], column: Column, keep: BoolArray
    ) -> FloatArray:
        own = cells[column.index]
        times = _clock_seconds(own) if self.is_clock_text else to_numbers(own)[0]
        if (bad := keep & ~(np.abs(times) < 1e20)).any():
            raise _bad_cell(block, own, int(bad.argmax()), column, "a time")
        times = times[keep]
        if self.is_clock_text and len(times):
            before = times[0] if self._last_time is None else self._last_time
            times = np.unwrap(np.concatenate([[before], times]), period=DAY)[1:]
            self._last_time = float(times[-1])
        return times

    def _add_markers(self, cells: Cells, column: Column, rows: list[int]) -> None:
        """Note each row where the marker changes to something other than nothing, and its end."""
        if not len(cells):
            return
        coded = cells.dictionary_encode()
        codes = coded.indices.to_numpy()
        silent = is_missing(coded.dictionary) | (to_numbers(coded.dictionary)[0] == 0)
        changed = np.diff(codes, prepend=-1) != 0
        changed[0] = cells[0].as_py() != self._last_marks[column.index]
        self._last_marks[column.index] = cells[-1].as_py()
        found = np.flatnonzero(changed & ~silent[codes])
        ends = np.append(np.flatnonzero(changed), len(cells))
        if (held := self._held.pop(column.index, None)) is not None:
            self.markers[held] = self.markers[held]._replace(stop=rows[ends[0]])
            if len(ends) == 1:
                self._held[column.index] = held
        if len(self.markers) + len(found) > _MOST_MARKERS:
            warn(f"{column.label} changes too often for markers; some are not kept as annotations")
            return
        stops = ends[np.searchsorted(ends, found, "right")].tolist()
        for row, stop, text in zip(
            found.tolist(), stops, cells.take(found).to_pylist(), strict=True
        ):
            self.markers.append(Marker(rows[row], rows[stop], _without_decimals(tidy(text))))
        if stops and stops[-1] == len(cells):
            self._held[column.index] = len(self.markers) - 1


def _without_decimals(text: str) -> str:
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)


def _numbers(block: Block, cells: list[Cells], column: Column) -> FloatArray:
    own = cells[column.index]
    values, words = to_numbers(own)
    if words.any():
        raise _bad_cell(block, own, int(words.argmax()), column, "a number")
    if may_hold(own, ",") and may_hold(own, "."):
        commas = matches(own, r".*,.*")
        if commas.any() and matches(own, r".*\..*").any():
            rare = commas if commas.mean() < 0.5 else matches(own, r".*\..*")
            raise _bad_cell(block, own, int(rare.argmax()), column, "written like the others")
    return values


def _bad_cell(block: Block, cells: Cells, row: int, column: Column, wanted: str) -> ReadError:
    return ReadError(
        f"{block.path}: line {block.line(row)} has {quote(cells[row].as_py())} in the column "
        f"{quote(column.label)}, which is not {wanted}"
    )


def _is_clock_text(cells: Cells) -> bool:
    return bool(matches(cells[:8], ANY_CLOCK).all())


def _clock_seconds(cells: Cells) -> FloatArray:
    """Return the seconds since midnight, or NaN."""
    if matches(cells[:1], MINUTES).any():
        cells = pc.replace_substring_regex(cells, f"^({MINUTES})$", r"0:\1")
    parts = pc.extract_regex(cells, r"(?P<h>\d{1,3}):(?P<m>\d\d?):(?P<s>\d\d(?:[.,:]\d{1,9})?)")
    texts = [pc.replace_substring(x.fill_null(""), ":", ".") for x in parts.flatten()]
    hours, minutes, seconds = (to_numbers(x.cast(pa.large_string()))[0] for x in texts)
    return hours * 3600 + minutes * 60 + seconds


def _best_clock(columns: list[Column], cells: list[Cells]) -> Column | None:
    """Choose a time column that runs: a named one first, and numbers before text."""
    ranked = []
    for x in columns:
        if x.role is Role.TIME:
            text = _is_clock_text(cells[x.index])
            times = _clock_seconds(cells[x.index]) if text else to_numbers(cells[x.index])[0]
            if len(np.unique(times[np.isfinite(times)])) > 1:
                ranked.append((not x.named, text, x.index, x))
    return min(ranked)[-1] if ranked else None
