"""The tables of devices that name their columns in an odd place, or not at all."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from ...._errors import ReadError, warn
from ..._channels.labels import Kind, parse_label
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
_UNIX_TIME = re.compile(r"[1-4]\d{9}[.,]\d+")
_EMOTIV = re.compile(r'"?title ?:.*\b(labels|headset type) ?:')
_EMOTIV_ROLES = {
    r"time_stamp_m?s|markertype|markerindex|sync": Role.STATE,
    r"marker(valueint)?|(eeg\.)?marker_?hardware": Role.MARKER,
}


def as_comments(lines: list[str]) -> list[str]:
    """Turn into comments those first lines that would pass for a header or for a sample."""
    if lines and _EMOTIV.match(lines[0][:4000]):
        return ["% " + lines[0], *lines[1:]]
    if _is_openbci(lines):  # Some versions write zeros where the names should be.
        at = next((i for i, line in enumerate(lines) if not line.startswith("%")), 0)
        if re.fullmatch(r"(0\.0, ?){8,}0\.0\s*", lines[at]):
            return [*lines[:at], "%\n", *lines[at + 1 :]]
    return lines


def _is_openbci(lines: Sequence[str]) -> bool:
    return any(line.startswith("%") and "OpenBCI" in line for line in lines[:8])


def sd_card_rows(lines: list[str]) -> Callable[[str], str] | None:
    """Return what evens the rows of a converted SD card file, of which some hold accelerations."""
    if not _is_openbci(lines):
        return None
    widths = Counter(x.rstrip(", \n").count(",") for x in lines if x[:1].isdigit())
    count = next((n for n in (16, 8) if widths[n] + widths[n + 1] > widths.total() / 2), None)
    if count is None or any(line[:1].isalpha() and line.count(",") > 7 for line in lines[:16]):
        return None
    # A line of one value is the board's clock, below "%STOP AT".
    row = re.compile(rf"^(?:(\d[^,\n]*(?:,[^,\n]*){{{count}}}),.*|[^,%\n]+,? *)$", re.MULTILINE)
    return lambda text: row.sub(r"\1", text)


def recognise(dialect: Dialect, first_row: list[str], path: Path) -> Device | None:
    """Return what the header, or the form of the rows, says about the columns."""
    if dialect.preamble and _EMOTIV.match(dialect.preamble[0][:4000].removeprefix("% ")):
        return _emotiv(dialect, path)
    if "EEG.Counter" in dialect.names:
        return _emotiv(dialect, path)
    if any(dialect.names):
        return None
    if any("OpenBCI" in line for line in dialect.preamble):
        return _openbci(dialect, path)
    return _brainflow(first_row, path)


def _emotiv(dialect: Dialect, path: Path) -> Device:
    names = dialect.names
    listed = re.search(r"\blabels ?:([^,]*)", "".join(dialect.preamble[:1]))
    if listed and not any(names):
        if len(labels := listed[1].split()) not in (len(names), len(names) - 1):
            raise ReadError(f"{path} lists {len(labels)} labels, and has {len(names)} columns")
        names = (*labels, "")[: len(names)]
    electrodes = (parse_label(re.sub(r"^EEG\.", "", name[:200])) for name in names)
    eeg = [i for i, x in enumerate(electrodes) if x.kind is Kind.SCALP]
    eeg = [i for i in eeg if re.fullmatch(r"(EEG\.)?[^\W_]+", names[i])]
    roles = {
        i: role
        for i, name in enumerate(names)
        for pattern, role in _EMOTIV_ROLES.items()
        if re.fullmatch(pattern, name.lower())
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


def _brainflow(row: list[str], path: Path) -> Device | None:
    """BrainFlow writes six decimals, with Unix time and a marker last; its oldest, no marker."""
    written = all(re.fullmatch(r"-?\d+[.,]\d{6}|-?nan", cell) for cell in row)
    stamps = [i for i, cell in enumerate(row) if _UNIX_TIME.fullmatch(cell)]
    if len(row) < 4 or not stamps or not (written or "brainflow" in path.name.lower()):
        return None
    clock = stamps[-1]
    width = clock + 2
    if clock < len(row) - 2 or not (width == 19 or re.fullmatch(r"\d+([.,]0+)?", row[0])):
        return None
    roles = {15 if width == 19 else 0: Role.INDEX, clock: Role.TIME, clock + 1: Role.MARKER}
    if (eeg := _BRAINFLOW.get(width)) is None:
        warn(
            f"{path.name} may be BrainFlow's, but its {len(row)} columns do not tell the board; "
            "some may be no EEG, so choose the channels by name"
        )
        return None
    return _device([""] * len(row), eeg, roles)


def _device(names: Sequence[str], eeg: Collection[int], roles: dict[int, Role]) -> Device:
    return Device(tuple(names), roles | dict.fromkeys(eeg, Role.SIGNAL))
