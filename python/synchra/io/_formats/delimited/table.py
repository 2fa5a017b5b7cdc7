"""The layout of a text recording, from its first lines."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from ...._errors import warn
from ..._text.cells import Block, Cells
from ..._text.dialect import Dialect, dialect_of, read_head, text_after_header
from .columns import Column, describe_columns
from .devices import as_comments, recognise, sd_card_rows
from .free_text import FreeText

_BLOCK_SIZE = 2**21


@dataclass(frozen=True)
class Table:
    """A table whose header has been read."""

    path: Path
    dialect: Dialect
    #: The data that was read with the header.
    start: str
    #: Rewrites lines of data so that each splits into the table's columns.
    mend: Callable[[str], str]

    @classmethod
    def of(cls, stream: TextIO, path: Path) -> "Table":
        """Read the first lines of a stream."""
        lines = as_comments(read_head(stream, path))
        free = FreeText.find(lines)
        mend = free or sd_card_rows(lines) or str
        above = free.n_above if free else 0
        shown = [*lines[:above], *(f"{x}\n" for x in mend("".join(lines[above:])).split("\n"))]
        dialect = dialect_of(shown, path, free.separator if free else None)
        if mend is str and (width := len(dialect.names)) > 1:  # Text needs no name to be free.
            mend = FreeText(dialect.separator, width, width - 1, 0)
        return cls(path, dialect, "".join(lines[dialect.n_skipped :]), mend)

    def columns(self, cells: list[Cells]) -> list[Column]:
        """Say what each column is, given the first rows."""
        row = [column[len(column) // 2].as_py() for column in cells if len(column)]
        return describe_columns(self.dialect, cells, recognise(self.dialect, row, self.path))

    def blocks(self, stream: TextIO) -> Iterator[Block]:
        """Yield the data in blocks, without a last line that was cut short."""
        line = self.dialect.n_skipped + 1
        for text in map(self.mend, text_after_header(stream, self.start, self.path, _BLOCK_SIZE)):
            whole, _, last = text.rpartition("\n")
            if last.strip() and whole and self._is_cut(last, whole.rpartition("\n")[2]):
                warn(f"{self.path.name}: the last line is cut short, and is left out")
                text = whole + "\n"
            yield Block(text, line, self.dialect, self.path)
            line += text.count("\n")

    def _is_cut(self, line: str, before: str) -> bool:
        separator = self.dialect.separator
        mark = None if separator == " " else separator
        usual = len(before.rstrip(separator).split(mark))
        if isinstance(self.mend, FreeText) and self.mend.n_above:  # A marker may be left off.
            usual = min(usual, self.mend.width - (self.mend.column == self.mend.width - 1))
        return len(line.split(mark)) < usual
