"""Recordings in delimited text: one sample a row, one channel a column."""

import re
from bisect import bisect_right
from collections import Counter
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .... import _checks
from ...._errors import ReadError, collect_warnings
from ...._messages import listing
from ...._types import StrPath
from ..._recording import Annotation, Recording, Segment
from ..._text.decode import open_text
from ..._text.dialect import Dialect, sniff

if TYPE_CHECKING:
    from .columns import Column
    from .samples import Samples

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".asc")

_LEAST_ROWS = 64
_OTHER_TABLES = re.compile(
    r"onset|duration|measure|value|sex|gender|age|group|score|subject|patient|participant.*|id",
    re.IGNORECASE,
)


def read_text_recording(path: StrPath, sfreq: float | None = None) -> Recording:
    """Parse a text recording once; long ones are then served from a temporary file."""
    from .columns import stated_rate
    from .rate import rate_and_segments

    path = Path(path)
    sfreq = None if sfreq is None else _checks.positive("sfreq", sfreq)
    dialect, columns, samples = _parse(path)
    rate, segments = rate_and_segments(samples, stated_rate(dialect), sfreq, path)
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


def _parse(path: Path) -> tuple[Dialect, list["Column"], "Samples"]:
    from .columns import Role, describe_columns
    from .samples import Samples, blocks

    with open_text(path) as stream:
        dialect, start = sniff(stream, path)
        parts = ((x, x.columns(pad=False)) for x in blocks(stream, start, dialect, path))
        first = next((part for part in parts if len(part[1][0])), None)
        if first is None:
            raise ReadError(f"{path} has no rows of samples")
        columns = describe_columns(dialect, first[1])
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
    return dialect, columns, samples


def _left_out(columns: list["Column"]) -> dict[str, str]:
    seen: Counter[str] = Counter()
    reasons = {}
    for column in columns:
        if column.role.value:
            seen[column.label] += 1
            count = seen[column.label]
            reasons[column.label + (f"#{count}" if count > 1 else "")] = column.role.value
    return reasons


def _annotations(
    markers: list[tuple[int, str]], segments: tuple[Segment, ...], sfreq: float
) -> tuple[Annotation, ...]:
    starts = [segment.start for segment in segments]
    found = []
    for row, text in sorted(markers):
        segment = segments[bisect_right(starts, row) - 1]
        found.append(Annotation(segment.onset + (row - segment.start) / sfreq, 0.0, text))
    return tuple(found)


def looks_like_recording(path: StrPath) -> bool:
    """Tell from its first lines whether a text file holds samples."""
    path = Path(path)
    try:
        with collect_warnings(), open_text(path, whole=False) as stream:
            dialect, start = sniff(stream, path)
        return start.count("\n") + 1 >= _LEAST_ROWS and _holds_samples(start, dialect, path)
    except (ReadError, OSError):
        return False


def _holds_samples(text: str, dialect: Dialect, path: Path) -> bool:
    from ..._channels.labels import Kind, parse_label
    from ..._text.cells import Block, to_numbers
    from .columns import Role, describe_columns

    cells = Block(text, 1, dialect, path).columns(pad=True)
    columns = describe_columns(dialect, cells)
    signals = [x for x in columns if x.role is Role.SIGNAL]
    texts = [x for x in columns if x.role is Role.TEXT]
    if not signals or len(cells[0]) < _LEAST_ROWS or (texts and texts[0].index == 0):
        return False
    scalp = any(parse_label(x.label[:200]).kind is Kind.SCALP for x in signals)
    if scalp and any(x.role is Role.TIME for x in columns):
        return True
    telling = sum(_OTHER_TABLES.fullmatch(name) is not None for name in dialect.names)
    if telling > 1 or (2 * len(texts) >= len(signals) and not scalp):
        return False
    # Stage codes, scores and counts take few values; a signal takes many.
    return any(len(np.unique(to_numbers(cells[x.index])[0])) > 16 for x in signals)
