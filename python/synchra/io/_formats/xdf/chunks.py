"""Check the chunks of an XDF file. pyxdf believes their counts, and hides what it skips."""

import gzip
import math
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from .... import _checks
from ...._errors import ReadError, warn
from ...._limits import UNPACKED_BYTES
from ..._contents import MAX_CHANNELS
from ..companions import as_read_error
from ..signatures import is_gzip

_HEADER, _SAMPLES, _CLOCK_OFFSET = 2, 3, 4
_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_VALUE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}


@dataclass
class Stream:
    """A stream's header, and where its sound chunks lie."""

    number: int
    info: ElementTree.Element
    name: str
    type: str
    n_channels: int
    sfreq: float
    #: The bytes of a value; 0 for text.
    width: int
    n_samples: int = 0
    chunks: list[slice] = field(default_factory=list)


def read_streams(path: Path) -> tuple[bytes, list[Stream]]:
    """Return the file's bytes and its streams. What is damaged is skipped, with a warning."""
    content = _content(path)
    streams: dict[int, Stream] = {}
    at, lost = 4, 0
    while at < len(content):
        try:
            at = _take_chunk(content, at, streams)
        except (ValueError, LookupError, ElementTree.ParseError):
            found = content.find(_BOUNDARY, at + 1)
            resume = len(content) if found < 0 else found + len(_BOUNDARY)
            at, lost = resume, lost + resume - at
    if lost:
        warn(f"{path.name} is cut short or damaged: {lost:,} of {len(content):,} bytes are skipped")
    return content, list(streams.values())


def only(content: bytes, streams: Collection[Stream]) -> bytes:
    """Return an XDF file of these streams alone."""
    view = memoryview(content)
    return b"".join([b"XDF:", *(view[chunk] for stream in streams for chunk in stream.chunks)])


def _content(path: Path) -> bytes:
    if not is_gzip(path):
        _checks.fits_in_memory(f"the streams of {path}", 4 * path.stat().st_size)
        return path.read_bytes()
    with as_read_error(path, "XDF"), gzip.open(path) as file:
        content = file.read(UNPACKED_BYTES + 1)
    if len(content) > UNPACKED_BYTES:
        raise ReadError(f"{path} unpacks to more than {UNPACKED_BYTES:,} bytes; unpack it first")
    return content


def _count(content: bytes, at: int) -> tuple[int, int]:
    """Return a number that is preceded by its width, and the place after it."""
    if (width := content[at]) not in (1, 4, 8):
        raise ValueError("no count")
    return int.from_bytes(content[at + 1 : at + 1 + width], "little"), at + 1 + width


def _take_chunk(content: bytes, start: int, streams: dict[int, Stream]) -> int:
    """Add a chunk to its stream and return its end; raise if it is not what it claims."""
    length, at = _count(content, start)
    tag, number = (int.from_bytes(content[at + a : at + b], "little") for a, b in ((0, 2), (2, 6)))
    end = at + length
    if length < 2 or end > len(content) or (tag == _CLOCK_OFFSET and length != 22):
        raise ValueError("a wrong length")
    if tag == _HEADER and number not in streams:
        streams[number] = _stream(number, content[at + 6 : end])
    elif tag == _SAMPLES:
        streams[number].n_samples += _count_samples(content, at + 6, end, streams[number])
    elif tag != _CLOCK_OFFSET:
        return end
    streams[number].chunks.append(slice(start, end))
    return end


def _count_samples(content: bytes, at: int, end: int, stream: Stream) -> int:
    count, at = _count(content, at)
    step = 1 + stream.width * stream.n_channels
    if count * (step if stream.width else 1 + 2 * stream.n_channels) > end - at:
        raise ValueError("too many samples")
    for _ in range(count):
        at += step + 8 if content[at] else step
        if not stream.width:
            for _ in range(stream.n_channels):
                at = sum(_count(content, at))
    if at != end:
        raise ValueError("a wrong length")
    return count


def _stream(number: int, xml: bytes) -> Stream:
    if b"<!ENTITY" in xml:
        raise ValueError("entities may unpack to any size")
    info = ElementTree.fromstring(xml.decode(errors="replace"))
    name, kind, form = (info.findtext(x, "").strip() for x in ("name", "type", "channel_format"))
    n_channels, sfreq = (
        int(info.findtext("channel_count", "")),
        float(info.findtext("nominal_srate", "")),
    )
    if not 0 < n_channels <= MAX_CHANNELS or not 0 <= sfreq < math.inf:
        raise ValueError("no stream")
    width = 0 if form == "string" else _VALUE_BYTES[form]
    return Stream(number, info, name or f"stream {number}", kind, n_channels, sfreq, width)
