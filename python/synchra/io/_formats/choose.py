"""Choose the reader for a file. Each is imported only when a file needs it."""

import re
from pathlib import Path

from ..._errors import ReadError
from ..._types import StrPath
from .._contents import Contents, from_recording
from .companions import Staged, locate
from .edf.reader import open_edf

EDF_SUFFIXES = (".edf", ".bdf", ".rec")
#: The file that stands for a recording, in the formats that MNE reads for us.
MNE_FORMATS = {
    ".fif": "FIF",
    ".fif.gz": "FIF",
    ".set": "EEGLAB",
    ".gdf": "GDF",
    ".cnt": "Neuroscan or ANT CNT",
    ".mff": "EGI MFF",
    ".raw": "EGI simple binary",
    ".eeg": "Nihon Kohden (or BrainVision without its .vhdr file)",
    ".lay": "Persyst",
    ".data": "Nicolet",
    ".cdt": "Curry",
    ".dap": "Curry",
    ".nxe": "eXimia",
    ".nedf": "NEDF",
    ".ns3": "Blackrock",
    ".mefd": "MEF",
    ".ds": "CTF",
    ".sqd": "KIT",
    ".con": "KIT",
}
FOLDER_SUFFIXES = (".mff", ".mefd", ".ds")
HEADER_SUFFIXES = (".vhdr", ".ahdr", ".hea")

# A file that is part of a recording, and the suffixes of the file that may stand for it.
_COMPANIONS = {
    ".eeg": (".vhdr", ".ahdr"),
    ".avg": (".vhdr",),
    ".seg": (".vhdr",),
    ".vmrk": (".vhdr",),
    ".amrk": (".ahdr",),
    ".fdt": (".set",),
    ".mat": (".hea",),
    ".dat": (".hea", ".vhdr", ".lay", ".dap"),
}
_ARCHIVES = (".gz", ".zip", ".bz2", ".xz", ".7z", ".tar", ".rar", ".npz")


def as_path(path: StrPath) -> Path:
    """Expand ``~``, which may also be just the first letter of a file's name."""
    try:
        return Path(path).expanduser()
    except RuntimeError:
        return Path(path)


def suffix_of(path: Path) -> str:
    """Return the suffix in lower case."""
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def main_file(path: Path) -> Path:
    """Return the header that a data or marker file belongs to, or else the file itself."""
    headers = (locate(path.parent, path.stem + x) for x in _COMPANIONS.get(suffix_of(path), ()))
    return next(filter(None, headers), path)


def open_file(path: Path, sfreq: float | None) -> Contents:
    """Open a file of any format."""
    path = main_file(_existing(path))
    if not path.is_dir() and not path.is_file():
        raise ReadError(f"{path} is not a regular file")
    if path.is_file() and not path.stat().st_size:
        raise ReadError(f"{path} is empty")
    contents = _open_format(path, sfreq)
    if path.name.startswith("sub-"):
        from .bids import with_sidecars

        return with_sidecars(contents, path)
    return contents


def _existing(path: Path) -> Path:
    if path.exists():
        return path
    if path.is_symlink():
        raise FileNotFoundError(f"{path} is a link to a file that is missing or not yet fetched")
    if (header := path.with_name(f"{path.name}.hea")).is_file():  # WFDB names have no suffix.
        return header
    raise FileNotFoundError(f"there is no file {path}")


def _open_format(path: Path, sfreq: float | None) -> Contents:
    suffix = suffix_of(path)
    if suffix in EDF_SUFFIXES or _begins_as_edf(path):
        return open_edf(path)
    if suffix == ".hea":
        from .wfdb.reader import open_wfdb

        return open_wfdb(path)
    if suffix in HEADER_SUFFIXES:
        from .brainvision.reader import open_brainvision

        return open_brainvision(path)
    if suffix == ".npy":
        from .npy import open_npy

        return open_npy(path, sfreq)
    if suffix in MNE_FORMATS:
        return _open_with_mne(path, MNE_FORMATS[suffix])
    return _open_other(path, suffix, sfreq)


def _begins_as_edf(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return bool(
            re.match(rb"(0 {7}|\xffBIOSEMI)[^\n]{160}(\d\d\D\d\d\D\d\d){2}", file.read(256))
        )


def _open_with_mne(path: Path, kind: str) -> Contents:
    from .mne_files import open_with_mne

    suffix = suffix_of(path)
    if suffix not in (".fif", ".fif.gz", ".set") or path.name.endswith(suffix):
        return open_with_mne(path, kind, Staged(path.parent, {}), path.name)
    # These readers insist on a suffix in lower case.
    stem = path.name[: -len(suffix)]
    files = {stem + suffix: path}
    if data := locate(path.parent, f"{stem}.fdt"):
        files[f"{stem}.fdt"] = data
    return open_with_mne(path, kind, Staged(path.parent, files), stem + suffix)


def _open_other(path: Path, suffix: str, sfreq: float | None) -> Contents:
    from .delimited.reader import TEXT_SUFFIXES, read_text_recording

    if suffix in TEXT_SUFFIXES:
        return from_recording(read_text_recording(path, sfreq))
    if suffix in _COMPANIONS:
        headers = " or ".join(path.stem + x for x in _COMPANIONS[suffix])
        raise ReadError(f"{path} cannot be read without its header {headers}, which is missing")
    if suffix in _ARCHIVES:
        raise ReadError(f"{path} is an archive; unpack it first")
    known = [*EDF_SUFFIXES, *HEADER_SUFFIXES, ".npy", *sorted(TEXT_SUFFIXES), *MNE_FORMATS]
    raise ReadError(
        f"{path} is not in a known format; the suffixes are {' '.join(known)}. "
        "In Python, any MNE Raw object can be given in place of a path"
    )
