"""BIDS's tables and JSON files."""

import csv
import json
import math
import re
from itertools import islice
from pathlib import Path
from typing import Any

from ...._errors import ReadError
from ..._text.decode import LARGEST_LIST, MOST_LINES, check_file, lines_of, open_text, quote, tidy

_LARGEST_JSON = 2**22
_MOST_CELLS = 10**7
_KNOWN_START = re.compile(r"onset\tduration|name\t")


def read_rows(path: Path, required: str) -> list[dict[str, str]]:
    """Read a BIDS table; ``n/a`` becomes empty."""
    check_file(path, LARGEST_LIST)
    with open_text(path) as stream:
        lines = list(islice(filter(tidy, lines_of(stream, path)), MOST_LINES + 1))
    if len(lines) > MOST_LINES or (lines and len(lines) * lines[0].count("\t") > _MOST_CELLS):
        raise ReadError(
            f"{path} is past the limit of {MOST_LINES:,} lines or {_MOST_CELLS:,} cells"
        )
    cells = _cells(lines, path)
    rows = [["" if x.lower() in ("n/a", "nan") else x for x in map(tidy, row)] for row in cells]
    names = [name.lower().replace(" ", "_") for name in rows[0]] if rows else []
    if required not in names:
        raise ReadError(
            f"{path} must be tab-separated, with the column {required!r} in its first line; "
            f"that line is {quote(''.join(lines[:1]))}"
        )
    for row in rows:
        if any(row[len(names) :]):
            raise ReadError(
                f"{path} has a row with more cells than columns: {quote(' '.join(row))}"
            )
    return [dict(zip(names, [*row, *[""] * len(names)], strict=False)) for row in rows[1:]]


def _cells(lines: list[str], path: Path) -> list[list[str]]:
    """Split the lines. Quotes that do not enclose a whole cell are part of its text."""
    try:
        rows = list(csv.reader(lines, delimiter="\t", strict=True))
    except csv.Error:
        rows = []
    width = lines[0].count("\t") if lines else 0
    # A cell in quotes may run over lines, but not if each of those is a whole row.
    if len(rows) == len(lines) or (rows and any(x.count("\t") != width for x in lines)):
        return rows
    # An open quote is text only in a table whose first columns are those that BIDS demands.
    if sum(line.count('"') for line in lines) % 2 and not _KNOWN_START.match(lines[0]):
        raise ReadError(f"{path} is not a BIDS table: a quote is never closed")
    return [_split(line) for line in lines]


def _split(line: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter="\t", strict=True))
    except csv.Error:
        return line.split("\t")


def read_json(path: Path) -> dict[str, Any]:
    """Read a sidecar of keys and values."""
    check_file(path, _LARGEST_JSON)
    try:
        with open_text(path) as stream:
            content = json.load(stream)
    except (ValueError, RecursionError) as error:
        raise ReadError(f"{path} is not JSON: {error}") from None
    if not isinstance(content, dict):
        raise ReadError(f"{path} must hold a JSON object, got {quote(str(content))}")
    return content


def number(table: Path, text: str, what: str) -> float:
    """Return the finite number in a cell."""
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise ReadError(f"{table}: {what} with a decimal point, got {quote(text)}")
