"""The one place where bytes become text."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import partial
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import BinaryIO, TextIO

from ..._errors import ReadError, warn

#: Characters in one line.
LONGEST_LINE = 2**20
#: Bytes and lines in a file of annotations, which is read whole.
LARGEST_LIST = 2**25
MOST_LINES = 500_000

_HEAD = 2**16
# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1250", "cp1253", "mac_roman"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\x1a\ufeff\u200b]")
_CLOCK = re.compile(
    r"(\d{1,4})[:.](\d\d?)[:.](\d\d?(?:[.,]\d{1,9})?)\s*(?:([ap])\.?m\.?)?", re.IGNORECASE
)
DAY = 86400.0


def check_file(path: Path, most: int | None = None) -> int:
    """Return the size of a regular file that is neither empty nor over ``most`` bytes."""
    size = path.stat().st_size
    if not path.is_file():
        raise ReadError(f"{path} is not a file")
    if size == 0:
        raise ReadError(f"{path} is empty")
    if most is not None and size > most:
        raise ReadError(f"{path} has {size:,} bytes; the limit for such a file is {most:,}")
    return size


def open_text(path: Path, *, whole: bool = True) -> TextIO:
    """Open a text file of any common encoding and line end.

    The encoding is judged on the whole file, or with ``whole=False`` on its start.
    """
    check_file(path)
    with path.open("rb") as file:
        encoding = _encoding(file, path, whole)
    return path.open(encoding=encoding, errors="replace")


def decode_text(content: bytes, path: Path) -> str:
    """Return text that is already in memory, such as a member of an archive."""
    return content.decode(_encoding(BytesIO(content), path, True), "replace")


def _encoding(file: BinaryIO, path: Path, whole: bool) -> str:
    head = file.read(_HEAD)
    encoding = _wide_encoding(head)
    start = head.decode(encoding or "latin-1", "replace")
    if len(_CONTROL.findall(start)) > 1 + len(start) / 50:
        raise ReadError(f"{path} holds binary data, not text")
    if encoding is None:
        foreign = _first_foreign_lines(file, whole)
        encoding = _code_page(path, foreign) if foreign else "utf-8-sig"
    return encoding


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _first_foreign_lines(file: BinaryIO, whole: bool) -> bytes:
    """Return the non-ASCII lines of the first piece that is not UTF-8, if there is one."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    file.seek(0)
    for piece in iter(partial(file.read, _HEAD), b""):
        try:
            decoder.decode(piece, final=len(piece) < _HEAD)
        except UnicodeDecodeError:
            return b"\n".join(x for x in piece.splitlines() if not x.isascii()) or b"\xff"
        if not whole:
            break
    return b""


def _code_page(path: Path, sample: bytes) -> str:
    """Guess a legacy encoding. Digits and separators are the same in all of them."""
    if not re.search(rb"[^\x00-\x7f\xb0\xb2\xb5]|[\x80-\xff]{2}", sample):
        return "cp1252"  # only the signs of units
    valid = len(re.findall(r"[^\x00-\x7f]", sample.decode("utf-8", "ignore")))
    if valid > sample.decode("utf-8", "replace").count("\ufffd"):
        warn(f"{path} is UTF-8 with stray bytes, which are read as \ufffd")
        return "utf-8-sig"
    encoding = "cp1252"
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        from charset_normalizer import from_bytes

        best = from_bytes(sample[:4096], cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else encoding
    warn(f"{path} is not UTF-8 and was read as {encoding}; if names look wrong, save it as UTF-8")
    return encoding


def lines_of(stream: TextIO, path: Path) -> Iterator[str]:
    """Yield lines with their ends, refusing one that is too long before it is read whole."""
    while line := stream.readline(LONGEST_LINE + 1):
        if len(line) > LONGEST_LINE:
            raise ReadError(
                f"{path} has a line of more than {LONGEST_LINE:,} characters; "
                "a recording needs one sample a row and one channel a column"
            )
        yield line


def read_lines(path: Path) -> list[str]:
    """Return the lines of a small text file, tidied. A leading tab, an empty cell, stays."""
    check_file(path, LARGEST_LIST)
    with open_text(path) as stream:
        lines = list(islice(lines_of(stream, path), MOST_LINES + 1))
    if len(lines) > MOST_LINES:
        raise ReadError(f"{path} has more than {MOST_LINES:,} lines, the limit for such a file")
    return ["\t" * (x[:1] == "\t" and x.count("\t") > 2) + tidy(x) for x in lines]


def tidy(text: str) -> str:
    """Drop padding and invisible characters, and compose accents."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text).replace("\xa0", " ")).strip()


def plain_digits(cell: str) -> str:
    """Respell full-width digits and the typographic minus in ASCII."""
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-")


def quote(text: str) -> str:
    """Return file content short and printable enough for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


def clock_seconds(text: str) -> float | None:
    """Return the seconds since midnight of ``22:10:30``, ``22.10.30`` or ``10:10:30 PM``."""
    match = _CLOCK.fullmatch(text.strip())
    if not match:
        return None
    hours, minutes, seconds = int(match[1]), int(match[2]), float(match[3].replace(",", "."))
    if minutes > 59 or seconds >= 61 or (match[4] and hours > 12):
        return None
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "p")
    return hours * 3600 + minutes * 60 + seconds


def seconds_after(start: datetime, clock: float) -> float:
    """Return how long after ``start`` the clock shows ``clock``; up to 6 h before is negative."""
    shown = start.hour * 3600 + start.minute * 60 + start.second + start.microsecond / 1e6
    return (clock - shown + DAY / 4) % DAY - DAY / 4


def parse_number(text: str) -> float | None:
    """Return a finite number written with either decimal mark, or None."""
    try:
        value = float(plain_digits(text).replace(",", ".").replace("_", " "))
    except ValueError:
        return None
    return value if abs(value) < 1e15 else None


def fields(lines: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yield the lower-case key and the value of each line like ``Key: value``."""
    for line in lines:
        key, colon, value = line.partition(":")
        if colon:
            yield " ".join(key.lstrip("#").lower().split()), value.strip()
