"""Keep whatever was typed into a marker cell within that cell.

Programs that log markers seldom quote them, so a separator or a quotation mark in one would split
its row, or swallow the next ones. The header says where the cell is, and it is quoted here.
"""

import csv
import re
from dataclasses import dataclass
from functools import cached_property

from ..._text.dialect import COMMENT_MARKS, is_number, is_word, split_rows
from .columns import Role, role_by_name

_MENTIONED = re.compile(r"(?i)mark|trig|event|stim|annot|label|comment|note|element|cond|class")
_MOST_TRIED = 32


@dataclass(frozen=True)
class FreeText:
    """A table's marker column."""

    separator: str
    width: int
    column: int
    #: The lines up to and with the header that names it; 0 if none does.
    n_above: int

    @classmethod
    def find(cls, lines: list[str]) -> "FreeText | None":
        """Look in a table's first lines for a header that names one, and fits the rows below."""
        mentions = [i for i, line in enumerate(lines) if _MENTIONED.search(line)]
        for i in mentions[:_MOST_TRIED]:
            for separator in (mark for mark in "\t;|, " if mark in lines[i].strip()):
                names = _names(lines[i], separator)
                marked = [k for k, name in enumerate(names) if _is_marker(name)]
                if marked and len(names) > 1 and not any(map(is_number, names)):
                    found = cls(separator, len(names), marked[-1], i + 1)
                    if found._fits(lines[i + 1 :][-40:]):
                        return found
        return None

    def __call__(self, text: str) -> str:
        """Return whole lines of data, with quotes round each marker that needs them."""
        n_lines = text.count("\n") + (not text.endswith("\n"))
        even = text.count(self.separator) == n_lines * (self.width - 1)
        if even and '"' not in text and self.separator != " " and self.column:
            return text
        pieces, at = [], 0
        while odd := self._odd_line.search(text, at):
            row = self._quoted_row.match(text, odd.start())
            later = row[0].split("\n")[1:] if row else []
            whole = row if later and not any(map(self._is_row, later)) else None
            pieces += [text[at : odd.start()], whole[0] if whole else self._mended(odd[0])]
            at = (whole or odd).end()
        return "".join([*pieces, text[at:]])

    def _row_pattern(self, within_quotes: str) -> str:
        quoted, mark = rf'"(?:{within_quotes}|"")*+"', re.escape(self.separator)
        if self.separator == " ":
            cell = rf'(?:{quoted}|[^"\s]++)'
            return rf"[ \t]*+{cell}(?:[ \t]++{cell}){{0,{self.width - 1}}}+[ \t]*+$"
        cell = rf'(?: *+{quoted} *+|[^"{mark}\n]*+)'
        return rf"{cell}(?:{mark}{cell}){{0,{self.width - 1}}}+$"

    @cached_property
    def _odd_line(self) -> re.Pattern[str]:
        sound = "(?![#%] )" * (self.column == 0) + self._row_pattern(r'[^"\n]')
        return re.compile(rf"^(?!{sound}).+", re.MULTILINE)

    @cached_property
    def _quoted_row(self) -> re.Pattern[str]:
        return re.compile(self._row_pattern('[^"]'), re.MULTILINE)

    def _split(self, line: str) -> list[str]:
        return line.split(None if self.separator == " " else self.separator)

    def _is_row(self, line: str) -> bool:
        cells = self._split(line)
        return len(cells) >= self.width - 1 and any(is_number(x.strip(' "')) for x in cells)

    def _is_comment(self, line: str) -> bool:
        return line.startswith(COMMENT_MARKS) and (self.column > 0 or not self._is_row(line))

    def _around(self, line: str) -> tuple[list[str], list[str], list[str]]:
        """Return the cells before the marker, its pieces, and the cells after it."""
        cells = self._split(line.rstrip("\n"))
        while len(cells) > self.width and not cells[-1].strip():
            cells.pop()
        end = self.column + 1 + max(len(cells) - self.width, 0)
        return cells[: self.column], cells[self.column : end], cells[end:]

    def _fits(self, lines: list[str]) -> bool:
        """Tell whether the rows are mostly numbers where the header says so.

        Rows that are all too long, with a number where the marker begins, have another cause.
        """
        lines = [x for x in lines if x.strip() and not self._is_comment(x)]
        rows = [self._around(x) for x in lines if self._is_row(x)]
        shifted = all(len(own) > 1 and is_number(own[0].strip(' "')) for _, own, _ in rows)
        return 2 * len(rows) > len(lines) and not shifted

    def _mended(self, line: str) -> str:
        if self._is_comment(line):
            return line
        before, own, after = self._around(line)
        if len(own) > 1 and not any(is_word(x.strip(' "')) for x in own):
            return line  # More numbers than columns, which is refused.
        text = re.sub(r"^([#%]) +", r"\1", self.separator.join(own))  # or it would be a comment
        return self.separator.join(map(_quoted, [*before, text, *after]))


def _names(line: str, separator: str) -> list[str]:
    try:
        return next(split_rows([line.lstrip("#% ")], separator)).cells
    except (csv.Error, StopIteration):
        return []


def _is_marker(name: str) -> bool:
    return len(name) < 40 and not re.search("[,;|\t:=]", name) and role_by_name(name) is Role.MARKER


def _quoted(cell: str) -> str:
    cell = cell.strip()
    if re.fullmatch(r'"(?:[^"]|"")*+"|[\d.+-]*', cell):
        return cell
    return '"' + cell.replace('"', '""') + '"'
