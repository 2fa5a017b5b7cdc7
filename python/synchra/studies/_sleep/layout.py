"""The layout of the CAP Sleep Database (Terzano et al. 2001)."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..._errors import ReadError
from .._shared.search import FileIndex

#: The subjects that Diambra et al. 2026 chose.
CONTROLS = ("n3", "n5", "n10", "n11")
PATIENTS = tuple(f"nfle{number}" for number in (1, 2, 3, *range(12, 19)))


class Night(NamedTuple):
    """A subject's recording, and RemLogic's export of its scoring."""

    signal: Path
    scoring: Path


def find_nights(folder: Path, names: Iterable[str]) -> tuple[dict[str, Night], dict[str, str]]:
    """Return the files of the named subjects, and why each other one has none."""
    index = FileIndex(folder, r".+\.(edf|txt)")
    nights, left_out = {}, {}
    for name in names:
        try:
            nights[name] = Night(index.one(f"{name}.edf"), index.one(f"{name}.txt"))
        except ReadError as error:
            left_out[name] = str(error)
    return nights, left_out
