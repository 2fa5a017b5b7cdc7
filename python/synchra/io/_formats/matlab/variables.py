"""The variables of a MATLAB file of any version."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from .... import _checks
from ...._errors import ReadError
from ..companions import as_read_error
from ..signatures import first_bytes

_HEADER_BYTES, _COMPRESSED = 128, 15


def _is_hdf5(path: Path) -> bool:
    return first_bytes(path)[124:128] == b"\0\2IM"


def check_size(path: Path) -> None:
    """Refuse a file that is cut short, or that would not fit in memory once unpacked."""
    with as_read_error(path, "MATLAB"):
        size = _hdf5_bytes(path) if _is_hdf5(path) else sum(_unpacked_bytes(path))
    _checks.fits_in_memory(f"the variables of {path}", 2 * size)


def _hdf5_bytes(path: Path) -> int:
    import h5py

    sizes: list[int] = []
    with h5py.File(path, "r") as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
    return sum(sizes)


def _unpacked_bytes(path: Path) -> Iterator[int]:
    size = path.stat().st_size
    order = {b"IM": "<", b"MI": ">"}.get(first_bytes(path)[126:128])
    if order is None:  # Version 4 is never compressed.
        yield size
        return
    with path.open("rb") as file:
        at = _HEADER_BYTES
        while at + 8 <= size:
            file.seek(at)
            kind, length = struct.unpack(f"{order}II", file.read(8))
            if (at := at + 8 + length) > size:
                raise ReadError(f"{path} is cut short: it has {size:,} of at least {at:,} bytes")
            if kind == _COMPRESSED:
                tag = zlib.decompressobj().decompress(file.read(1024), 8)
                length = struct.unpack(f"{order}II", tag)[1]
            yield length


def read_variables(path: Path, names: list[str] | None = None) -> dict[str, Any]:
    """Return the variables: structures as dicts, cells as lists, and axes of length 1 dropped."""
    from pymatreader import read_mat

    with as_read_error(path, "MATLAB"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about MATLAB's objects, which hold no plain samples
        variables = read_mat(path, variable_names=names)
    return {name: x for name, x in variables.items() if not name.startswith(("__", "#"))}


def variable_names(path: Path) -> list[str]:
    """Return the names at the top of a file without loading it; none if it cannot be read."""
    with suppress(ReadError), as_read_error(path, "MATLAB"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if _is_hdf5(path):
            import h5py

            with h5py.File(path, "r") as file:
                return list(file)
        from scipy.io import whosmat

        check_size(path)
        return [name for name, *_ in whosmat(path, appendmat=False)]
    return []
