"""One subject's curves of multiscale entropy and of power."""

import re
from itertools import filterfalse
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import collect_warnings, warn
from ...pipeline import Preprocessing
from .._shared.meter import Measured, Meter

#: Each measure and its axis.
AXES = {"multiscale_entropy": "scale", "spectral_power": "frequency"}
#: Warnings of what the table of subjects counts: epochs dropped on purpose, and no stimulation.
_COUNTED = re.compile(r"\(\d+ spans? marked (BAD_(gfp|photic)(, )?)+\)|has no photic channel")
_KEEP_MORE = "to keep more epochs, raise preprocess.gfp_sd or set preprocess.reject_gfp to false"


class Subject(NamedTuple):
    """What was measured of one subject."""

    #: Measure to its values by channel and scale or frequency.
    features: dict[str, "pd.Series[float]"]
    facts: dict[str, Any]
    files: tuple[Path, ...]


def _analysed(path: Path, steps: Preprocessing, meter: Meter) -> Measured:
    try:
        with collect_warnings() as notes:
            return meter.measure(path, preprocess=steps)
    except ValueError as error:
        if steps.reject_gfp and "of kept, unbroken epochs" in str(error):
            raise ValueError(f"{error}; {_KEEP_MORE}") from None
        raise
    finally:
        for note in filterfalse(_COUNTED.search, notes):
            warn(note)


def measure_subject(path: Path, steps: Preprocessing, meter: Meter, min_epochs: int) -> Subject:
    """Clean a recording, and average each measure over its kept epochs."""
    result = _analysed(path, steps, meter)
    table = result.table[np.isfinite(result.table["value"])]
    entropy = table[table["measure"] == "multiscale_entropy"]
    counts = entropy.groupby("channel")["start"].nunique().reindex(meter.channels).fillna(0)
    if counts.min() < min_epochs:
        rejected = result.facts["preprocessing"].get("reject_gfp", {}).get("dropped")
        raise ValueError(
            f"{path.name} keeps {counts.min():g} epochs in channel {counts.idxmin()}, and "
            f"min_epochs is {min_epochs}"
            + f"; {_KEEP_MORE}"
            * bool(rejected and counts.max() < min_epochs)
        )
    features = {
        name: table[table["measure"] == name].groupby(["channel", axis], sort=False)["value"].mean()
        for name, axis in AXES.items()
    }
    done = result.facts["preprocessing"]
    n_epochs = result.facts["measures"]["multiscale_entropy"]["broadband"]["n_windows"]

    def n_dropped(step: str) -> int:
        """Count whole epochs; preprocessing also judges the remainder at the end."""
        return sum(number < n_epochs for number in done.get(step, {}).get("dropped", []))

    facts = {
        "file": path.name,
        "sfreq": done.get("resample", {}).get("from", result.facts["sfreq"]),
        "n_epochs": n_epochs,
        "n_photic": n_dropped("drop_photic"),
        "n_outlying": n_dropped("reject_gfp"),
        "n_kept": int(counts.max()),
        "ica_removed": " ".join(map(str, done.get("ica", {}).get("removed", []))),
        "ica_converged": done.get("ica", {}).get("converged"),
    }
    return Subject(features, facts, result.files)
