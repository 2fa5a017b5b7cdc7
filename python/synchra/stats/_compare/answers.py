"""The columns that each kind of test gives for one contrast, and the table of them all."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ... import _checks
from ..._errors import warn
from ..._results import as_text, feature_name, list_cells, row_codes
from ..._types import FloatArray, IntArray
from .._batches import Ragged, compare_ragged, groups_of
from .._samples import TEST_NAMES, benjamini_hochberg, why_untested
from . import linear
from .cells import level_codes
from .design import Contrast, Model
from .permute import Permuter
from .question import Selection

_T_FIELDS = ("difference", "ci_low", "ci_high", "d", "d_low", "d_high", "df", "statistic", "p")
_F_FIELDS = ("eta_squared", "df_effect", "df", "statistic", "p")
_R_FIELDS = ("r", "ci_low", "ci_high", "df", "statistic", "p")


class Answer(NamedTuple):
    """One contrast's part of the result."""

    #: A value for each feature, or one for all.
    columns: dict[str, Any]
    #: For each feature, why the design allows no test; or None.
    causes: NDArray[Any] | None = None


def two_samples(contrast: Contrast, test: str, confidence: float) -> Answer:
    """Compare two levels as `compare_samples` does."""
    (factor,), values = contrast.factors, contrast.cells.values
    if factor.within:
        complete = contrast.held().all(axis=-1)
        a, b = (Ragged(values[:, at][complete], complete.sum(axis=1)) for at in contrast.at.T)
    else:
        groups = (values[:, contrast.at[contrast.between[factor.name] == i, 0]] for i in (0, 1))
        a, b = (Ragged(x[~np.isnan(x)], (~np.isnan(x)).sum(axis=1)) for x in groups)
    return _compared(a, b, factor.levels, factor.within, test, confidence)


def pooled_windows(
    selection: Selection, by: str, levels: Sequence[Any], test: str, confidence: float
) -> Answer:
    """Compare all rows of two levels."""
    features, level = selection.features, level_codes(selection.rows[by], levels)
    samples = []
    for at in (np.flatnonzero(level == i) for i in (0, 1)):
        order = at[np.argsort(features.codes[at], kind="stable")]
        sizes = np.bincount(features.codes[at], minlength=len(features.table))
        samples.append(Ragged(features.values[order], sizes))
    return _compared(samples[0], samples[1], levels, False, test, confidence)


def _compared(
    a: Ragged, b: Ragged, levels: Sequence[Any], paired: bool, test: str, confidence: float
) -> Answer:
    names = {"a": levels[0], "b": levels[1], "test": TEST_NAMES[test, paired]}
    return Answer(names | compare_ragged(a, b, paired, test, confidence))


def coefficient(contrast: Contrast, ranked: bool, confidence: float) -> Answer:
    """Test a difference, or a difference of differences, in a linear model."""
    by, *other = contrast.factors
    names = dict(zip(("a", "b"), by.levels, strict=True))
    if other:
        names |= dict(zip(("group_a", "group_b"), other[0].levels, strict=True))
    names["test"] = _name(contrast, ranked, "t")

    def test(model: Model, values: FloatArray, members: IntArray) -> dict[str, Any]:
        return _described(contrast, values, members) | linear.t_test(
            contrast, model, values, ranked, confidence
        )

    return _modelled(contrast, names, ("n_a", "n_b", "mean_a", "mean_b", *_T_FIELDS), ranked, test)


def _described(contrast: Contrast, values: FloatArray, members: IntArray) -> dict[str, Any]:
    """Return the size and plain mean of each level; in an interaction, of each group's change."""
    within = [x.name for x in contrast.factors if x.within]
    means, held = [], []
    for cell in np.ndindex((2,) * len(contrast.factors)):
        place = {x.name: i for x, i in zip(contrast.factors, cell, strict=True)}
        inside = np.ones(len(members), dtype=bool)
        for name, codes in contrast.between.items():
            inside &= codes[members] == place[name]
        slot = sum(place[name] << i for i, name in enumerate(within[::-1]))
        means.append(values[:, inside, slot].mean(axis=1))
        held.append(inside)
    if len(means) == 4:
        means = [means[2] - means[0], means[3] - means[1]]
        held = [held[0] | held[2], held[1] | held[3]]
    return {"n_a": held[0].sum(), "n_b": held[1].sum(), "mean_a": means[0], "mean_b": means[1]}


def omnibus(contrast: Contrast, ranked: bool) -> Answer:
    """Test whether any levels differ."""
    classic = ranked and len(contrast.factors) == 1 and not contrast.covariates
    classic &= len(contrast.factors[0].codes) > 2
    name = _name(contrast, ranked, "f")
    if classic:
        name = "friedman" if contrast.flips else "kruskal-wallis"

    def test(model: Model, values: FloatArray, members: IntArray) -> dict[str, Any]:
        return {"n": len(members)} | linear.f_test(contrast, model, values, ranked, classic)

    return _modelled(contrast, {"test": name}, ("n", *_F_FIELDS), ranked, test)


def correlation(contrast: Contrast, method: str, confidence: float) -> Answer:
    """Correlate the values, or their differences, with the score."""
    names = {k: x for f in contrast.factors for k, x in zip(("a", "b"), f.levels, strict=True)}
    names["test"] = "partial-" * bool(contrast.covariates) + method
    run = partial(linear.correlation, ranked=method == "spearman", confidence=confidence)

    def test(model: Model, values: FloatArray, members: IntArray) -> dict[str, Any]:
        return {"n": len(members)} | run(contrast, model, values)

    return _modelled(contrast, names, ("n", *_R_FIELDS), method == "spearman", test)


def _name(contrast: Contrast, ranked: bool, statistic: str) -> str:
    paired = "paired-" * contrast.factors[0].within
    return f"{paired}{'aligned-rank' if ranked else 'linear'}-{statistic}"


def _modelled(
    contrast: Contrast,
    names: dict[str, Any],
    fields: Sequence[str],
    ranked: bool,
    test: Callable[..., dict[str, Any]],
) -> Answer:
    n = len(contrast.cells.features)
    counts = {x: np.zeros(n, dtype=np.int64) for x in fields if x in ("n", "n_a", "n_b")}
    columns = {x: counts.get(x, np.full(n, np.nan)) for x in fields}
    causes = np.full(n, None)
    for features, members, model in linear.models(contrast, ranked, causes):
        for at in contrast.batches(features):
            with np.errstate(invalid="ignore", divide="ignore"):
                found = test(model, contrast.values(at, members), members)
            for name, values in found.items():
                columns[name][at] = values
    return Answer(names | columns, causes)


def tabulate(
    selection: Selection, answers: Sequence[Answer], family: list[str], permuter: Permuter | None
) -> pd.DataFrame:
    """Return a row for each feature and contrast, with ``q`` and the permutations' columns."""
    features, n = selection.features.table, len(selection.features.table)
    at = np.repeat(np.arange(n), len(answers))
    columns = {name: _plain(column).take(at) for name, column in features.items()}
    if clash := [name for name in columns if name in {*answers[0].columns, "q"}]:
        raise ValueError(f"the result has a column {list_cells(clash)} of its own; rename yours")
    for name, first in answers[0].columns.items():
        cells = [x.columns[name] for x in answers]
        if isinstance(first, np.ndarray):
            columns[name] = np.stack(cells, axis=1).ravel()
        else:
            columns[name] = pd.Series(cells).array.take(np.tile(np.arange(len(cells)), n))
    tests = pd.DataFrame(columns, copy=False)
    for column in family:
        _checks.choice("family", column, list(tests.columns[: list(tests.columns).index("test")]))
    _report_untested(tests, list(features.columns), answers)
    families, p = row_codes(tests, family), tests["p"].to_numpy()
    q = np.empty(len(p))
    for members in groups_of(families):
        q[members] = benjamini_hochberg(p[members])
    added = permuter.run(families.reshape(n, -1), ~np.isnan(p).reshape(n, -1)) if permuter else {}
    return tests.assign(q=q, **added)


def _plain(column: "pd.Series[Any]") -> Any:
    is_category = isinstance(column.dtype, pd.CategoricalDtype)
    return (column.astype(object).infer_objects() if is_category else column).array


def _report_untested(tests: pd.DataFrame, keys: list[str], answers: Sequence[Answer]) -> None:
    """Warn once of each cause of NaN; raise if the design allows no test at all."""
    if not len(lost := np.flatnonzero(tests["p"].isna())):
        return
    if answers[0].causes is None:
        causes = list(map(why_untested, tests["n_a"].take(lost), tests["n_b"].take(lost)))
    else:
        of_design = np.array([x.causes for x in answers]).T.ravel()
        if all(of_design):
            raise ValueError("; ".join(list(dict.fromkeys(of_design))[:3]))
        causes = [
            x or "the values are constant, or the model fits them exactly" for x in of_design[lost]
        ]
    for same in groups_of(pd.factorize(np.array(causes, dtype=object))[0]):
        names = [_test_name(tests.iloc[i], keys) for i in lost[same[:3]]]
        more = f" and {len(same) - 3} more" * (len(same) > 3)
        warn(
            f"{len(same)} of {len(tests)} tests are NaN because {causes[same[0]]}: "
            f"{list_cells(names)}{more}"
        )


def _test_name(row: "pd.Series[Any]", keys: list[str]) -> str:
    name = feature_name(keys, row[keys].tolist())
    if "a" in row and "a" not in keys:
        sizes = [f" (n = {row[x]})" if "rank_biserial" in row else "" for x in ("n_a", "n_b")]
        name += f" {as_text(row['a'])}{sizes[0]} against {as_text(row['b'])}{sizes[1]}"
    return name.strip()
