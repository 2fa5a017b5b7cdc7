"""Tell a file's format by its first bytes, and by its suffix only where those say nothing."""

import gzip
import re
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Format(NamedTuple):
    """A format that Synchra reads."""

    name: str
    #: The module beside this one and the function in it that opens a file.
    opener: str
    suffixes: tuple[str, ...]
    #: How every such file begins; empty if the format has no such mark.
    start: bytes = b""


EDF = Format(
    "EDF or BDF",
    "edf.reader:open_edf",
    (".edf", ".bdf", ".rec"),
    rb"(0 {7}|\xffBIOSEMI)[^\n]{160}(\d\d\D\d\d\D\d\d){2}",
)
FIF = Format("FIF", "fif:open_fif", (".fif", ".fif.gz"), rb"\0\0\0d\0\0\0\x1f\0\0\0\x14")
EEGLAB = Format("EEGLAB", "matlab.eeglab:open_eeglab", (".set",))
MATLAB = Format(
    "MATLAB", "matlab.reader:open_matlab", (".mat",), rb".{124}\0[\x01\x02]IM|MATLAB \d"
)
NIHON_KOHDEN = Format(
    "Nihon Kohden", "vendors:open_nihon_kohden", (".eeg",), rb"(EEG|QI|DAE)-[\w ]{5,7}V\d\d\.\d\d"
)
XDF = Format("XDF", "xdf.reader:open_xdf", (".xdf", ".xdfz", ".xdf.gz"), rb"XDF:")
TEXT = Format(
    "text", "delimited.reader:open_text_recording", (".csv", ".tsv", ".txt", ".tab", ".asc")
)
FORMATS = (
    *(EDF, FIF, EEGLAB, MATLAB, NIHON_KOHDEN, XDF, TEXT),
    Format(
        "BrainVision",
        "brainvision.reader:open_brainvision",
        (".vhdr", ".ahdr"),
        rb"(\xef\xbb\xbf)?Brain ?Vision[^\n]{0,40}Header File",
    ),
    Format("WFDB", "wfdb.reader:open_wfdb", (".hea",)),
    Format("NumPy", "npy:open_npy", (".npy",), rb"\x93NUMPY"),
    Format("Neuroscan", "neuroscan:open_neuroscan", (".cnt",), rb"Version \d\.\d[^\0]{0,8}\0"),
    Format("ANT", "ant:open_ant", (".cnt",), rb"(RIFF.{4}|RF64.{8})CNT "),
    Format("GDF", "vendors:open_gdf", (".gdf",), rb"GDF \d\.\d\d"),
    Format("NEDF", "vendors:open_nedf", (".nedf",), rb"\s*(<\?xml[^>]*>\s*)?<nedf"),
    Format("Blackrock", "vendors:open_blackrock", (".ns3",), rb"NEURAL(CD|SG)|BRSMPGRP"),
    Format("EGI", "vendors:open_egi", (".mff", ".raw")),
    Format("Persyst", "vendors:open_persyst", (".lay",)),
    Format("Nicolet", "vendors:open_nicolet", (".data",)),
    Format("Curry", "vendors:open_curry", (".cdt", ".dap")),
    Format("eXimia", "vendors:open_eximia", (".nxe",)),
    Format("CTF, KIT or MEF", "vendors:open_by_suffix", (".ds", ".sqd", ".con", ".mefd")),
)
SUFFIXES = tuple(dict.fromkeys(suffix for x in FORMATS for suffix in x.suffixes))
FOLDER_SUFFIXES = (".mff", ".mefd", ".ds")

# These readers take files whose start is a little off, and say best what is wrong with others.
_LENIENT = ("EDF or BDF", "BrainVision", "MATLAB")
_EXPORT = "which Synchra does not read; export it as EDF+, or pass an MNE Raw in Python"
_ARCHIVE = "an archive; unpack it first"
_OTHERS = {
    rb"PK\x03\x04|\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|.{257}ustar": _ARCHIVE,
    rb"version https://git-lfs|/annex/objects/": "a pointer to a file that is not yet fetched",
    rb"(?i)\s*<(!doctype )?html": "a web page; its download may have failed",
    rb"\* MICROMED": f"a Micromed recording, {_EXPORT}",
    rb"BCI2000V=|HeaderLen=": f"a BCI2000 recording, {_EXPORT}",
    rb"\x89HDF\r\n": f"an HDF5 file, such as NWB, {_EXPORT}",
    rb"POLY SAMPLE FILE": f"a TMSi Poly5 recording, {_EXPORT}",
}
_ZIPPED_SUFFIXES = (".fif.gz", ".xdf.gz")


def suffix_of(path: Path) -> str:
    """Return the suffix in lower case."""
    name = path.name.lower()
    return next((x for x in _ZIPPED_SUFFIXES if name.endswith(x)), path.suffix.lower())


def first_bytes(path: Path, count: int = 512) -> bytes:
    """Return the start of a file; nothing for a folder."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(count)


def is_gzip(path: Path) -> bool:
    """Tell whether a file is compressed with gzip."""
    return first_bytes(path, 2) == b"\x1f\x8b"


def format_by_content(path: Path) -> Format | None:
    """Return the format that a file's first bytes show."""
    start = first_bytes(path)
    if start.startswith(b"\x1f\x8b"):
        with suppress(OSError, EOFError, zlib.error), gzip.open(path) as file:
            start = file.read(16)
        return next((x for x in (FIF, XDF) if re.match(x.start, start)), None)
    found = next((x for x in FORMATS if x.start and re.match(x.start, start, re.DOTALL)), None)
    return EEGLAB if found is MATLAB and suffix_of(path) == ".set" else found


def format_by_suffix(path: Path) -> Format | None:
    """Return the format that a suffix names, unless its files begin with a mark of their own."""
    named = (x for x in FORMATS if suffix_of(path) in x.suffixes)
    return next((x for x in named if not x.start or x.name in _LENIENT), None)


def other_content(path: Path) -> str | None:
    """Return what a file is, if its first bytes show something that Synchra does not read."""
    start = first_bytes(path)
    return next((what for mark, what in _OTHERS.items() if re.match(mark, start, re.DOTALL)), None)
