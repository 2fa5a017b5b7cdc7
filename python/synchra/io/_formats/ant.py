"""ANT Neuro's ``.cnt`` files, through MNE and antio."""

import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

import mne

from ..._errors import ReadError, warn
from .._contents import Contents
from .._text.decode import quote
from .companions import beside, require
from .mne_files import named_for_mne, open_with_mne
from .signatures import first_bytes

#: The time allowed for decoding a file, besides two seconds for each megabyte.
_SECONDS = 30.0
_PATCHING = threading.Lock()
_DECODE_ALL = """
import sys
from antio import parser, read_cnt
file = read_cnt(sys.argv[1])
for part in ("info", "meas_date", "device_info", "triggers"):
    getattr(parser, f"read_{part}")(file)
n = file.get_sample_count()
for start in range(0, n, 4096):
    file.get_samples_as_nparray(start, min(start + 4096, n))
"""


def open_ant(path: Path) -> Contents:
    """Open a file, once another process has read it through."""
    require(path, "antio", "vendors")
    start, status = first_bytes(path), path.stat()
    width = 8 if start.startswith(b"RF64") else 4
    if (claimed := 4 + width + int.from_bytes(start[4 : 4 + width], "little")) > status.st_size:
        raise ReadError(f"{path} is cut short: it has {status.st_size:,} of {claimed:,} bytes")
    if sys.platform == "win32":
        warn(
            f"{path.name}: on Windows antio does not report damaged samples but makes some up; "
            "check the signal, or read the file once on Linux"
        )

    def read(file: Path) -> Any:
        if fault := _fault(file, status.st_size, status.st_mtime_ns):
            raise ReadError(f"{path} is damaged, or antio cannot read it: {fault}")
        with _without_subject():
            return mne.io.read_raw_ant(file)

    return open_with_mne(
        path, "ANT", read, named_for_mne(path, ".cnt", beside(path, ".evt", ".trg"))
    )


@contextmanager
def _without_subject() -> Iterator[None]:
    """Keep MNE from asking for the subject, which crashes antio if the file names none."""
    parser: Any = import_module("antio.parser")
    with _PATCHING:
        usual, parser.read_subject_info = (
            parser.read_subject_info,
            lambda *_, **__: ("", "", 0, None),
        )
        try:
            yield
        finally:
            parser.read_subject_info = usual


@lru_cache(maxsize=64)
def _fault(path: Path, size: int, _modified: int) -> str:
    """On a damaged file antio's library crashes, hangs, or prints a line and makes up samples."""
    command, limit = [sys.executable, "-P", "-c", _DECODE_ALL, str(path)], _SECONDS + size / 2**19
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", check=False, timeout=limit
        )
    except subprocess.TimeoutExpired:
        return f"its reader had not finished after {limit:.0f} s"
    said = [x for x in done.stderr.splitlines() if x.startswith(("raw3", "cnt:", "libeep"))]
    if done.returncode or said:
        return quote(said[0]) if said else f"its reader ended with status {done.returncode}"
    return ""
