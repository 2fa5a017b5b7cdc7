"""FIF files. Their tags, not their names, say what they hold and where they go on."""

import gzip
import re
import struct
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..._errors import ReadError
from .._contents import Contents
from .companions import locate
from .signatures import FIF, is_gzip

_TAG = struct.Struct(">iiii")
_BLOCK_START, _REF_ROLE, _REF_NAME, _NEXT_FILE = 104, 115, 118, 2
_EPOCHS_BLOCK, _EVOKED_BLOCK = 373, 104
_SAMPLE_BLOCKS = {102, 112, 119, _EPOCHS_BLOCK}


class Outline(NamedTuple):
    """What a FIF file holds."""

    blocks: frozenset[int]
    #: None if the recording ends here; else the next file's name, which may be empty.
    next_file: str | None
    #: Whether the tags could be followed to the end.
    whole: bool

    @property
    def has_samples(self) -> bool:
        """Whether it holds raw data or epochs."""
        return bool(self.blocks & _SAMPLE_BLOCKS)


def outline(path: Path, *, to_samples: bool = False) -> Outline:
    """Walk through a file's tags, to its end or only until its samples begin."""
    blocks, role, following, whole = set(), 0, None, False
    opener = gzip.open if is_gzip(path) else open
    with suppress(OSError, EOFError, zlib.error), opener(path, "rb") as file:
        known = re.match(FIF.start, file.read(12))
        file.seek(0)
        while known and len(tag := file.read(16)) == 16:
            kind, _, size, jump = _TAG.unpack(tag)
            if size < 0 or 0 < jump < file.tell():
                break
            end = jump if jump > 0 else file.tell() + size
            value = (
                file.read(min(size, 1024)) if kind in (_BLOCK_START, _REF_ROLE, _REF_NAME) else b""
            )
            if kind == _BLOCK_START:
                blocks.add(int.from_bytes(value))
            elif kind == _REF_ROLE and (role := int.from_bytes(value)) == _NEXT_FILE:
                following = ""
            elif kind == _REF_NAME and role == _NEXT_FILE:
                following = re.split(r"[/\\]", value.decode(errors="replace").strip("\0"))[-1]
            if (whole := jump == -1) or (to_samples and blocks & _SAMPLE_BLOCKS):
                break
            file.seek(end)
    return Outline(frozenset(blocks), following, whole)


def open_fif(path: Path) -> Contents:
    """Open raw data or epochs, with the later parts of a split file."""
    import mne

    from .mne_files import named_for_mne, open_with_mne

    found = outline(path)
    if found.whole and not found.has_samples:
        what = "averages" if _EVOKED_BLOCK in found.blocks else "no samples"
        raise ReadError(f"{path} holds {what}; a recording is raw data or epochs")
    files = named_for_mne(path, ".fif.gz" if is_gzip(path) else ".fif")
    part = found
    while part.next_file and part.next_file not in files:
        if not (file := locate(path.parent, part.next_file)):
            break
        files[part.next_file], part = file, outline(file)
    if _EPOCHS_BLOCK in found.blocks:
        return open_with_mne(path, "FIF", lambda x: mne.read_epochs(x, preload=False), files)
    return open_with_mne(path, "FIF", mne.io.read_raw_fif, files)
