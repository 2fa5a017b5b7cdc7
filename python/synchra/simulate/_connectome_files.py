"""Read connectomes: The Virtual Brain's archives, and plain matrices."""

import bz2
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from functools import partial
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple, TypeVar

import numpy as np

from .. import _checks
from .._errors import OutputTooLargeError, ReadError, warn
from .._limits import UNPACKED_BYTES
from .._types import FloatArray, StrPath
from ..io import Grid, parse_grid
from ._connectome import Connectome, synthetic_connectome

T = TypeVar("T")
#: A file's name, for messages and its format, and a function that returns its bytes.
Source = tuple[str, Callable[[], bytes]]

_TVB_PARTS = {
    "weights": "weights",
    "tract_lengths": "lengths",
    "centres": "positions",
    "centers": "positions",
}
_DAMAGED = (EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)
_DIRECTIONS = {"R": (0, 1), "L": (0, -1), "A": (1, 1), "P": (1, -1), "S": (2, 1), "I": (2, -1)}


class Named(NamedTuple):
    """The numbers in a file, and the regions' names if it gives them."""

    values: FloatArray
    labels: tuple[str, ...] | None


def load_connectome(
    source: StrPath = "synthetic",
    *,
    lengths: StrPath | None = None,
    positions: StrPath | None = None,
    axes: str | None = None,
) -> Connectome:
    """Return a connectome by name, or from files.

    Parameters
    ----------
    source : str or path
        ``"synthetic"``; ``"hagmann"``, the 66 regions of Hagmann et al. 2008, which needs the
        ``tvb-data`` extra; a zip file or folder in The Virtual Brain's layout; or a matrix of
        weights as ``.npy``, or as text with any separator and with or without the regions' names.
    lengths, positions : path, optional
        Files with the tract lengths in mm, and with a row ``[label] x y z`` for each region.
    axes : str, optional
        Where x, y and z of the positions point: Right or Left, Anterior or Posterior, Superior
        or Inferior. ``"ALS"`` for The Virtual Brain's centres and ``"RAS"`` otherwise, by default.

    Examples
    --------
    >>> load_connectome("synthetic").synthetic
    True
    """
    if source == "synthetic":
        if lengths or positions or axes:
            raise ValueError("the synthetic connectome takes no lengths, positions or axes")
        return synthetic_connectome()
    path = _hagmann_path() if source == "hagmann" else Path(source)
    if not path.exists():
        raise FileNotFoundError(
            f"the connectome must be 'synthetic', 'hagmann' or a file, and {path} does not exist"
        )
    parts = _find_parts(path)
    axes = axes or ("ALS" if positions is None else "RAS")
    for part, given in [("lengths", lengths), ("positions", positions)]:
        if given is not None:
            parts[part] = (str(given), partial(_read, Path(given)))
    read = {k: _parse(x, _centres if k == "positions" else _matrix) for k, x in parts.items()}
    arrays = {part: named.values for part, named in read.items()}
    centres = _to_ras(arrays["positions"], axes) if "positions" in arrays else None
    try:
        return Connectome(
            arrays["weights"],
            arrays.get("lengths"),
            positions=centres,
            labels=_labels(read),
            name="hagmann" if source == "hagmann" else path.stem,
        )
    except (ValueError, TypeError) as error:
        raise ReadError(f"cannot use {path} as a connectome: {error}") from None


def _hagmann_path() -> Path:
    spec = find_spec("tvb_data")
    if spec is None or not spec.submodule_search_locations:
        raise ImportError(
            "the Hagmann connectome is in the GPL package tvb-data: "
            "pip install tvb-data, or use the connectome 'synthetic'"
        )
    return Path(spec.submodule_search_locations[0], "connectivity", "connectivity_66.zip")


def _find_parts(path: Path) -> dict[str, Source]:
    """Return the sources of the weights, and of the lengths and positions if they are there."""
    files: dict[str, Callable[[], bytes]]
    if path.is_dir():
        files = {str(file): partial(_read, file) for file in sorted(path.iterdir())}
    elif path.suffix.lower() == ".zip":
        files = _parse((str(path), partial(_read, path)), _members)
    else:
        return {"weights": (str(path), partial(_read, path))}
    parts: dict[str, Source] = {}
    for name, read in files.items():
        if part := _TVB_PARTS.get(PurePosixPath(name.replace("\\", "/")).name.split(".")[0]):
            parts.setdefault(part, (name, read))
    if "weights" not in parts:
        raise ReadError(f"{path} holds no weights.txt, so it is not in The Virtual Brain's layout")
    return parts


def _read(path: Path) -> bytes:
    _checks.fits_in_memory(str(path), 2 * path.stat().st_size)
    return path.read_bytes()


def _members(content: bytes, name: str) -> dict[str, Callable[[], bytes]]:
    archive = zipfile.ZipFile(io.BytesIO(content))

    def read(member: zipfile.ZipInfo) -> bytes:
        _check_unpacked(member.file_size)
        with archive.open(member) as file:
            if member.compress_type != zipfile.ZIP_BZIP2:
                return _unpack(file, 2**12)
            # zipfile unpacks all that it has read, and 50 bytes of bzip2 can hold 45 MB.
            file.MIN_READ_SIZE = 64  # type: ignore[attr-defined]
            return _unpack(file, 64)

    return {f"{name}/{m.filename}": partial(read, m) for m in archive.infolist() if not m.is_dir()}


def _unpack(file: IO[bytes], n_bytes: int) -> bytes:
    """Read a piece at a time, since the size that an archive states may be false."""
    content = io.BytesIO()
    while piece := file.read(n_bytes):
        content.write(piece)
        _check_unpacked(content.tell())
    return content.getvalue()


def _check_unpacked(n_bytes: int) -> None:
    if n_bytes > UNPACKED_BYTES:
        raise ValueError(
            f"it unpacks to more than {UNPACKED_BYTES >> 20} MiB, the limit for a packed file; "
            "unpack it yourself if it is meant to be so large"
        )


def _parse(source: Source, parser: Callable[[bytes, str], T]) -> T:
    name, read = source
    try:
        content = read()
        if name.endswith(".bz2"):
            with bz2.open(io.BytesIO(content)) as file:
                return parser(_unpack(file, 2**20), name.removesuffix(".bz2"))
        return parser(content, name)
    except OutputTooLargeError:
        raise
    except (ValueError, OSError, MemoryError, *_DAMAGED) as error:
        raise ReadError(f"cannot read {name}: {error}") from None


def _grid(content: bytes, name: str) -> Grid:
    if name.lower().endswith(".npy"):
        return Grid(np.asarray(np.load(io.BytesIO(content), allow_pickle=False)), None, None)
    _checks.fits_in_memory(f"the cells of {name}", 12 * len(content))
    return parse_grid(content, name)


def _matrix(content: bytes, name: str) -> Named:
    values, rows, columns = _grid(content, name)
    if rows and columns and rows != columns and set(rows) == set(columns):
        raise ValueError("its rows and columns name the regions in different orders")
    return Named(values, rows or columns)


def _centres(content: bytes, name: str) -> Named:
    """Read ``x y z`` or ``label x y z``, unless a header names them. There may be more columns."""
    centres, labels, columns = _grid(content, name)
    axes = [re.sub(r"[ _]?[(\[]?mm[)\]]?$", "", x.lower()) for x in columns or ()]
    if all(axes.count(x) == 1 for x in "xyz"):
        if labels is None and axes[1:] == [*"xyz"]:
            labels = tuple(f"{number:g}" for number in centres[:, 0])
        return Named(centres[:, [axes.index(x) for x in "xyz"]], labels)
    if labels is None and centres.shape[1:] == (4,) and not name.lower().endswith(".npy"):
        centres, labels = centres[:, 1:], tuple(f"{number:g}" for number in centres[:, 0])
    centres = centres[:, :3] if labels else centres
    if centres.shape[1:] != (3,) or not centres.size or centres.dtype.kind not in "iuf":
        raise ValueError(f"each row must be 'x y z' or 'label x y z', got shape {centres.shape}")
    return Named(centres, labels)


def _labels(parts: Mapping[str, Named]) -> tuple[str, ...] | None:
    """Return the regions' names. Files that list them in different orders do not go together."""
    named = [(part, labels) for part, (_, labels) in parts.items() if labels]
    for (one, first), (other, second) in combinations(named, 2):
        if first != second and set(first) == set(second):
            raise ValueError(f"{one} and {other} name the regions in different orders")
    return named[-1][1] if named else None


def _to_ras(centres: FloatArray, axes: str) -> FloatArray:
    directions = [_DIRECTIONS.get(letter, (-1, 0)) for letter in str(axes).upper()]
    if sorted(axis for axis, _ in directions) != [0, 1, 2]:
        raise ValueError(f"axes must take one of R/L, A/P and S/I each, like 'RAS', got {axes!r}")
    result = np.empty(centres.shape)
    for column, (axis, sign) in enumerate(directions):
        result[:, axis] = sign * centres[:, column]
    if len(result) >= 20 and np.ptp(result, axis=0).argmax() != 1:
        warn(f"with axes={axes!r} the brain is not longest from front to back; check the axes")
    return result
