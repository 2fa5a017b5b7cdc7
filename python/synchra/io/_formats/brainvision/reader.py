"""BrainVision through MNE, which is given a checked header in a form that it reads correctly."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mne.io import read_raw_brainvision

from ...._errors import ReadError, warn
from ..._channels.labels import Kind, parse_label
from ..._channels.units import volts_per
from ..._contents import MAX_CHANNELS, Channel, Contents
from ..._text.decode import LARGEST_LIST, check_file, quote
from ..companions import MAX_HEADER_BYTES, locate, missing_companion
from ..mne_files import open_with_mne
from .ascii import as_binary, read_ascii, with_samples
from .markers import for_their_channels, rewrite_markers

_SAMPLE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
_SCALED_BY_MNE = ("", "V", "mV", "\xb5V", "\xc2\xb5V", "uV", "nV")
_MOST_SEGMENTS = 10**6


class _Entry(NamedTuple):
    """A line of the section Channel Infos."""

    name: str
    reference: str
    resolution: str
    unit: str


def open_brainvision(path: Path) -> Contents:
    """Open a recording by its ``.vhdr`` file."""
    text = _read_text(path, MAX_HEADER_BYTES).partition("[Comment]")[0]
    fields = _read_fields(path, text)
    data = _companion(path, fields["datafile"], ".eeg")
    if data is None:
        raise missing_companion(path, fields["datafile"])
    entries = [_entry(path, fields, i) for i in range(_check_layout(path, fields, data))]
    markers = _marker_file(path, fields.get("markerfile"))
    if fields.get("averaged", "").upper() == "YES":
        warn(f"{path.name} holds an average of segments, not EEG as it was recorded")
    name = "a" + path.suffix.lower()
    files: dict[str, Path | bytes] = {name: _header_for_mne(text), "a.eeg": data}
    samples = read_ascii(data, fields, len(entries)) if fields["dataformat"] == "ASCII" else None
    if samples is not None:  # MNE gets ones in their place, and so gives each channel's factor.
        files |= {name: _header_for_mne(as_binary(text)), "a.eeg": b"\1\0" * samples.size}
    files["a.vmrk"] = rewrite_markers(
        path,
        _marker_text(markers) if markers else "",
        float(fields["samplinginterval"]),
        _segment_starts(path, fields, data),
    )
    contents = open_with_mne(path, "BrainVision", read_raw_brainvision, files)
    channels = [_with_unit(x, e.unit) for x, e in zip(contents.channels, entries, strict=True)]
    channels = _with_references(channels, entries)
    return replace(
        contents if samples is None else with_samples(contents, samples),
        channels=channels,
        annotations=for_their_channels(contents.annotations, [x.label for x in channels]),
        files=(path, data, *filter(None, [markers])),
    )


def _read_text(path: Path, most: int) -> str:
    """Decode UTF-8 or Windows' code page. A comma within a field is written in two ways."""
    check_file(path, most)
    content = re.sub(rb"\r\n?", b"\n", path.read_bytes().replace(b"\x01", rb"\1"))
    for encoding in ("utf-8-sig", "cp1252"):
        with suppress(UnicodeDecodeError):
            return content.decode(encoding)
    return content.decode("latin-1")


def _read_fields(path: Path, text: str) -> dict[str, str]:
    """Return the first value of each key; later sections reuse the channels' keys."""
    pairs = re.findall(r"^[ \t]*(\w+)[ \t]*=(.*)", text, re.MULTILINE)
    fields = {key.lower(): value.strip() for key, value in reversed(pairs)}
    for key in ("DataFile", "NumberOfChannels", "SamplingInterval"):
        if not fields.get(key.lower()):
            raise ReadError(f"{path} is not a BrainVision header in UTF-8 or ANSI: it has no {key}")
    return fields


def _header_for_mne(text: str) -> bytes:
    """Return the header in UTF-8, linked to the staged files."""
    text = re.sub(r"(?im)^[ \t]*(Codepage|MarkerFile)[ \t]*=.*", "", text)
    links = "Codepage=UTF-8\nDataFile=a.eeg\nMarkerFile=a.vmrk"
    return re.sub(r"(?im)^[ \t]*DataFile[ \t]*=.*", links, text).encode()


def _companion(header: Path, name: str, suffix: str) -> Path | None:
    """Find a file that the header names. People rename the three files but not their links."""
    name = name.replace("$b", header.stem)
    if found := locate(header.parent, name):
        return found
    if found := locate(header.parent, header.stem + (Path(name).suffix or suffix)):
        warn(f"{header.name} names the missing file {name}; {found.name} is used")
    return found


def _marker_file(header: Path, name: str | None) -> Path | None:
    found = _companion(header, name, ".vmrk") if name else None
    if name and not found:
        warn(f"{header.name}: the marker file {name} is missing; no marker is read")
    return found


def _marker_text(path: Path) -> str:
    text = _read_text(path, LARGEST_LIST)
    if not re.search(r"(?i)\[Marker Infos\]|Marker File", text):
        raise ReadError(f"{path} is not a BrainVision marker file in UTF-8 or ANSI")
    return text


def _count(path: Path, fields: dict[str, str], key: str, most: int) -> int:
    text = fields[key.lower()]
    if not re.fullmatch(r"[0-9]{1,18}", text) or not 0 < int(text) <= most:
        raise ReadError(f"{path}: {key} must be from 1 to {most}, got {quote(text)}")
    return int(text)


def _check_layout(path: Path, fields: dict[str, str], data: Path) -> int:
    """Return the number of channels, once the header is seen to describe the data file."""
    n_channels = _count(path, fields, "NumberOfChannels", MAX_CHANNELS)
    if f"ch{n_channels + 1}" in fields or f"ch{n_channels}" not in fields:
        raise ReadError(f"{path} claims {n_channels} channels and describes another number")
    if (layout := fields.get("dataformat", "")) not in ("BINARY", "ASCII"):
        raise ReadError(f"{path}: DataFormat must be BINARY or ASCII, got {quote(layout)}")
    for key, usual in (("DataType", "TIMEDOMAIN"), ("UseBigEndianOrder", "NO")):
        if (value := fields.get(key.lower(), usual)).upper() != usual:
            raise ReadError(f"{path} has {key}={value}, and only {usual} can be read")
    if not 1e-3 < _number(fields["samplinginterval"]) < 1e15:
        interval = quote(fields["samplinginterval"])
        raise ReadError(f"{path} gives no sampling rate: its SamplingInterval is {interval}")
    _check_size(path, fields, data, n_channels)
    return n_channels


def _check_size(path: Path, fields: dict[str, str], data: Path, n_channels: int) -> None:
    size = check_file(data)
    width = _SAMPLE_BYTES.get(fields.get("binaryformat", ""))
    if fields.get("dataformat") != "BINARY" or not width or path.suffix.lower() == ".ahdr":
        return
    held, spare = divmod(size, width * n_channels)
    stated = fields.get("datapoints", "0") not in ("", "0")
    claimed = _count(path, fields, "DataPoints", 10**15) if stated else held
    if spare or claimed != held:
        problem = f"{data.name} holds {held} whole samples a channel"
        problem += (
            f", and the header claims {claimed}" if claimed != held else " and part of another"
        )
        if fields.get("dataorientation") == "VECTORIZED" or not held:
            raise ReadError(f"{path} is cut short or damaged: {problem}")
        warn(f"{path.name} is cut short or damaged: {problem}; the whole ones are used")


def _number(text: str) -> float:
    """Return NaN for anything but a finite number."""
    with suppress(ValueError):
        if math.isfinite(value := float(text)):
            return value
    return math.nan


def _segment_starts(path: Path, fields: dict[str, str], data: Path) -> range:
    """Return where segments of a stated length begin, the first aside."""
    segmented = fields.get("segmentationtype", "").upper() not in ("", "NOTSEGMENTED")
    if not segmented or fields.get("segmentdatapoints", "0") in ("", "0"):
        return range(0)
    length = _count(path, fields, "SegmentDataPoints", 10**15)
    width = _SAMPLE_BYTES.get(fields.get("binaryformat", ""))
    if fields["dataformat"] == "BINARY" and width:
        stored = int(fields["numberofchannels"]) + (path.suffix.lower() == ".ahdr")
        n_times = data.stat().st_size // (width * stored)
    else:
        n_times = _count(path, fields, "DataPoints", 10**15) if fields.get("datapoints") else 0
    if n_times > length * _MOST_SEGMENTS:
        raise ReadError(f"{path} claims more than {_MOST_SEGMENTS:,} segments")
    return range(length, n_times, length)


def _entry(path: Path, fields: dict[str, str], index: int) -> _Entry:
    parts = [part.strip() for part in fields.get(f"ch{index + 1}", "").split(",")]
    entry = _Entry(*[*parts, "", "", ""][:4])
    # A decimal comma would turn the decimals into the unit.
    if not abs(_number(entry.resolution or "1")) > 0 or (entry.unit.isdigit() and parts[4:]):
        raise ReadError(
            f"{path}: the resolution of {entry.name} must be a number other than 0, with a "
            f"decimal point, got {quote(','.join(parts[2:]))}"
        )
    return entry


def _with_references(channels: list[Channel], entries: list[_Entry]) -> list[Channel]:
    """Name electrodes as pairs unless they all share their reference."""
    labels = [parse_label(channel.label) for channel in channels]
    references = {
        i: entry.reference
        for i, (label, entry) in enumerate(zip(labels, entries, strict=True))
        if label.kind is Kind.SCALP and len(label.electrodes) == 1 and not label.reference
    }
    if len({reference.upper() for reference in references.values()}) < 2:
        return channels
    return [
        x._replace(label=f"{x.label}-{references[i]}") if references.get(i) else x
        for i, x in enumerate(channels)
    ]


def _with_unit(channel: Channel, unit: str) -> Channel:
    """Undo MNE's type "misc" for a voltage that merely lacks a position or is spelled oddly."""
    if channel.excluded != "of type misc":
        return channel
    if unit in _SCALED_BY_MNE:
        return channel._replace(excluded=None)
    if volts_per(unit):
        return channel._replace(excluded=None, unit=unit)
    if re.fullmatch(r"[^\x00-\x3e\x40-\x7f]{1,6}V", unit):
        warn(f"the garbled unit {unit!r} in a BrainVision header is taken as microvolts")
        return channel._replace(excluded=None, unit="uV")
    return channel._replace(excluded=f"measured in {unit}")
