"""Find the separator, the header and the first row of data in a text table."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple, TextIO

from ..._errors import ReadError
from .decode import lines_of, plain_digits, quote, tidy

MOST_COLUMNS = 16384
COMMENT_MARKS = ("#", "%", "//", "```")
#: Cells, in lower case, that stand for a number that is not there.
MISSING = frozenset(
    ("", "nan", "-nan", "na", "n/a", "<na>", "null", "none", "-", "--", ".", "?", "#n/a", "#nv")
) | {"#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}

_HEAD_LINES = 600
_HEAD_SIZE = 2**20
_NUMBER = re.compile(r"[+-]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?|inf(?:inity)?)", re.I)
_UNIT = re.compile(
    r"[(\[].{0,20}[)\]]|[munµμ]?(?:v|s|sec)|(?:micro|milli)?(?:volt|second)s?|hz|%|[km]?g|[cm]?m"
    r"|years?|yrs?|min|h|a\.?u\.?|bpm|points|count|units?|hh:mm:ss\S*",
    re.IGNORECASE,
)
_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_SECONDS = {
    r"s|secs?|seconds?": 1.0,
    r"ms|msecs?|milliseconds?": 1e-3,
    r"[uμ]s|usecs?|microseconds?": 1e-6,
    r"ns|nanoseconds?": 1e-9,
    r"mins?|minutes?": 60.0,
    r"h|hours?": 3600.0,
}


class Row(NamedTuple):
    """The cells of a row, and the numbers of its first and last line, from 1."""

    cells: list[str]
    line: int
    last: int


@dataclass(frozen=True)
class Dialect:
    """How a table is laid out."""

    #: A space stands for any run of blanks; a line end for a table of one column.
    separator: str
    #: One a column; empty where the file gives none.
    names: tuple[str, ...]
    units: tuple[str, ...]
    #: Lines before the first row of data.
    n_skipped: int
    #: Title and comment lines.
    preamble: tuple[str, ...] = ()
    #: Whether cells are quoted with apostrophes, as by PhysioNet's ``rdsamp``.
    single_quotes: bool = False


def starts_comment(cell: str) -> bool:
    """Tell whether a row's first cell starts a comment, which ``#N/A`` does not."""
    return cell.startswith(COMMENT_MARKS) and cell.lower() not in MISSING


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, with either decimal mark."""
    return _NUMBER.fullmatch(plain_digits(cell)) is not None


def is_word(cell: str) -> bool:
    """Tell whether a cell is neither a number nor missing."""
    return cell.lower() not in MISSING and not is_number(cell)


def split_rows(lines: Iterable[str], separator: str, *, strict: bool = False) -> Iterator[Row]:
    """Yield every row, blank ones too. A comment line is never searched for quotes."""
    if separator == "\n":
        for number, line in enumerate(lines, 1):
            cell = tidy(line)
            yield Row(
                [cell[1:-1].strip() if cell[:1] == cell[-1:] == '"' else cell], number, number
            )
        return
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    lines = (x.replace('"', "'") if x.startswith(("# ", "% ")) else x for x in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    done = 0
    for cells in reader:
        yield Row([tidy(cell) for cell in cells], done + 1, reader.line_num)
        done = reader.line_num


def sniff(stream: TextIO, path: Path) -> tuple[Dialect, str]:
    """Return the dialect, and the text past the header that was read to find it."""
    lines = read_head(stream, path)
    dialect = dialect_of(lines, path)
    return dialect, "".join(lines[dialect.n_skipped :])


def read_head(stream: TextIO, path: Path) -> list[str]:
    """Return enough of a table's first lines to judge it by."""
    lines, size = [], 0
    for line in lines_of(stream, path):
        lines.append(line)
        size += len(line)
        if len(lines) >= _HEAD_LINES or (size > _HEAD_SIZE and len(lines) > 4):
            break
    return lines


def dialect_of(lines: list[str], path: Path, separator: str | None = None) -> Dialect:
    """Return the layout of a table from its first lines, and its separator if that is known."""
    single = bool(lines and re.fullmatch(r"(?:'[^']*',)+'[^']*'\s*", lines[0]))
    lines = [*map(double_quotes, lines)] if single else lines
    hint = re.fullmatch(r'"?sep=([,;|\t])"?\s*', lines[0], re.IGNORECASE) if lines else None
    shown = ["\n", *lines[1:]] if hint else lines
    try:
        separator = hint[1] if hint else separator or _separator(shown, path)
        dialect = find_header(list(split_rows(shown, separator)), separator, path)
    except csv.Error as error:
        raise ReadError(f"{path} is not a table: {error}") from None
    preamble = tuple(filter(None, map(tidy, lines[: dialect.n_skipped])))
    return replace(dialect, preamble=preamble, single_quotes=single)


def double_quotes(text: str) -> str:
    """Turn the apostrophes at the ends of comma-separated cells into quotation marks."""
    return re.sub(r"'(?:(?![^,\n])|(?<![^,\n]'))", '"', text)


def _content(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if any(row.cells) and not starts_comment(row.cells[0])]


def _usual_width(rows: Sequence[Row]) -> int:
    """Return the commonest width in the later rows, which are data however long the preamble."""
    counts = Counter(len(row.cells) for row in rows[(len(rows) - 1) // 2 :])
    return max(counts, key=lambda width: (counts[width], width), default=0)


def _separator(lines: list[str], path: Path) -> str:
    """Choose the separator that gives most rows one width; a comma may be a decimal mark."""
    scores: dict[str, tuple[bool, int, int]] = {}
    text = "".join(lines)
    for separator in (mark for mark in "\t;|, " if mark in text):
        rows = _content(split_rows(lines, separator))
        width = _usual_width(rows)
        even = [row.cells for row in rows if len(row.cells) == width]
        if width < 2:
            continue
        digits = sum(len(cell) for cell in even[-1] if is_number(cell))
        score = (all(map(is_number, even[-1])), len(even), digits)
        if separator != " " or _blanks_separate(rows, even, bool(scores)):
            scores[separator] = score
    best = max(scores, key=lambda mark: scores[mark], default="\n")
    return "\n" if best == "," and _is_one_column(lines, path) else best


def _blanks_separate(rows: list[Row], even: list[list[str]], rivalled: bool) -> bool:
    """Tell whether blanks are between cells, and not within names or beside a separator."""
    if any(cell.endswith((",", ";")) for cell in even[-1]):
        return False
    numbers = [*map(is_number, even[-1])]
    if all(numbers) or len(even) == len(rows) > 1:
        return any(numbers) or not rivalled
    return any(numbers) and not rivalled and not any(map(is_number, even[0]))


def _is_one_column(lines: list[str], path: Path) -> bool:
    """Tell one column with decimal commas from two columns of integers."""
    rows = [",".join(row.cells) for row in _content(split_rows(lines, ","))]
    first = next((i for i, row in enumerate(rows) if is_number(row)), len(rows))
    body = [row for row in rows[first:] if row.lower() not in MISSING]
    if not body or not all(map(is_number, body)) or (first and "," in rows[first - 1]):
        return False
    if any(", " in line for line in lines[-len(body) :]):
        return False
    if first or any(re.search(r"^-0,|,0\d|e|^[^,]*$", row, re.IGNORECASE) for row in body):
        return True
    raise ReadError(
        f"{path}: {quote(body[0])} may be one number with a decimal comma or two integers; "
        "add a first line that names the columns"
    )


@dataclass(frozen=True)
class _Body:
    """What the rows of data look like: which columns are used, and which hold numbers."""

    width: int
    used: list[int]
    numeric: list[int]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "_Body":
        width = _usual_width(rows)
        late = [row.cells for row in rows[len(rows) // 2 :] if len(row.cells) == width][-40:]
        columns = list(zip(*late, strict=True))
        used = [i for i, cells in enumerate(columns) if any(cells)]
        numeric = [
            i for i in used if sum(map(is_number, columns[i])) > sum(map(is_word, columns[i]))
        ]
        return cls(width, used or list(range(width)), numeric)

    def spans(self, cells: list[str]) -> bool:
        """Tell whether a row reaches across the table, as a title does not."""
        filled = sum(bool(cells[i]) for i in self.used if i < len(cells))
        unnamed = (len(self.used) - 1) // 3 or (not cells[0] and len(self.used) > 1)
        return len(cells) > self.used[-1] and filled >= len(self.used) - unnamed

    def holds(self, cells: list[str]) -> bool:
        """Tell whether a row has numbers where the data has."""
        own = [cells[i] for i in self.numeric if i < len(cells)]
        return len(cells) > self.used[-1] and any(own) and not any(map(is_word, own))

    def is_named_by(self, cells: list[str]) -> bool:
        """Tell whether a row has distinct words over the numbers."""
        own = [cells[i] for i in self.numeric if i < len(cells) and (i or cells[0])]
        return bool(own) and all(map(is_word, own)) and 2 * len(set(own)) > len(own)


def find_header(rows: list[Row], separator: str, path: Path) -> Dialect:
    """Return the layout of a table from its first rows."""
    content = _content(rows)
    if not content:
        raise ReadError(f"{path} holds no table: it has only blank lines and comments")
    body = _Body.of(content)
    if body.width > MOST_COLUMNS:
        raise ReadError(
            f"{path} has {body.width:,} columns, and the limit is {MOST_COLUMNS:,}; "
            "a recording needs one sample a row and one channel a column"
        )
    at = _header_index(content, body, separator)
    header, n_skipped, units = content[at].cells, content[at].last, []
    decimals = sum(is_number(x) and not x.isdigit() for x in header)
    spoilt = body.numeric == body.used and 2 * decimals >= len(body.used)  # a row with a typo
    if body.holds(header) or spoilt or not any(map(is_word, header)):
        above = _names_above(rows, content[at], body, separator, path)
        if above or not _is_header(header, content[at + 1 :]):
            header, n_skipped = above, content[at].line - 1
    if at + 1 < len(content) and header and _is_units(content[at + 1].cells, body):
        units, n_skipped = content[at + 1].cells, content[at + 1].last
    width = max(body.width, len(header))
    names, units = ([*cells, *[""] * width][:width] for cells in (header, units))
    return Dialect(separator, tuple(names), tuple(units), n_skipped)


def _header_index(rows: list[Row], body: _Body, separator: str) -> int:
    """Return the first row that spans the table, unless a better header follows it."""
    found = None
    for i, row in enumerate(rows):
        if found is not None and (not body.numeric or body.holds(row.cells)):
            break
        if not body.spans(row.cells) or (separator == " " and len(row.cells) != body.width):
            continue
        if found is None:
            found = i
            if body.holds(row.cells) and not _is_detail(rows, i):
                break
        elif body.is_named_by(row.cells) and not _is_units(row.cells, body):
            above = [rows[found].cells[j] for j in body.used]
            apart = row.line > rows[i - 1].last + 1 or above[0].endswith(":")
            grouped = len(set(above)) < len(above) or "" in above[1:]
            if apart or grouped or _is_unlike(row.cells, rows[i + 1 : i + 41], body):
                found = i
    return found or 0


def _is_unlike(cells: list[str], below: list[Row], body: _Body) -> bool:
    """Tell whether a row breaks the pattern of each column of text, like ``id`` over ``S01``."""
    for i in set(body.used) - set(body.numeric):
        shapes = [_shape(row.cells[i]) for row in below if i < len(row.cells)]
        if _shape(cells[i]) in shapes or 2 * len(set(shapes)) > len(shapes):
            return False
    return True


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "0", cell)


def _is_detail(rows: list[Row], i: int) -> bool:
    """Tell whether a row such as ``Subjects,36`` is part of a block that a blank line ends."""
    near = rows[i : i + 8]
    apart = any(b.line > a.last + 1 for a, b in pairwise(near))
    return apart and is_word(rows[i].cells[0])


def _is_units(cells: list[str], body: _Body) -> bool:
    own = [cells[i] for i in body.numeric if i < len(cells) and cells[i] not in ("", "-")]
    known = sum(_UNIT.fullmatch(cell) is not None for cell in own)
    dashes = set(cells) <= {"", "-"}
    return (dashes or 2 * known > len(own)) and not any(map(is_number, cells))


def _is_header(cells: list[str], below: list[Row]) -> bool:
    """Tell whether a first row that has numbers names the columns all the same."""
    numbers = [cell for cell in cells if is_number(cell)]
    counted = any(numbers == [str(i + k) for i in range(len(numbers))] for k in (0, 1))
    whole = any(x.isdigit() for row in below[:3] for x in row.cells[1:])
    # Over whole numbers, it takes more to tell 0, 1, 2, 3 from a first sample.
    if counted and (len(numbers) > 3 and len(below) > 32 if whole else len(numbers) > 1):
        return True
    words = [i for i, cell in enumerate(cells) if is_word(cell)]
    unlike = (
        _shape(cells[i]) != _shape(row.cells[i])
        for row in below[:1]
        for i in words
        if i < len(row.cells)
    )
    return len(numbers) > 1 and all(map(str.isdigit, numbers)) and words == [0] and any(unlike)


def _names_above(rows: list[Row], first: Row, body: _Body, separator: str, path: Path) -> list[str]:
    """Return names from the line above the data: a comment, or R's header without row names."""
    above = next((r.cells for r in reversed(rows) if r.last < first.line and any(r.cells)), [])
    if not above:
        return []
    if above[0].startswith(COMMENT_MARKS):
        rest = above[0].lstrip("#%/` ")
        names = [rest, *above[1:]] if rest or separator != " " else above[1:]
        prose = any(re.search("[=:]", name) for name in names) or (body.width == 1 and " " in rest)
        fits = len(names) == body.width and not prose and not any(map(is_number, names))
        return [names[0] or above[0], *names[1:]] if fits else []
    if len(above) == body.width - 1 > 1 and (0 not in body.numeric or first.cells[0] == "1"):
        return ["", *above]
    filled = sum(map(bool, above))
    if separator != " " and filled > max(2, body.width / 2):
        raise ReadError(
            f"{path}: the header has {filled} names, and line {first.line} has "
            f"{len(first.cells)} values; check the separator and the decimal mark"
        )
    return []


def text_after_header(stream: TextIO, start: str, path: Path, size: int) -> Iterator[str]:
    """Yield the data of a table in pieces of about ``size`` characters that end with a line."""
    lines = lines_of(stream, path)
    while text := "".join(chain((start, stream.read(size), next(lines, "")))):
        yield text
        start = ""


def split_unit(name: str) -> tuple[str, str]:
    """Split ``Fp1 (uV)``, ``Duration[s]`` or ``time_ms`` into a name and a unit, if it has one."""
    name = name[:200].translate(_BRACKETS)
    match = re.fullmatch(
        r"(.*?) ?[(\[]([^(\[]*)[)\]]|(.+?)(?:[_ /]| in )([mnuµμ]?[vV]|[muµμ]?s|sec)", name
    )
    if not match:
        return name, ""
    return (match[3], match[4]) if match[3] else (match[1], match[2].strip())


def find_column(names: Sequence[str], *patterns: str) -> int | None:
    """Return the first column whose name, without its unit, is the first pattern that fits."""
    plain = [re.sub(r"[\s_]+", " ", split_unit(name)[0]).strip().lower() for name in names]
    fits = (i for pattern in patterns for i, x in enumerate(plain) if re.fullmatch(pattern, x))
    return next(fits, None)


def seconds_per(unit: str) -> float | None:
    """Return the seconds in a unit of time, or None if it is not one."""
    unit = plain_digits(unit).strip("()[] ").lower()
    return next((x for pattern, x in _SECONDS.items() if re.fullmatch(pattern, unit)), None)
