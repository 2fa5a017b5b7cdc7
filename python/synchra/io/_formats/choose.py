"""Choose the reader for a file. Each is imported only when a file needs it."""

import inspect
from importlib import import_module
from pathlib import Path

from ..._errors import ReadError
from .._contents import Contents
from .companions import MAX_HEADER_BYTES, locate
from .signatures import (
    FORMATS,
    MATLAB,
    NIHON_KOHDEN,
    SUFFIXES,
    Format,
    first_bytes,
    format_by_content,
    format_by_suffix,
    other_content,
    suffix_of,
)
from .trigger_channels import with_triggers

#: A file that is part of a recording, and the suffixes of the file that may stand for it.
COMPANIONS = {
    ".eeg": (".vhdr", ".ahdr"),
    ".avg": (".vhdr",),
    ".seg": (".vhdr", ".cnt"),
    ".vmrk": (".vhdr",),
    ".amrk": (".ahdr",),
    ".fdt": (".set",),
    ".mat": (".hea",),
    ".dat": (".hea", ".vhdr", ".lay", ".dap"),
    ".head": (".data",),
    ".dpa": ("",),
    ".dpo": ("",),
    ".rs3": (".dap",),
    ".21e": (".eeg",),
    ".log": (".eeg",),
    ".pnt": (".eeg",),
}


def main_file(path: Path) -> Path:
    """Return the header that a data or marker file belongs to, or else the file itself."""
    headers = (locate(path.parent, path.stem + x) for x in COMPANIONS.get(suffix_of(path), ()))
    header = next(filter(None, headers), path)
    return path if header != path and _stands_alone(path, header) else header


def _stands_alone(path: Path, header: Path) -> bool:
    """Tell whether a file is a recording that merely shares its name with a header."""
    if suffix_of(path) not in (".eeg", ".mat"):
        return False
    named = path.name.lower().encode(errors="replace")
    whole = format_by_content(path) in (MATLAB, NIHON_KOHDEN)
    return whole and named not in first_bytes(header, MAX_HEADER_BYTES).lower()


def open_file(path: Path, sfreq: float | None, signal: str | None = None) -> Contents:
    """Open a file of any format."""
    path = main_file(_existing(path))
    if not path.is_dir() and not path.is_file():
        raise ReadError(f"{path} is not a regular file")
    if path.is_file() and not path.stat().st_size:
        raise ReadError(f"{path} is empty")
    contents = _open_format(path, sfreq, signal)
    if path.name.startswith("sub-"):
        from .bids import with_sidecars

        contents = with_sidecars(contents, path)
    return with_triggers(contents)


def _existing(path: Path) -> Path:
    if path.exists():
        return path
    if path.is_symlink():
        raise FileNotFoundError(f"{path} is a link to a file that is missing or not yet fetched")
    if (header := path.with_name(f"{path.name}.hea")).is_file():  # WFDB names have no suffix.
        return header
    raise FileNotFoundError(f"there is no file {path}")


def _open_format(path: Path, sfreq: float | None, signal: str | None) -> Contents:
    """Call the format's opener with those of the options that it has."""
    module, _, name = _format_of(path).opener.partition(":")
    opener = getattr(import_module(f".{module}", __package__), name)
    known = inspect.signature(opener).parameters
    if signal is not None and "signal" not in known:
        raise ValueError(f"signal is for XDF and MATLAB files, and {path.name} is neither")
    options = {"sfreq": sfreq, "signal": signal}
    contents: Contents = opener(path, **{key: x for key, x in options.items() if key in known})
    return contents


def _format_of(path: Path) -> Format:
    if found := format_by_content(path):
        return found
    if what := other_content(path):
        raise ReadError(f"{path} is {what}")
    if found := format_by_suffix(path):
        return found
    suffix = suffix_of(path)
    if suffix in COMPANIONS:
        headers = " or ".join(path.stem + x for x in COMPANIONS[suffix])
        raise ReadError(f"{path} cannot be read without its header {headers}, which is missing")
    if names := " or ".join(x.name for x in FORMATS if suffix in x.suffixes):
        raise ReadError(f"{path} is no {names} file: it begins with {first_bytes(path, 8)!r}")
    raise ReadError(
        f"{path} is not in a known format; the suffixes are {' '.join(SUFFIXES)}. "
        "In Python, any MNE Raw object can be given in place of a path"
    )
