"""Compare groups or conditions, or correlate with a score, in every feature of a tidy table."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, product
from typing import Any, Literal

import pandas as pd

from ... import _checks
from ..._errors import warn
from ..._results import ColumnNames, as_columns, list_cells, require, subject_column
from ..._types import Seed
from .._matrices import check_confidence, one_blas_thread
from .._samples import Test, check_test
from . import answers
from .design import Contrast
from .permute import Correction, Method, Permuter
from .question import Question, Selection, warn_of_unpartnered


def compare(
    table: pd.DataFrame,
    by: str,
    *,
    levels: Sequence[Any] | None = None,
    split: ColumnNames = (),
    subject: str | None = None,
    paired: bool | None = None,
    test: Test = "rank",
    unit: Literal["subject", "trial", "window"] = "subject",
    family: ColumnNames = (),
    value: str = "value",
    confidence: float = 0.95,
    covariates: ColumnNames | None = None,
    interaction: str | None = None,
    omnibus: bool = False,
    average: ColumnNames = (),
    correction: Method | None = None,
    n_perm: int = 5000,
    threshold: float = 0.05,
    cluster_size: Literal["mass", "extent"] = "mass",
    neighbors: Mapping[Any, Iterable[Any]] | None = None,
    positions: Any = None,
    rng: Seed = None,
    n_jobs: int = 1,
) -> pd.DataFrame:
    """Test every feature of a table for a difference between groups or conditions.

    A feature is one combination of measure, band, region, channel, channel2, scale and frequency;
    and of time, for a measure with a time axis or in epochs that begin before their event.

    With covariates, an interaction or ``omnibus``, the test is a linear model: ordinary least
    squares for ``test="t"``, and for ``"rank"`` the same on the ranks of what the other terms leave
    (an aligned rank test). A factor within subjects enters as each subject's difference.

    Parameters
    ----------
    table : DataFrame
        From `synchra.analyze` and `join_groups`, or any table with one value a row.
    by : str
        The column that holds the group or condition.
    levels : sequence, optional
        The values of ``by`` to compare, each with each later one. By default all, in category
        or sorted order, but for the stages MT and unscored.
    split : str or sequence of str
        Columns whose levels are tested separately.
    subject : str, optional
        The column that identifies a subject: by default ``subject``, else ``recording``.
    paired : bool, optional
        By default two levels are paired if a subject has both. Subjects who lack one are then
        left out of that test, with a warning.
    test : {"rank", "t", "ks", "chi2"}
        See `compare_samples`. Linear models and permutations take the first two.
    unit : {"subject", "trial", "window"}
        Test each subject's mean; or each trial's, which says something about these subjects
        alone; or pool all rows. Windows are not independent, so pooling overstates significance.
    family : str or sequence of str
        Correct for multiple tests separately within each level of these columns. By default
        all tests are one family.
    value : str
        The column that is tested.
    confidence : float
        Coverage of the intervals.
    covariates : str or sequence of str, optional
        Columns to allow for. Numbers get a slope; text and categories a mean for each level.
        A paired difference is tested at their mean. One that varies within subjects enters as
        its own difference.
    interaction : str, optional
        Test whether the effect of ``by`` differs between the levels of this column.
    omnibus : bool
        One test of all levels instead of one for each two: F, Kruskal-Wallis or Friedman. Within
        subjects, the degrees of freedom of F have the Huynh-Feldt correction.
    average : str or sequence of str
        Feature columns to average over, such as ``channel`` or ``time``.
    correction : {"fdr", "max", "cluster"}, optional
        Adds ``p_corrected``: ``q`` again; or, by permutation, from the largest statistic of the
        family, or from its largest cluster (Maris and Oostenveld 2007). Clusters join neighbouring
        channels, scales, frequencies and times, and pairs that share a channel (Zalesky et al.
        2010). Residuals are permuted (Freedman and Lane 1983), or within subjects change sign.
    n_perm : int
        Permutations. If they cover all changes of sign, each is used once and p is exact.
    threshold : float
        A feature joins a cluster if its own two-sided t or F has a smaller p than this.
    cluster_size : {"mass", "extent"}
        The sum of a cluster's absolute statistics, or the number of its features.
    neighbors : mapping, optional
        The channels next to each channel; by default from `synchra.io.channel_neighbors`.
    positions : optional
        Where the channels are, as that function takes it. By default those that `synchra.analyze`
        noted, else those of their 10-05 names.
    rng : int or Generator, optional
    n_jobs : int
        Threads for the permutations; -1 for all cores. The result does not depend on it.

    Returns
    -------
    DataFrame
        One row a test: the ``split`` and feature columns, the levels ``a`` and ``b``, the fields
        of `Comparison` (b against a), and the Benjamini-Hochberg ``q``. A linear model gives the
        adjusted ``difference``, ``d`` over the residual SD, and ``df``. For an interaction,
        ``mean_a`` and ``mean_b`` are b - a in ``group_a`` and in ``group_b``. An omnibus test has
        ``n``, the partial ``eta_squared``, ``df_effect`` and ``df``. ``cluster`` numbers the
        clusters from the most significant; outside them it is missing and ``p_corrected`` is 1.

    Examples
    --------
    >>> table = pd.DataFrame(
    ...     {
    ...         "subject": list("abcdef") * 2,
    ...         "condition": ["rest"] * 6 + ["task"] * 6,
    ...         "value": [1, 2, 3, 4, 5, 6, 2, 4, 6, 8, 10, 12],
    ...     }
    ... )
    >>> compare(table, "condition")[["a", "b", "test", "difference", "q"]]
          a     b      test  difference        q
    0  rest  task  wilcoxon         3.5  0.03125
    """
    options = Correction(
        correction,
        n_perm,
        threshold,
        cluster_size,
        neighbors,
        _positions(table, positions),
        rng,
        n_jobs,
    )
    if interaction == by:
        raise ValueError(f"interaction must be another column than by, got {by!r} twice")
    question = Question(
        subject=subject_column(table, subject),
        value=value,
        factors={by: levels} | ({} if interaction is None else {interaction: None}),
        split=as_columns(split),
        covariates=as_columns(covariates),
        average=as_columns(average),
        unit=_checks.choice("unit", unit, ("subject", "trial", "window")),
    )
    modelled = (
        _checks.flag("omnibus", omnibus) or bool(question.covariates) or interaction is not None
    )
    paired = _check_design(paired, test, unit, modelled or options.permutes)
    confidence, selection = check_confidence(confidence), question.select(table)
    if unit == "window":
        pairs = combinations(selection.levels[by], 2)
        found = [answers.pooled_windows(selection, by, x, test, confidence) for x in pairs]
        return _table(selection, found, family, options, None)
    contrasts = _contrasts(selection, paired, omnibus)
    modelled |= bool(selection.blocks)
    with one_blas_thread():
        found = [_answer(x, test, confidence, modelled, omnibus) for x in contrasts]
        welch = test == "t" and not modelled
        permuter = Permuter(
            options, contrasts, test == "rank", welch, selection.signless, selection.blocks
        )
        return _table(selection, found, family, options, permuter)


def correlate(
    table: pd.DataFrame,
    score: str,
    *,
    covariates: ColumnNames | None = None,
    method: Literal["spearman", "pearson"] = "spearman",
    by: str | None = None,
    levels: Sequence[Any] | None = None,
    split: ColumnNames = (),
    subject: str | None = None,
    family: ColumnNames = (),
    value: str = "value",
    confidence: float = 0.95,
    average: ColumnNames = (),
    correction: Method | None = None,
    n_perm: int = 5000,
    threshold: float = 0.05,
    cluster_size: Literal["mass", "extent"] = "mass",
    neighbors: Mapping[Any, Iterable[Any]] | None = None,
    positions: Any = None,
    rng: Seed = None,
    n_jobs: int = 1,
) -> pd.DataFrame:
    """Correlate every feature of a table with a score, over subjects.

    The arguments that are not described here are those of `compare`.

    Parameters
    ----------
    score : str
        A column of numbers, such as a test score or a dose.
    covariates : str or sequence of str, optional
        Columns to allow for, which makes the correlation partial.
    method : {"spearman", "pearson"}
        Spearman's ranks the values, the score and the numeric covariates.
    by, levels : optional
        Correlate each subject's change from one level of this column to another. A score that
        differs between the levels enters as its own change.

    Returns
    -------
    DataFrame
        One row a test: the ``split`` and feature columns, ``test``, ``n``, ``r`` with its Fisher
        interval ``ci_low`` to ``ci_high``, ``df``, the t ``statistic``, ``p`` and ``q``.

    Examples
    --------
    >>> table = pd.DataFrame(
    ...     {"subject": list("abcde"), "score": [1, 2, 3, 4, 5], "value": [2, 1, 4, 3, 9]}
    ... )
    >>> correlate(table, "score")[["n", "r", "p"]].round(3)
       n    r      p
    0  5  0.8  0.104
    """
    options = Correction(
        correction,
        n_perm,
        threshold,
        cluster_size,
        neighbors,
        _positions(table, positions),
        rng,
        n_jobs,
    )
    if by is None and levels is not None:
        raise ValueError("levels are those of the column by, and there is none")
    ranked = _checks.choice("method", method, ("spearman", "pearson")) == "spearman"
    question = Question(
        subject=subject_column(table, subject),
        value=value,
        factors={} if by is None else {by: levels},
        split=as_columns(split),
        covariates=as_columns(covariates),
        average=as_columns(average),
        score=score,
    )
    confidence, selection = check_confidence(confidence), question.select(table)
    contrasts = _contrasts(selection, True, False)
    with one_blas_thread():
        found = [answers.correlation(x, method, confidence) for x in contrasts]
        permuter = Permuter(options, contrasts, ranked, False, selection.signless, None)
        return _table(selection, found, family, options, permuter)


def _positions(table: pd.DataFrame, given: Any) -> Any:
    require(table)
    return table.attrs.get("synchra", {}).get("positions") or None if given is None else given


def _check_design(paired: bool | None, test: str, unit: str, needs_model: bool) -> bool | None:
    if paired is not None:
        paired = _checks.flag("paired", paired)
    check_test(test, bool(paired))
    if needs_model and unit == "window":
        raise ValueError(
            "linear models and permutations need independent cases, and windows are not; "
            "use unit 'subject' or 'trial'"
        )
    if needs_model and test not in ("rank", "t"):
        raise ValueError(f"test must be 'rank' or 't' in a model or permutations, got {test!r}")
    if paired and unit != "subject":
        raise ValueError(f"paired=True needs unit='subject', got unit={unit!r}")
    return paired


def _contrasts(selection: Selection, paired: bool | None, whole: bool) -> list[Contrast]:
    cells = selection.cells()
    if selection.blocks:
        warn(
            f"trials are tested within each {selection.blocks!r} "
            f"({list_cells(cells.names.unique())}), so the result holds for these alone"
        )
    factors = [
        list(selection.factors(cells, name, None if i else paired, whole))
        for i, name in enumerate(selection.levels)
    ]
    score = selection.question.score
    contrasts = [Contrast.of(cells, x, selection.covariates, score) for x in product(*factors)]
    warn_of_unpartnered(contrasts)
    return contrasts


def _answer(
    contrast: Contrast, test: str, confidence: float, modelled: bool, omnibus: bool
) -> answers.Answer:
    check_test(test, contrast.factors[0].within)
    if not modelled:
        return answers.two_samples(contrast, test, confidence)
    _checks.choice("test", test, ("rank", "t"))
    if omnibus:
        return answers.omnibus(contrast, test == "rank")
    return answers.coefficient(contrast, test == "rank", confidence)


def _table(
    selection: Selection,
    found: Sequence[answers.Answer],
    family: ColumnNames,
    options: Correction,
    permuter: Permuter | None,
) -> pd.DataFrame:
    tests = answers.tabulate(
        selection, found, as_columns(family), permuter if options.permutes else None
    )
    return tests.assign(p_corrected=tests["q"]) if options.method == "fdr" else tests
