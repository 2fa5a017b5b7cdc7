"""One subject's curves of multiscale entropy and of power."""

import re
from itertools import filterfalse
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import collect_warnings, warn
from ...pipeline import Preprocessing
from .._shared.measured import Measured, measure
from .options import Options

#: Each measure and its axis.
AXES = {"multiscale_entropy": "scale", "spectral_power": "frequency"}
#: The warning about epochs that were dropped on purpose; the table of subjects counts those.
_DROPPED_EPOCHS = re.compile(r"\(\d+ spans? marked (BAD_(gfp|photic)(, )?)+\)")


class Subject(NamedTuple):
    """What was measured of one subject."""

    #: Measure to its values by channel and scale or frequency.
    features: dict[str, "pd.Series[float]"]
    facts: dict[str, Any]
    files: tuple[Path, ...]


def _analysed(path: Path, steps: Preprocessing, options: Options) -> Measured:
    with collect_warnings() as notes:
        result = measure(
            path,
            options.channels,
            measures=list(AXES),
            window=steps.epoch,
            preprocess=steps,
            params=options.params,
            n_jobs=options.n_jobs,
        )
    for note in filterfalse(_DROPPED_EPOCHS.search, notes):
        warn(note)
    return result


def measure_subject(path: Path, steps: Preprocessing, options: Options) -> Subject:
    """Clean a recording, and average each measure over its kept epochs."""
    result = _analysed(path, steps, options)
    table = result.table[np.isfinite(result.table["value"])]
    entropy = table[table["measure"] == "multiscale_entropy"]
    counts = entropy.groupby("channel")["start"].nunique().reindex(options.channels).fillna(0)
    if counts.min() < options.min_epochs:
        raise ValueError(
            f"{path.name} keeps {counts.min():g} epochs in channel {counts.idxmin()}, and "
            f"min_epochs is {options.min_epochs}"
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
        "n_epochs": n_epochs,
        "n_photic": n_dropped("drop_photic"),
        "n_outlying": n_dropped("reject_gfp"),
        "n_kept": int(counts.max()),
        "ica_removed": " ".join(map(str, done.get("ica", {}).get("removed", []))),
    }
    return Subject(features, facts, result.files)
