"""Seizures as the CHB-MIT and Siena databases list them."""

import re
from pathlib import Path

import numpy as np

from ..._errors import ReadError, warn
from ..._messages import listing
from ..._types import StrPath
from .._recording import Annotation
from .._text.decode import DAY, LARGEST_LIST, check_file, clock_seconds, fields, quote
from .chbmit import parse_summary

# Codes of WFDB's annotation format. CHB-MIT marks a seizure with the pair "[" and "]".
_START, _END, _SKIP, _AUX = 32, 33, 59, 63
_CLOCK = re.compile(r"\d\d?[.:]\d\d[.:]\d\d")


def listed_seizures(
    lines: list[str], recording: StrPath | None, path: Path
) -> list[Annotation] | None:
    """Return one recording's seizures, or None if the lines are no list of them."""
    keys = {key for key, _ in fields(lines)}
    if "number of seizures in file" in keys:
        blocks = {file.name: list(file.seizures) for file in parse_summary(lines, path)}
        return blocks[_chosen(list(blocks), recording, path)]
    if "registration start time" not in keys:
        return None
    entries = _siena_entries(lines, path)
    name = _chosen(list(dict.fromkeys(x["file name"] for x in entries)), recording, path)
    return [_siena_seizure(x, path) for x in entries if x["file name"] == name]


def _chosen(names: list[str], recording: StrPath | None, path: Path) -> str:
    if recording is None and len(names) == 1:
        return names[0]
    wanted = Path(recording or "").name.lower().removesuffix(".edf")
    for name in names:
        if recording is not None and name.lower().removesuffix(".edf") == wanted:
            return name
    problem = "say which with recording=..." if recording is None else f"{wanted} is not among them"
    raise ReadError(
        f"{path} covers {len(names)} recordings ({listing(x[:40] for x in names)}); {problem}"
    )


def _siena_entries(lines: list[str], path: Path) -> list[dict[str, str]]:
    """Return the fields of each seizure; a second one in a file inherits the file's."""
    entries = []
    current: dict[str, str] = {}
    for key, value in fields(lines):
        key = f"seizure {key}" if key in ("start time", "end time") else key
        if key == "seizure start time" and key in current:
            raise ReadError(f"{path}: the seizure at {quote(current[key])} has no end time")
        if key == "file name" and value != current.get(key):
            current = {k: x for k, x in current.items() if k == "seizure start time"}
        if key.startswith(("file name", "registration", "seizure start", "seizure end")):
            current[key] = value
        if key == "seizure end time":
            entries.append({"file name": "", **current})
            current = {k: x for k, x in current.items() if not k.startswith("seizure")}
    if "seizure start time" in current or not entries:
        raise ReadError(f"{path}: a seizure has no line 'Seizure end time:'")
    return entries


def _siena_seizure(entry: dict[str, str], path: Path) -> Annotation:
    name = quote(entry["file name"])

    def clock(key: str) -> float:
        found = _CLOCK.findall(entry.get(key, ""))
        if not found or (seconds := clock_seconds(found[0])) is None:
            raise ReadError(f"{path}: {name} has no {key} of the form hh.mm.ss")
        if len(found) > 1:
            warn(f"{path.name}: {name} has several values for its {key}; the first is used")
        return seconds

    origin = clock("registration start time")
    onset = (clock("seizure start time") - origin) % DAY
    duration = (clock("seizure end time") - origin - onset) % DAY
    if duration > DAY / 2:
        raise ReadError(f"{path}: a seizure of {name} ends before it starts")
    if "registration end time" in entry:
        excess = onset + duration - (clock("registration end time") - origin) % DAY
        if excess > 0:
            warn(
                f"{path.name}: a seizure of {name} ends {excess:g} s after the recording does, "
                "so one of its times is wrong; it is returned as written"
            )
    return Annotation(onset, duration, "seizure")


def read_wfdb_marks(path: Path) -> list[Annotation]:
    """Return the spans of a CHB-MIT ``.seizures`` file."""
    check_file(path, LARGEST_LIST // 32)
    content = path.read_bytes()
    stated = re.search(rb"## time resolution: ([1-9]\d{0,6}(?:\.\d{1,9})?)", content[:64])
    marks = _marks(content) if stated else None
    if not stated or marks is None:
        raise ReadError(f"{path} is not a whole WFDB annotation file with a time resolution")
    times = [sample / float(stated[1]) for _, sample in marks]
    if [code for code, _ in marks] != [_START, _END] * (len(marks) // 2) or times != sorted(times):
        raise ReadError(f"{path}: the starts and ends of its seizures do not pair up")
    return [Annotation(a, b - a, "seizure") for a, b in zip(times[::2], times[1::2], strict=True)]


def _marks(content: bytes) -> list[tuple[int, int]] | None:
    """Return (code, sample) of each start and end, or None if the end mark is missing.

    Each 16-bit word has a code in its top six bits and the samples since the last in the rest.
    """
    words = iter(np.frombuffer(content, "<u2", len(content) // 2).tolist())
    marks: list[tuple[int, int]] = []
    sample = 0
    for word in words:
        code, value = divmod(word, 1024)
        if word == 0:
            return marks
        if code == _SKIP:
            step = next(words, 0) << 16 | next(words, 0)
            sample += step - (step >> 31 << 32)
        elif code == _AUX:
            for _ in range((value + 1) // 2):
                next(words, 0)
        elif code < _SKIP:
            sample += value
            if code in (_START, _END):
                marks.append((code, sample))
    return None
