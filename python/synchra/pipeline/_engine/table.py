"""From the outcomes of the tasks to the columns of the tidy table."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._results import NULL_COLUMNS, NUMBER_COLUMNS, TEXT_COLUMNS, Coded, Columns
from .evaluate import Outcome

#: Memory for one row while the table is being built.
BYTES_PER_ROW = 100


class _Piece(NamedTuple):
    """Rows of shape (bands, labels, axis values, windows); each column broadcasts to that."""

    shape: tuple[int, ...]
    text: dict[str, tuple[Sequence[str | None], int]]
    numbers: dict[str, NDArray[Any]]


def make_columns(name: str, outcomes: Sequence[Outcome]) -> Columns:
    """Return the rows by measure, band, region, channel, scale or frequency, and time."""
    pieces = list(_pieces(name, outcomes))
    text = dict.fromkeys(column for piece in pieces for column in piece.text)
    numbers = {column for piece in pieces for column in piece.numbers}
    columns: Columns = {column: _text_column(column, pieces) for column in TEXT_COLUMNS}
    columns |= {column: _number_column(column, pieces) for column in NUMBER_COLUMNS}
    columns |= {column: _text_column(column, pieces) for column in text if column not in columns}
    return columns | {x: _number_column(x, pieces) for x in NULL_COLUMNS if x in numbers}


def _pieces(name: str, outcomes: Sequence[Outcome]) -> Iterator[_Piece]:
    for output in dict.fromkeys(x for outcome in outcomes for x in outcome.task.outputs):
        for outcome in outcomes:
            if output in outcome.task.outputs:
                yield _piece(name, output, outcome)


def _piece(name: str, output: str, outcome: Outcome) -> _Piece:
    task, grid = outcome.task, outcome.grid
    region, channel, channel2, rows = zip(*task.labels, strict=True)
    text: dict[str, tuple[Sequence[str | None], int]] = {
        "recording": ([name], 0),
        "measure": ([output], 0),
        "band": (list(task.bands), 0),
        "region": (region, 1),
        "channel": (channel, 1),
        "channel2": (channel2, 1),
    }
    start, stop = grid.times, grid.times + grid.n_window / grid.sfreq
    if task.measure.pool:
        start, stop = start.min(keepdims=True), stop.max(keepdims=True)
    else:
        text |= {column: (labels, 3) for column, labels in grid.labels.items()}
    numbers = {"start": start.round(9), "stop": stop.round(9)}
    for column, key in zip(("value", *NULL_COLUMNS), (output, *NULL_COLUMNS), strict=True):
        if key in outcome.values:
            values = outcome.values[key]
            ordered = values if rows == tuple(range(len(values))) else values[list(rows)]
            numbers[column] = ordered.swapaxes(0, 1)
    if task.measure.axis:
        numbers[task.measure.axis] = np.array(task.axis_values(grid.n_window, grid.sfreq))[:, None]
    return _Piece(numbers["value"].shape, text, numbers)


def _assemble(pieces: Sequence[_Piece], parts: Sequence[Any], dtype: Any) -> NDArray[Any]:
    sizes = [int(np.prod(piece.shape)) for piece in pieces]
    column = np.empty(sum(sizes), dtype)
    targets = np.split(column, np.cumsum(sizes)[:-1])
    for piece, part, target in zip(pieces, parts, targets, strict=True):
        target.reshape(piece.shape)[...] = part
    return column


def _number_column(column: str, pieces: Sequence[_Piece]) -> NDArray[Any]:
    return _assemble(pieces, [piece.numbers.get(column, np.nan) for piece in pieces], np.float64)


def _text_column(column: str, pieces: Sequence[_Piece]) -> Coded:
    codes: dict[str, int] = {}
    parts = []
    for piece in pieces:
        labels, axis = piece.text.get(column, ([None], 0))
        coded = [-1 if x is None else codes.setdefault(x, len(codes)) for x in labels]
        parts.append(np.array(coded).reshape(-1, *[1] * (3 - axis)))
    dtype = np.min_scalar_type(-len(codes) - 2)
    return Coded(_assemble(pieces, parts, dtype), list(codes))
