"""BrainVision's samples as text, with a sample or a channel a row."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from .... import _checks
from ...._errors import ReadError, warn
from ...._types import FloatArray
from ..._contents import Contents, Load
from ..._recording import Segment
from ..._text.decode import check_file, open_text


def read_ascii(path: Path, fields: dict[str, str], n_channels: int) -> FloatArray:
    """Return the numbers as (n_channels, n_times), given the fields of the header."""
    _checks.fits_in_memory(f"the samples of {path}", 8 * check_file(path))
    skipped = (fields.get(key, "") for key in ("skiplines", "skipcolumns"))
    n_lines, n_columns = (int(x) if re.fullmatch(r"[0-9]{1,6}", x) else 0 for x in skipped)
    comma = "." if fields.get("decimalsymbol") == "," else " "
    with open_text(path) as stream:
        lines = (x.replace(",", comma).split()[n_columns:] for x in islice(stream, n_lines, None))
        try:
            rows = np.array([np.array(cells, float) for cells in lines if cells], float, ndmin=2)
        except ValueError as error:
            raise ReadError(f"{path} must hold rows of equally many numbers: {error}") from None
    samples = rows if fields.get("dataorientation") == "VECTORIZED" else rows.T
    if len(samples) != n_channels or not samples.size:
        raise ReadError(f"{path} holds {len(samples)} channels, and its header claims {n_channels}")
    if (claimed := fields.get("datapoints", "0")) not in ("", "0", str(samples.shape[1])):
        warn(f"{path.name} holds {samples.shape[1]} samples, and its header claims {claimed}")
    return samples


def as_binary(header: str) -> str:
    """Return a header that describes the same channels as multiplexed 16-bit integers."""
    header = re.sub(r"(?im)^[ \t]*(DataOrientation|DataPoints|BinaryFormat)[ \t]*=.*", "", header)
    layout = "DataFormat=BINARY\nDataOrientation=MULTIPLEXED"
    header = re.sub(r"(?im)^[ \t]*DataFormat[ \t]*=.*", layout, header)
    return header.replace("[Binary Infos]", "[Unused]") + "\n[Binary Infos]\nBinaryFormat=INT_16\n"


def with_samples(ones: Contents, samples: FloatArray) -> Contents:
    """Put samples in the place of ones that have been scaled as the header says."""

    def view(picks: Sequence[int], scales: Sequence[float]) -> tuple[tuple[Segment, ...], Load]:
        segments, load = ones.view(picks, scales)
        factors = load(0, 1)
        return segments, lambda start, stop: np.multiply(
            samples[list(picks), start:stop], factors, order="C"
        )

    return replace(ones, view=view)
