"""Recordings in delimited text: one sample a row, one channel a column."""

import re
from bisect import bisect_right
from collections import Counter
from itertools import chain
from pathlib import Path

import numpy as np

from .... import _checks
from ...._errors import ReadError, collect_warnings, warn
from ...._messages import counted, listing
from ...._types import StrPath
from ..._channels.labels import Kind, parse_label
from ..._contents import Contents, from_recording
from ..._recording import Annotation, Recording, Segment
from ..._text.cells import Block, to_numbers
from ..._text.decode import open_text
from ..._text.dialect import Dialect, is_number
from .columns import Column, Role, stated_rate
from .rate import rate_and_segments
from .samples import Marker, Samples
from .sd_card import is_sd_card, open_sd_card
from .table import Table

#: Hertz. Below it not even the alpha rhythm is sampled.
_LEAST_RATE = 16
_LEAST_ROWS = 64
_OTHER_TABLES = re.compile(
    r"onset|duration|measure|value|sex|gender|age|group|score|subject|patient|participant.*|id",
    re.IGNORECASE,
)


def open_text_recording(path: Path, sfreq: float | None) -> Contents:
    """Open a table of samples."""
    if is_sd_card(path):
        return open_sd_card(path, sfreq)
    return from_recording(read_text_recording(path, sfreq))


def read_text_recording(path: StrPath, sfreq: float | None = None) -> Recording:
    """Parse a text recording once; long ones are then served from a temporary file."""
    path = Path(path)
    sfreq = None if sfreq is None else _checks.positive("sfreq", sfreq)
    dialect, columns, samples = _parse(path)
    rate, segments = rate_and_segments(samples, stated_rate(dialect), sfreq, path)
    if rate < _LEAST_RATE and sfreq is None:
        warn(
            f"{path.name} has {rate:g} Hz, too few samples for any rhythm of the EEG; "
            "it may be a log of single values, so record again with every sample kept"
        )
    if samples.n_invented:
        warn(
            f"{path.name}: the device lost and interpolated {counted(samples.n_invented, 'sample')}"
        )
    return Recording(
        name=path.stem,
        ch_names=[column.label for column in samples.signals],
        sfreq=rate,
        segments=segments,
        load=samples.data.columns,
        annotations=_annotations(samples.markers, segments, rate),
        left_out=_left_out(columns),
        files=(path,),
    )


def _parse(path: Path) -> tuple[Dialect, list[Column], Samples]:
    with open_text(path) as stream:
        table = Table.of(stream, path)
        parts = ((x, x.columns(pad=False)) for x in table.blocks(stream))
        first = next((part for part in parts if len(part[1][0])), None)
        if first is None:
            raise ReadError(f"{path} has no rows of samples")
        columns = table.columns(first[1])
        if not any(column.role is Role.SIGNAL for column in columns):
            found = listing(f"{name[:40]} ({why})" for name, why in _left_out(columns).items())
            raise ReadError(f"{path} has no column of samples: {found}")
        samples = Samples(columns, first[1])
        for block, cells in chain([first], parts):
            samples.add(block, cells)
    n_rows, width = samples.data.n_rows, len(samples.signals)
    if n_rows < 2 or (width > n_rows and width > 32):
        raise ReadError(
            f"{path} has {n_rows} row(s) and {width} column(s) of numbers; "
            "a recording needs one sample a row and one channel a column"
        )
    return table.dialect, columns, samples


def _left_out(columns: list[Column]) -> dict[str, str]:
    seen: Counter[str] = Counter()
    reasons = {}
    for column in columns:
        if column.role.value:
            seen[column.label] += 1
            count = seen[column.label]
            reasons[column.label + (f"#{count}" if count > 1 else "")] = column.role.value
    return reasons


def _annotations(
    markers: list[Marker], segments: tuple[Segment, ...], sfreq: float
) -> tuple[Annotation, ...]:
    """Return each marker with the time for which it is held; one of a single row is an instant."""
    starts = [segment.start for segment in segments]

    def onset(row: int) -> float:
        segment = segments[bisect_right(starts, row) - 1]
        return segment.onset + (row - segment.start) / sfreq

    def duration(start: int, stop: int) -> float:
        return round(onset(stop - 1) - onset(start) + 1 / sfreq, 9) if stop > start + 1 else 0.0

    return tuple(Annotation(onset(a), duration(a, b), text) for a, b, text in sorted(markers))


def looks_like_recording(path: StrPath) -> bool | None:
    """Tell from its first lines whether a text file holds samples; None if it well may."""
    path = Path(path)
    if is_sd_card(path):
        return True
    try:
        with collect_warnings(), open_text(path, whole=False) as stream:
            return _holds_samples(Table.of(stream, path))
    except ReadError:
        return None if _is_mostly_numbers(path) else False


def _is_mostly_numbers(path: Path) -> bool:
    """Tell whether text that cannot be read as a table is full of numbers all the same."""
    with path.open(encoding="latin-1") as stream:
        words = re.findall(r"[^\s,;|\0]+", stream.read(2**16))
    numbers = [word for word in words if is_number(word)]
    return len(numbers) > max(4 * _LEAST_ROWS, 0.8 * len(words)) and len(set(numbers)) > 64


def _holds_samples(table: Table) -> bool | None:
    cells = Block(table.mend(table.start), 1, table.dialect, table.path).columns(pad=True)
    columns = table.columns(cells)
    signals = [x for x in columns if x.role is Role.SIGNAL]
    texts = [x for x in columns if x.role is Role.TEXT]
    n_scalp = sum(parse_label(x.label[:200]).kind is Kind.SCALP for x in signals)
    timed = any(x.role is Role.TIME for x in columns)
    if not signals or len(cells[0]) < _LEAST_ROWS:
        sideways = len(signals) > 4 * _LEAST_ROWS and not any(table.dialect.names)
        return None if sideways or (n_scalp and timed) else False
    if texts and texts[0].index == 0:
        return None if n_scalp > 1 and len(set(cells[0].to_pylist())) < 4 else False
    if n_scalp and timed:
        return True
    telling = sum(_OTHER_TABLES.fullmatch(name) is not None for name in table.dialect.names)
    if telling > 1 or (2 * len(texts) >= len(signals) and not n_scalp):
        return None if n_scalp > 1 else False
    # Stage codes, scores and counts take few values; a signal takes many.
    varied = any(len(np.unique(to_numbers(cells[x.index])[0])) > 16 for x in signals)
    return varied or (None if n_scalp else False)
