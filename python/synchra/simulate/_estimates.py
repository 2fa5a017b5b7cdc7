"""One number for each measure from simulated channels, through the engine of `analyze`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._types import FloatArray
from ..io import Recording, Segment
from ..measures import described_measure
from ..pipeline import analyze

if TYPE_CHECKING:
    import pandas as pd

#: The columns that tell one estimate from another.
ESTIMATE_COLUMNS = ("measure", "band", "region", "scale", "frequency")
#: Where a pair has no preferred direction, for outputs whose sign is one.
_NEUTRAL = {"antisymmetric": 0.0, "complement": 0.5}


def estimate(
    data: FloatArray,
    names: Sequence[str],
    sfreq: float,
    options: Mapping[str, Any],
    by: Sequence[str] = ESTIMATE_COLUMNS,
) -> "pd.DataFrame":
    """Return the mean of the finite values over windows, channels and pairs: ``by`` and ``value``.

    Where a value's sign says which of a pair leads, its distance from "neither" counts.
    ``attrs["bands"]`` holds the edges of each band.
    """
    recording = Recording(
        name="simulated EEG",
        ch_names=list(names),
        sfreq=sfreq,
        segments=(Segment(0, data.shape[1], 0.0),),
        load=lambda start, stop: data[:, start:stop].copy(),
    )
    keywords: dict[str, Any] = {"quality": False, "channels": ["all"], **options}
    table = analyze(recording, **keywords)
    used = table.attrs.pop("synchra")["measures"].values()
    values, outputs = table["value"].to_numpy(copy=True), table["measure"].cat
    for code, output in enumerate(outputs.categories):
        kind = described_measure(output).symmetry.get(output, "")
        if kind in _NEUTRAL:
            rows = outputs.codes.to_numpy() == code
            values[rows] = np.abs(values[rows] - _NEUTRAL[kind])
    table["value"] = np.where(np.isfinite(values), values, np.nan)
    groups = table.groupby(list(by), observed=True, dropna=False, sort=False)
    means = groups["value"].mean().reset_index()
    means.attrs["bands"] = {k: x["edges"] for bands in used for k, x in bands.items() if x["edges"]}
    return means
