"""What OpenBCI's Cyton writes to its SD card: a counter and 24-bit samples, in hexadecimal."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...._errors import ReadError, warn
from ...._types import FloatArray
from ..._contents import Channel, Contents, Load
from ..._recording import Segment
from ..._text.decode import quote
from ..signatures import first_bytes
from .rate import counted_gaps
from .spool import Spool
from .time_column import Break, Timing, segments_of

#: The ADS1299's step at a reference of 4.5 V and the default gain of 24.
_VOLTS = 4.5 / 24 / (2**23 - 1)
_RATES = tuple(float(125 << k) for k in range(8))
_STAMP = rb"%ST(?:ART|OP)AT\n+([0-9A-F]{8})\n"
_ROW = rb"[0-9A-F]{2}(?:,[0-9A-F]{6}){%b}"
_EXTRA = rb"(?:,[0-9A-F]{4}){0,3},?\n"
# The file is made at its full size, so after the last block come a footer, or erased bytes.
_END = re.compile(rb"%Totaltime|[\0\xff]")
_BLOCK_BYTES = 2**22


def _plain(text: bytes) -> bytes:
    """Return text without blanks, and with one kind of line end."""
    return text.replace(b"\r\n", b"\n").translate(bytes.maketrans(b"\r", b"\n"), b" \t")


def _count_channels(path: Path) -> int:
    start = re.sub(_STAMP, b"", _plain(first_bytes(path, 2048))).lstrip()
    return next((n for n in (8, 16) if re.match(_ROW % b"%d" % n + _EXTRA, start)), 0)


def is_sd_card(path: Path) -> bool:
    """Tell whether a text file begins as one from the card does."""
    start = first_bytes(path, 2048)
    return bool(_count_channels(path) and re.search(rb"[A-F]|,00", start))


@dataclass
class _Card:
    """The rows that have been read."""

    path: Path
    data: Spool
    counts: Spool = field(default_factory=lambda: Spool(1))
    #: The row, and the board's clock in seconds, of each start and stop.
    stamps: list[tuple[int, float]] = field(default_factory=list)

    def add(self, text: bytes) -> None:
        width = 2 + 7 * self.data.width
        rows = re.compile(rb"(?:%b%b|\n)*+" % (_ROW % b"%d" % self.data.width, _EXTRA))
        for i, part in enumerate(re.split(_STAMP, text)):
            if i % 2:
                self.stamps.append((self.data.n_rows, int(part, 16) / 1000))
                continue
            sound = rows.match(part)
            if sound and sound.end() < len(part):
                line = part[sound.end() :].partition(b"\n")[0].decode("latin-1")
                row = self.data.n_rows + part.count(b"\n", 0, sound.end()) + 1
                raise ReadError(f"{self.path} is damaged at sample {row}: {quote(line)}")
            digits = b"".join(line[:width] for line in part.split()).replace(b",", b"")
            octets = np.frombuffer(bytes.fromhex(digits.decode()), np.uint8)
            values = octets.reshape(-1, 1 + 3 * self.data.width).astype(float)
            steps = values[:, 1:].reshape(-1, self.data.width, 3) @ [2.0**16, 2.0**8, 1.0]
            self.counts.append(values[:, :1])
            self.data.append((steps - 2**24 * (steps >= 2**23)) * _VOLTS)


def open_sd_card(path: Path, sfreq: float | None) -> Contents:
    """Read a file such as ``OBCI_01.TXT``."""
    card = _Card(path, Spool(_count_channels(path)))
    for text in _blocks(path, card.data.width):
        card.add(text)
    rate = _rate(card, sfreq)
    segments = segments_of(_timing(card, rate), card.data.n_rows, rate, path)

    def view(picks: Sequence[int], scales: Sequence[float]) -> tuple[tuple[Segment, ...], Load]:
        def load(start: int, stop: int) -> FloatArray:
            return card.data.columns(start, stop)[list(picks)]

        return segments, load

    channels = [Channel(f"EXG Channel {i}", rate) for i in range(card.data.width)]
    return Contents(name=path.stem, channels=channels, view=view, files=(path,))


def _blocks(path: Path, n_channels: int) -> Iterator[bytes]:
    """Yield whole rows and stamps. The last row is often cut off, and is left out."""
    rest = b""
    with path.open("rb") as file:
        while block := file.read(_BLOCK_BYTES):
            text = rest + _plain(block)
            end = _END.search(text)
            whole = text[: text.rfind(b"\n", 0, end.start() if end else None) + 1]
            whole = whole[:-32] + re.sub(rb"%ST(ART|OP)AT\n+\Z", b"", whole[-32:])
            yield whole
            rest = text[len(whole) :]
            if end:
                later = text[end.start() :] + file.read(2**16)
                if end[0] != b"%Totaltime" and re.search(_ROW % b"8", later):
                    warn(f"{path.name}: what follows a stretch of erased bytes is not read")
                return
            if len(rest) > 1024:
                raise ReadError(f"{path} is damaged: it has a line of {len(rest):,} characters")
    if re.fullmatch(_ROW % b"%d" % n_channels + _EXTRA, rest + b"\n"):
        yield rest + b"\n"


def _rate(card: _Card, given: float | None) -> float:
    """Return the rate that the board's clock shows between a start and a stop."""
    runs = [(b - a, end - start) for (a, start), (b, end) in pairwise(card.stamps) if b > a]
    n_rows, seconds = max(runs, default=(0, 0.0))
    for rate in _RATES if seconds > 1 else ():
        if abs(n_rows / seconds / rate - 1) < 0.1:
            return rate
    if given is None:
        warn(
            f"{card.path.name} states no sampling rate; the board's default of 250 Hz is taken, "
            "and --sfreq (sfreq= in Python) gives another"
        )
    return given or 250.0


def _timing(card: _Card, rate: float) -> Timing:
    """Return the lost rows, and the pauses between a stop and a start, in samples."""
    counted = counted_gaps(card.counts, "the counter", card.path)
    lost = dict(counted.breaks) if counted else {}
    stamps: dict[int, list[float]] = {}
    for row, seconds in card.stamps:
        stamps.setdefault(row, []).append(seconds)
    for row, times in stamps.items():
        if 0 < row < card.data.n_rows:
            lost[row] = max((times[-1] - times[0]) * rate, 1.0)
    return Timing(1.0, 0.0, False, [Break(*x) for x in sorted(lost.items())])
