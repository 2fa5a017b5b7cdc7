"""The first sheet of an Excel workbook, as cells of text."""

import re
import warnings
import zipfile
from itertools import islice
from pathlib import Path
from typing import Any

from ..._errors import ReadError, warn
from .cells import Cells, transpose
from .decode import quote, tidy
from .dialect import Dialect, Row, find_header

_MOST_BYTES = 2**28
_MOST_SHEETS = 4
_MOST_CELLS = 2 * 10**7


def read_sheet(path: Path) -> tuple[Dialect, list[Cells]]:
    """Return the layout and the columns of the first visible sheet that holds a table."""
    try:
        rows = _first_sheet(path)
    except ReadError:
        raise
    except Exception as error:  # openpyxl passes on whatever the ZIP and XML parsers raise
        raise ReadError(f"{path} is not a readable .xlsx workbook: {error}") from None
    width = max(len(row.cells) for row in rows)
    if width * len(rows) > _MOST_CELLS:
        raise ReadError(f"{path} has more than {_MOST_CELLS:,} cells; save it as CSV")
    rows = [row._replace(cells=row.cells + [""] * (width - len(row.cells))) for row in rows]
    dialect = find_header(rows[:600], "\t", path)
    return dialect, transpose((row for row in rows if row.line > dialect.n_skipped), width)


def _first_sheet(path: Path) -> list[Row]:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        if sum(item.file_size for item in archive.infolist()) > _MOST_BYTES:
            raise ReadError(f"{path} unpacks to more than {_MOST_BYTES:,} bytes; save it as CSV")
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not used
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        filled = ((sheet.title, rows) for sheet in sheets if (rows := _rows(sheet, path)))
        found = list(islice(filled, _MOST_SHEETS))
    if not found:
        raise ReadError(f"{path} has no sheet with cells")
    tables = (x for x in found if sum(sum(map(bool, row.cells)) > 1 for row in x[1]) > 1)
    title, rows = next(tables, found[0])
    if len(found) > 1:
        warn(f"{path} has several sheets; only the first table, {quote(title)}, is read")
    return rows


def _rows(sheet: Any, path: Path) -> list[Row]:
    sheet.reset_dimensions()  # the stated size is often wrong
    rows, count = [], 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if (count := count + len(cells) + 1) > _MOST_CELLS:
            raise ReadError(f"{path} has more than {_MOST_CELLS:,} cells; save it as CSV")
        if any(texts := [_shown(cell) for cell in cells]):
            rows.append(Row(texts, number, number))
    return rows


def _shown(cell: Any) -> str:
    """Return a cell as text, with the zeros that a format such as ``0000`` shows."""
    if cell.value is None:
        return ""
    if type(cell.value) is int and re.fullmatch("0{2,30}", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return tidy(str(cell.value))
