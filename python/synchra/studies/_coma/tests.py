"""The statistics of the study ``coma``."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import chi2_contingency

from ... import stats
from ..._errors import collect_warnings, warn
from ..._types import FloatArray

GROUPS = ("good", "poor")


def by_group(table: pd.DataFrame) -> dict[str, FloatArray]:
    """Return the values of each group, without NaN."""
    return {x: table["value"][table["group"] == x].dropna().to_numpy(float) for x in GROUPS}


def histogram_counts(windows: pd.DataFrame, edges: FloatArray) -> pd.DataFrame:
    """Count each group's windows in each bin."""
    counts = {x: np.histogram(values, edges)[0] for x, values in by_group(windows).items()}
    return pd.DataFrame({"low": edges[:-1], "high": edges[1:], **counts})


def outcome_tests(
    windows: pd.DataFrame,
    patients: pd.DataFrame,
    counts: pd.DataFrame,
    ranges: Mapping[str, tuple[float, float]],
) -> pd.DataFrame:
    """Test poor (b) against good (a) outcomes, over all values and within each range."""
    with collect_warnings():  # One warning below names all the tests that could not be run.
        found = [*_overall(windows, patients, counts), *_within(windows.dropna(), ranges)]
    levels = dict(zip("ab", GROUPS, strict=True))
    tests = pd.DataFrame({"range": x, "unit": unit, **levels, **vars(y)} for x, unit, y in found)
    if len(untested := tests["range"][tests["p"].isna()]):
        warn(
            f"{len(untested)} of {len(tests)} tests are NaN, as a group has under two values or "
            f"none varies, in the range(s): {', '.join(untested.unique())}"
        )
    return tests


def _overall(
    windows: pd.DataFrame, patients: pd.DataFrame, counts: pd.DataFrame
) -> Iterator[tuple[str, str, stats.Comparison]]:
    pooled = stats.compare_samples(*by_group(windows).values(), test="ks")
    table, statistic, p = counts[list(GROUPS)].to_numpy(), np.nan, np.nan
    if not np.isnan(pooled.p):
        statistic, p = chi2_contingency(table[table.any(axis=1)])[:2]
    yield "all", "window", replace(pooled, test="chi-square", statistic=statistic, p=p)
    yield "all", "window", pooled
    yield "all", "patient", stats.compare_samples(*by_group(patients).values(), test="chi2")
    yield "all", "patient", stats.compare_samples(*by_group(patients).values(), test="ks")


def _within(
    windows: pd.DataFrame, ranges: Mapping[str, tuple[float, float]]
) -> Iterator[tuple[str, str, stats.Comparison]]:
    """Test the windows that lie in a range, and the share of each patient's windows that do."""
    for name, (low, high) in ranges.items():
        inside = windows["value"].between(low, high)
        yield name, "window", stats.compare_samples(*by_group(windows[inside]).values(), test="ks")
        shares = windows.assign(value=inside).groupby(["subject", "group"])["value"].mean()
        yield name, "patient share", stats.compare_samples(*by_group(shares.reset_index()).values())
