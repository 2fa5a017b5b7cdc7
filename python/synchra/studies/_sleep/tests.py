"""The statistics of the study ``sleep``."""

from dataclasses import fields
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import stdtr

from ... import stats
from ..._errors import warn
from ..._types import FloatArray

GROUPS = ("control", "patient")
#: The paper's numerical hypnogram.
STAGE_CODES = {"W": 1.0, "REM": 0.5, "N1": -1.0, "N2": -2.0, "N3": -3.0, "N4": -4.0}

_FEATURE = ["measure", "band", "region"]


def stage_correlations(epochs: pd.DataFrame, n_smooth: int) -> pd.DataFrame:
    """Correlate each subject's time courses, as measured and smoothed, with the stage code."""
    table = epochs.assign(
        smoothed=stats.moving_average(epochs, n_smooth)["value"],
        code=epochs["stage"].astype(str).map(STAGE_CODES),
    ).dropna(subset=["value", "code"], ignore_index=True)
    keys, rows = ["subject", "group", *_FEATURE], []
    courses = table.groupby(keys, observed=True, sort=False)
    ranks = courses[["value", "smoothed", "code"]].rank().to_numpy()
    for key, part in courses:
        value, smoothed, code = ranks[part.index.to_numpy()].T
        rows.append((*key, len(part), *_spearman(value, code), *_spearman(smoothed, code)))
    names = [name + suffix for suffix in ("", "_smoothed") for name in ("rho", "p", "p_shifted")]
    result = pd.DataFrame(rows, columns=[*keys, "n_epochs", *names])
    if len(constant := result["subject"][result["rho"].isna()].unique()):
        warn(
            f"{len(constant)} subject(s) have no correlation, as the stage or the value never "
            f"changes: {', '.join(constant)}"
        )
    return result


def _spearman(x: FloatArray, y: FloatArray) -> tuple[float, float, float]:
    """Return rho of two series of ranks, and its p: if independent, and among circular shifts."""
    if (n := len(x)) < 3 or not (x.std() and y.std()):
        return np.nan, np.nan, np.nan
    first, second = (np.fft.rfft((ranks - ranks.mean()) / ranks.std()) for ranks in (x, y))
    shifted = (np.fft.irfft(first * second.conj(), n) / n).clip(-1, 1)
    rho = float(shifted[0])
    t = rho * np.sqrt((n - 2) / (1 - rho**2)) if abs(rho) < 1 else np.inf
    return rho, 2 * stdtr(n - 2, -abs(t)), float(np.mean(np.abs(shifted) >= abs(rho) - 1e-12))


def stage_tests(epochs: pd.DataFrame, unit: Literal["subject", "window"]) -> pd.DataFrame:
    """Test patients against controls in each stage, whose features are one family."""
    rows, keys = epochs.dropna(subset="value").astype({"stage": str}), ["stage", *_FEATURE]
    n_groups = rows.groupby("stage")["group"].nunique()
    shared = [stage for stage in STAGE_CODES if n_groups.get(stage) == len(GROUPS)]
    if not shared:
        names = [field.name for field in fields(stats.Comparison)]
        return pd.DataFrame(columns=[*keys, "a", "b", *names, "q", "sd_a", "sd_b"])
    if alone := [stage for stage in STAGE_CODES if n_groups.get(stage) == 1]:
        warn(
            f"{len(alone)} stage(s) occur in one group only and are not tested: {', '.join(alone)}"
        )
    rows = pd.concat([rows[rows["stage"] == stage] for stage in shared])
    if unit == "subject":
        rows = stats.subject_means(rows, ["group", "stage"])
    tests = stats.compare(
        rows, "group", levels=GROUPS, split="stage", paired=False, unit=unit, family="stage"
    )
    spread = rows.groupby([*keys, "group"], observed=True)["value"].std().unstack()
    return tests.join(spread[list(GROUPS)].set_axis(["sd_a", "sd_b"], axis=1), on=keys)
