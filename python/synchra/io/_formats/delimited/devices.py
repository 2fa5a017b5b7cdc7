"""The tables of devices that name their columns in an odd place, or not at all."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from ...._errors import ReadError, warn
from ..._channels.labels import Kind, parse_label
from ..._text.decode import parse_number
from ..._text.dialect import Dialect
from .columns import Device, Role

#: The columns of a BrainFlow board, to those of its EEG (``BoardShim.get_board_descr``, 5.23).
#: Widths at which two boards differ are not here.
_BRAINFLOW = {
    width: range(1, 1 + count)
    for count, widths in {
        4: (7, 8, 15),
        8: (13, 14, 17, 24),
        16: (32,),
        23: (27,),
        24: (34,),
        32: (35, 36, 38, 62),
        64: (70, 94),
        128: (131,),
    }.items()
    for width in widths
} | {19: range(8), 29: range(9, 25)}
_EMOTIV = re.compile(r'(?i)(% )?"?title ?:.{0,2000}\b(labels|headset type) ?:')
#: The lines in which a device says what it is.
_TOP = 16
_EMOTIV_ROLES = {
    r"timestampm?s|markertype|markerindex|sync": Role.STATE,
    r"marker(valueint)?|(eeg)?markerhardware": Role.MARKER,
}


def as_comments(lines: list[str]) -> list[str]:
    """Turn into comments those first lines that would pass for a header or for a sample."""
    lines = ["% " * bool(_EMOTIV.match(x)) + x for x in lines[:_TOP]] + lines[_TOP:]
    if _is_openbci(lines):  # Some versions write zeros where the names should be.
        at = next((i for i, line in enumerate(lines) if not line.startswith("%")), 0)
        if re.fullmatch(r"(0\.0, ?){8,}0\.0\s*", lines[at]):
            return [*lines[:at], "%\n", *lines[at + 1 :]]
    return lines


def _is_openbci(lines: Sequence[str]) -> bool:
    return any(re.match(r'"?%.{0,9}OpenBCI', line) for line in lines[:_TOP])


def sd_card_rows(lines: list[str]) -> Callable[[str], str] | None:
    """Return what evens the rows of a converted SD card file, of which some hold accelerations."""
    if not _is_openbci(lines):
        return None
    rows = [x.rstrip(",;\t \n") for x in lines if re.match(r'"?\d', x)]
    mark = next((x for x in "\t;" if rows and x in rows[len(rows) // 2]), ",")
    widths = Counter(row.count(mark) for row in rows)
    count = next((n for n in (16, 8) if widths[n] + widths[n + 1] > len(rows) / 2), None)
    if count is None or any(x[:1].isalpha() and x.count(mark) > 7 for x in lines[:_TOP]):
        return None
    # A line of one value is the board's clock, below "%STOP AT".
    cell = f"[^{mark}\n]*+"
    row = re.compile(rf'(?m)^(?:("?\d{cell}(?:{mark}{cell}){{{count}}}).*|[\dA-F.]+{mark}? *$)')
    return lambda text: row.sub(r"\1", text)


def recognise(dialect: Dialect, row: list[str], path: Path) -> Device | None:
    """Return what the header, or the form of the rows, says about the columns."""
    names = [name.lower() for name in dialect.names]
    if "eeg.counter" in names or any(map(_EMOTIV.match, dialect.preamble)):
        return _emotiv(dialect, path)
    if any(re.match(r"labels ?: ?\w+ \w", name) for name in names):
        raise ReadError(
            f"{path} begins like an Emotiv export, but not with 'title:', so its labels may no "
            "longer fit its columns; put the name of each column in the first line instead"
        )
    if any(dialect.names):
        return None
    if any("OpenBCI" in line for line in dialect.preamble):
        return _openbci(dialect, path)
    return _brainflow(row, dialect.separator, path)


def _emotiv(dialect: Dialect, path: Path) -> Device:
    names = dialect.names
    listed = re.search(r'(?i)\blabels ?:([^,;\t"\n]*)', "\n".join(dialect.preamble))
    if listed and not any(names):
        if len(labels := listed[1].split()) not in (len(names), len(names) - 1):
            raise ReadError(f"{path} lists {len(labels)} labels, and has {len(names)} columns")
        names = (*labels, "")[: len(names)]
    electrodes = (parse_label(re.sub(r"(?i)^EEG[. ]", "", name[:200])) for name in names)
    eeg = [i for i, x in enumerate(electrodes) if x.kind is Kind.SCALP]
    eeg = [i for i in eeg if re.fullmatch(r"(?i)(EEG[. ])?[^\W_]+", names[i])]
    roles = {
        i: role
        for i, name in enumerate(names)
        for pattern, role in _EMOTIV_ROLES.items()
        if re.fullmatch(pattern, re.sub(r"[\W_]", "", name.lower()))
        and name.lower() != "timestamps"
    }
    return _device(names, eeg, roles)


def _openbci(dialect: Dialect, path: Path) -> Device | None:
    width = len(dialect.names)
    stated = re.search(r"Number of channels ?= ?(\d{1,4})", "\n".join(dialect.preamble))
    guess = max((n for n in (4, 8, 16) if n <= width - 4 or n == width - 1), default=0)
    if not (count := int(stated[1]) if stated else guess):
        return None
    if count >= width:
        raise ReadError(f"{path} states {count} channels, and has {width} columns with the index")
    names = ["Sample Index", *(f"EXG Channel {i}" for i in range(count))]
    names += [f"Accel Channel {i}" for i in range(3)] * (width >= count + 4)
    return _device((*names, *[""] * width)[:width], range(1, 1 + count), {})


def _brainflow(row: list[str], separator: str, path: Path) -> Device | None:
    """BrainFlow writes Unix time and a marker last. Its oldest tables have no marker."""
    n_columns, row = len(row), row[:-1] if row[-1:] == [""] else row
    named = "brainflow" in path.name.lower()
    written = separator == "\t" or all(re.fullmatch(r"-?\d+[.,]\d{6}|-?nan", cell) for cell in row)
    values = [parse_number(cell) or 0.0 for cell in row]
    stamps = [i for i, value in enumerate(values) if 1e9 < value < 5e9 and i >= len(row) - 2]
    if len(row) < 4 or not stamps or not (written or named):
        return None
    clock = stamps[-1]
    width = clock + 2
    if width != 19 and values[0] % 1:
        return None
    roles = {15 if width == 19 else 0: Role.INDEX, clock: Role.TIME, clock + 1: Role.MARKER}
    if (eeg := _BRAINFLOW.get(width)) is None:
        warn(
            f"{path.name} may be BrainFlow's, but its {len(row)} columns do not tell the board; "
            "some may be no EEG, so choose the channels by name"
        )
        return None
    if not named:
        warn(
            f"{path.name} names no columns, and is laid out as BrainFlow's tables are; "
            f"columns {eeg[0] + 1} to {eeg[-1] + 1} are taken as the EEG, in microvolts"
        )
    return _device([""] * n_columns, eeg, roles)


def _device(names: Sequence[str], eeg: Collection[int], roles: dict[int, Role]) -> Device:
    return Device(tuple(names), roles | dict.fromkeys(eeg, Role.SIGNAL))
