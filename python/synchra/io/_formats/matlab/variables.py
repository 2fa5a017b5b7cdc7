"""The variables of a MATLAB file of any version."""

import warnings
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from .... import _checks
from ...._errors import ReadError
from ..companions import as_read_error
from ..signatures import first_bytes
from .elements import DamageError, Elements


def _is_hdf5(path: Path) -> bool:
    return first_bytes(path)[124:128] == b"\0\2IM"


def check_file(path: Path) -> None:
    """Refuse a file that is damaged, or that would not fit in memory once unpacked."""
    order = {b"IM": "<", b"MI": ">"}.get(first_bytes(path)[126:128])
    what = f"the variables of {path}"
    with as_read_error(path, "MATLAB"), path.open("rb") as file:
        if order is None or _is_hdf5(path):  # Version 4 has no such mark, and is never packed.
            _checks.fits_in_memory(what, 2 * (_hdf5_bytes(path) if order else file.seek(0, 2)))
            return
        try:
            elements = Elements(file, order)
            _checks.fits_in_memory(what, 2 * elements.unpacked_bytes())
            elements.check()
        except (DamageError, zlib.error) as error:
            raise ReadError(f"{path} is cut short or damaged: {error}") from None


def _hdf5_bytes(path: Path) -> int:
    import h5py

    sizes: list[int] = []
    with h5py.File(path, "r") as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
    return sum(sizes)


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

        return [name for name, *_ in whosmat(path, appendmat=False)]
    return []
