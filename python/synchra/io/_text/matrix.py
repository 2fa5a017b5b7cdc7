"""Small grids of numbers in text, such as a connectome, with or without names at their edges."""

import csv
import re
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._errors import warn
from ..._types import FloatArray
from .decode import decode_text, plain_digits, quote
from .dialect import MISSING, Row, is_number, split_rows, starts_comment


class Grid(NamedTuple):
    """Numbers, with the names of their rows and columns if the file gives them."""

    values: FloatArray
    rows: tuple[str, ...] | None
    columns: tuple[str, ...] | None


def parse_grid(content: bytes, name: str) -> Grid:
    """Read a grid in any encoding, separator and decimal mark. Raise ValueError if it is none."""
    rows = _rows(decode_text(content, Path(name)).splitlines())
    first = next((i for i, row in enumerate(rows) if _is_data(row.cells)), 0)
    header = [cell for cell in rows[first - 1].cells if cell] if first else []
    body, columns = rows[first:], _columns(rows[first:])
    numbered = _is_numbered(columns)
    if numbered:
        header, body, columns = [x[0] for x in columns[1:]], body[1:], [x[1:] for x in columns]
    names = None
    if len(columns) > 1 and (numbered or not any(map(_is_value, columns[0]))):
        names = columns.pop(0)
        while len(columns) > 1 and not any(map(is_number, columns[-1])):
            columns.pop()  # The Virtual Brain's centres may end in a column of "None".
    _warn_of_grouping([cell for cells in columns for cell in cells], name)
    values = [[_number(x[i], row.line) for x in columns] for i, row in enumerate(body)]
    named = len(header) in (len(columns), len(columns) + bool(names))
    return Grid(np.array(values), names, tuple(header[-len(columns) :]) if named else None)


def _columns(rows: list[Row]) -> list[tuple[str, ...]]:
    """Return the columns that are not empty."""
    columns = list(zip_longest(*(row.cells for row in rows), fillvalue=""))
    width = 1 + max(i for i, cells in enumerate(columns) if any(cells))
    if short := next((row for row in rows if len(row.cells) < width), None):
        raise ValueError(f"line {short.line} has {len(short.cells)} of {width} values")
    return [cells for cells in columns if any(cells)]


def _warn_of_grouping(cells: list[str], name: str) -> None:
    """Among 987, 42 and 1,056, with no 0,5 or 1,5, the mark may group thousands."""
    marked = [cell for cell in cells if not cell.isdigit()]
    grouped = all(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell) for cell in marked)
    if marked and grouped and any(len(cell) == 3 and cell.isdigit() for cell in cells):
        warn(
            f"{name}: {quote(marked[0])} is read as a decimal, though all other numbers are whole "
            "or alike; if the mark groups thousands, save the file without it"
        )


def _is_numbered(columns: list[tuple[str, ...]]) -> bool:
    """Tell whether both edges count from 0 or 1 beside an empty corner, as pandas writes them."""
    top, n = tuple(cells[0] for cells in columns), len(columns) - 1
    return top == columns[0] and any(top == ("", *map(str, range(k, k + n))) for k in (0, 1))


def _rows(lines: list[str]) -> list[Row]:
    """Split at the separator that makes the most numbers of the last lines."""
    lines = [line.partition(" #")[0] for line in lines]
    last = [line for line in lines if line.strip() and not starts_comment(line.lstrip())][-3:]

    def n_numbers(separator: str) -> int:
        cells = (cell for row in split_rows(last, separator) for cell in row.cells)
        return sum(is_number(cell) and not cell.endswith(",") for cell in cells)

    try:
        rows = list(split_rows(lines, max("\t;| ,", key=n_numbers)))
    except csv.Error as error:
        raise ValueError(f"it is not a table: {error}") from None
    if not (rows := [row for row in rows if any(row.cells) and not starts_comment(row.cells[0])]):
        raise ValueError("it is empty")
    return rows


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower() in MISSING


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return sum(map(_is_value, filled)) >= max(2, len(filled) / 2)


def _number(cell: str, line: int) -> float:
    if not is_number(cell) and cell.lower() != "nan":
        raise ValueError(f"line {line} has {quote(cell) if cell else 'an empty cell'} for a number")
    return float(plain_digits(cell).replace(",", "."))
