"""From the outcomes of the tasks to the columns of the tidy table."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._results import NULL_COLUMNS, Coded, Columns, all_columns
from .evaluate import Outcome
from .tasks import Task
from .windows import Grid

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
    numbers = dict.fromkeys(column for piece in pieces for column in piece.numbers)
    names = all_columns([[*text, *numbers]])
    return {x: _text_column(x, pieces) if x in text else _number_column(x, pieces) for x in names}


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
    numbers: dict[str, NDArray[Any]] = {}
    for column, cells in (
        _pooled_columns(task, grid) if task.measure.pool else _columns(grid)
    ).items():
        if isinstance(cells, list):
            text[column] = (cells, 3)
        else:
            numbers[column] = cells
    measured = [outcome.values[output], *outcome.nulls.get(output, ())]
    for column, values in zip(("value", *NULL_COLUMNS), measured, strict=False):
        ordered = values if rows == tuple(range(len(values))) else values[list(rows)]
        numbers[column] = ordered.swapaxes(0, 1)
    if task.measure.axis:
        numbers[task.measure.axis] = np.array(task.axis_values(grid.n_window, grid.sfreq))[:, None]
    return _Piece(numbers["value"].shape, text, numbers)


def _columns(grid: Grid) -> dict[str, Any]:
    stop = grid.times + grid.n_window / grid.sfreq
    return {"start": grid.times.round(9), "stop": stop.round(9), **grid.labels}


def _pooled_columns(task: Task, grid: Grid) -> dict[str, Any]:
    """Return the span of each condition's windows, for each time of a pool that has that axis."""
    (conditions, groups), each = grid.groups, _columns(grid)
    offsets = np.array(task.offsets(grid.n_window, grid.sfreq))
    members = [groups == i for i in range(len(conditions))]
    columns: dict[str, Any] = {
        "start": np.repeat([each["start"][x].min() for x in members], len(offsets)),
        "stop": np.repeat([each["stop"][x].max() for x in members], len(offsets)),
    }
    if grid.pooled_by:
        columns[grid.pooled_by] = [x for x in conditions for _ in offsets]
    if task.measure.times:
        starts = np.unique(each.get("time", 0.0))
        zero = starts[0] if len(starts) == 1 else 0.0
        columns["time"] = np.tile(zero + offsets / grid.sfreq, len(conditions)).round(9)
    return columns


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
