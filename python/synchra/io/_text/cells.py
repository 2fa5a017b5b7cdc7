"""Split the data of a text table into columns, and turn columns into numbers."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ..._errors import ReadError
from ..._types import BoolArray, FloatArray
from .decode import LONGEST_LINE, plain_digits, tidy
from .dialect import (
    COMMENT_MARKS,
    MISSING,
    Dialect,
    Row,
    double_quotes,
    is_number,
    split_rows,
    starts_comment,
)

#: An Arrow array of strings.
Cells: TypeAlias = Any

# Last columns that a row may leave off altogether.
_OPTIONAL = re.compile(r"|(element|marker|event|annotation|comment|note|trigger)s?", re.IGNORECASE)


@dataclass(frozen=True)
class Block:
    """Whole lines of a table's data, of which the first is line ``first_line`` of the file."""

    text: str
    first_line: int
    dialect: Dialect
    path: Path

    def __post_init__(self) -> None:
        if self.dialect.single_quotes:
            object.__setattr__(self, "text", double_quotes(self.text))

    def columns(self, *, pad: bool) -> list[Cells]:
        """Return trimmed cells without blank rows and comments; ``pad`` allows short rows."""
        columns = self._regular_columns()
        if columns is None:
            width = len(self.dialect.names)
            rows = list(self._rows(pad))
            if len(rows) * width > 16 * len(self.text) + 10**6:
                raise ReadError(f"{self.path}: most rows lack most of the {width:,} columns")
            return transpose(rows, width)
        filled = np.zeros(len(columns[0]), dtype=bool)
        for column in columns:
            filled |= mask(pc.not_equal(column, ""))
            if filled.all():
                return columns
        kept = pa.array(filled)
        return [column.filter(kept) for column in columns]

    def line(self, row: int) -> int:
        """Return the line of the file that holds a row of `columns`."""
        found = next(islice(self._rows(True), row, None), None)
        return self.first_line + (found.line - 1 if found else row)

    def _regular_columns(self) -> list[Cells] | None:
        """Use Arrow's parser, unless the text has something that only `_rows` handles."""
        text, separator = self.text, self.dialect.separator
        odd = [mark for mark in COMMENT_MARKS if mark[0] in text]
        if (
            separator == " "
            or any(text.startswith(mark) or f"\n{mark}" in text for mark in odd)
            or any(mark in text for mark in "\x00\x1a\x1b\ufeff\u200b")
            or ('"' in text and (text.count('"') % 2 or f'{separator} "' in text))
        ):
            return None
        names = [str(i) for i in range(len(self.dialect.names))]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(text.encode()),
                pyarrow.csv.ReadOptions(
                    column_names=names, use_threads=False, block_size=8 * LONGEST_LINE
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=separator.replace("\n", "\x1f"), newlines_in_values='"' in text
                ),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
                ),
            )
        except pa.ArrowInvalid:
            return None
        columns = [column.combine_chunks() for column in table.columns]
        if not text.isascii():
            return [pc.utf8_trim_whitespace(x) for x in columns]
        return [
            pc.ascii_trim_whitespace(x) if any(may_hold(x, blank) for blank in " \t") else x
            for x in columns
        ]

    def _rows(self, pad: bool) -> Iterator[Row]:
        separator, names = self.dialect.separator, self.dialect.names
        needed = (i + 1 for i, name in enumerate(names) if not _OPTIONAL.fullmatch(name))
        least = max(needed, default=len(names))
        unclosed = self.text.count('"') % 2 == 1
        line = self.first_line
        try:
            for row in split_rows(io.StringIO(self.text), separator, strict=unclosed):
                line = self.first_line + row.last
                if not any(row.cells) or _is_comment(row.cells, len(names)):
                    continue
                short = len(row.cells) < least and (not pad or separator == " ")
                if short or any(row.cells[len(names) :]):
                    raise ReadError(
                        f"{self.path}: line {self.first_line + row.line - 1} has "
                        f"{len(row.cells)} values, and the table has {len(names)} columns"
                    )
                yield row
        except csv.Error as error:
            raise ReadError(f"{self.path}: check the quotes from line {line} on: {error}") from None


def _is_comment(cells: list[str], width: int) -> bool:
    """Tell a comment from a row whose first cell happens to start like one, as ``#12`` does."""
    if not starts_comment(cells[0]):
        return False
    return len(cells) != width or not any(cells[1:]) or cells[0].startswith(("# ", "% "))


def transpose(rows: Iterable[Row], width: int) -> list[Cells]:
    """Return the columns of rows, padded or cut to ``width``."""
    cells = [row.cells + [""] * (width - len(row.cells)) for row in rows]
    return [pa.array([row[i] for row in cells], pa.large_string()) for i in range(width)]


def mask(flags: Any) -> BoolArray:
    """Return Arrow booleans as a NumPy array."""
    return np.asarray(flags.to_numpy(zero_copy_only=False), dtype=bool)


def matches(cells: Cells, pattern: str) -> BoolArray:
    """Return which cells are ``pattern`` from end to end."""
    return mask(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def may_hold(cells: Cells, mark: str) -> bool:
    """Tell at the speed of memory whether an ASCII character may occur in any cell."""
    text = cells.buffers()[2]
    return text is not None and bool((np.frombuffer(text, np.uint8) == ord(mark)).any())


def is_missing(cells: Cells, words: Iterable[str] = MISSING) -> BoolArray:
    """Return which cells are one of ``words``, in any letter case."""
    return mask(pc.is_in(pc.ascii_lower(cells), pa.array(sorted(words), cells.type)))


def to_numbers(cells: Cells) -> tuple[FloatArray, BoolArray]:
    """Return the nearest floats, with NaN for missing cells, and which cells are words.

    A point and a comma are both taken for the decimal mark.
    """
    words = np.zeros(len(cells), dtype=bool)
    if (values := _cast(cells)) is not None:
        return values, words
    absent = is_missing(cells)
    if absent.all():
        return np.full(len(cells), np.nan), words
    if may_hold(cells, ","):
        cells = pc.replace_substring(cells, ",", ".")
    if (values := _cast(pc.if_else(absent, "nan", cells))) is not None:
        return values, words
    coded = cells.dictionary_encode()
    distinct = [plain_digits(tidy(cell)) for cell in coded.dictionary.to_pylist()]
    values = np.array([float(cell) if is_number(cell) else np.nan for cell in distinct])
    values = values[coded.indices.to_numpy()]
    return values, np.isnan(values) & ~absent


def _cast(cells: Cells) -> FloatArray | None:
    try:
        # Arrow pays for every cell that fails, so a few are tried first.
        cells[:64].cast(pa.float64())
        return np.array(cells.cast(pa.float64()).to_numpy(), dtype=np.float64)
    except pa.ArrowInvalid:
        return None
