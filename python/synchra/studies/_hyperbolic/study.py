"""The pseudo-hyperbolic index in two groups of patients (Demirer)."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from ... import _checks, stats
from ..._errors import collect_warnings, warn
from ..._types import Progress, Seed, StrPath
from .._result import StudyResult
from .._shared.arguments import edges, name_list
from .._shared.channels import TEN_TWENTY
from .._shared.declare import study
from .._shared.ledger import Ledger
from .._shared.measured import Measured, measure
from .._shared.run import Run
from .._shared.subject_table import describe
from .cohort import write_cohort
from .figures import draw
from .layout import find_groups

_QUICK_SECONDS = 20.0
_ALPHA = 0.05


@study
def hyperbolic(
    data: StrPath | None = None,
    *,
    groups: StrPath | None = None,
    group_column: str = "group",
    levels: Sequence[Any] | None = None,
    channels: Sequence[str] = TEN_TWENTY,
    band: tuple[float, float] = (20.0, 50.0),
    order: int = 200,
    duration: float = 350.0,
    window: float | None = None,
    step: float | None = None,
    distance: Literal["disc", "vector"] = "disc",
    n_select: int | None = 5,
    simulated: bool = False,
    planted: bool = True,
    quick: bool = False,
    rng: Seed = 0,
    n_jobs: int = 1,
    progress: Progress | None = None,
) -> StudyResult:
    """Compare the pseudo-hyperbolic index of two groups at each electrode (Demirer).

    Gives t tests, and logistic regression and an SVM that are tested on one held-out subject at
    a time. The paper's recordings are not published, so this has not been run on them.

    Parameters
    ----------
    data : path
        A folder with a recording for each subject, and groups.csv or a folder for each group.
    groups, group_column
        Another table of subjects, and its column that holds the group.
    levels : pair, optional
        The two groups. Differences are the second minus the first. By default in sorted order.
    channels : list of str
        The electrodes, by default the 19 of the 10-20 system. A subject needs them all.
    band, order
        The FIR filter's edges in hertz, and its order.
    duration : float
        Seconds from the start of each recording. The index grows with the duration, so a shorter
        recording is left out.
    window, step : float, optional
        In seconds. Our choice: two periods of each recording's spectral peak, without overlap.
    distance : {"disc", "vector"}
        Our choice; see `synchra.hyperbolic_distance`.
    n_select : int or None
        Our choice: each fold keeps this many electrodes, by the t tests of its training subjects.
    planted : bool
        The simulated cohort's groups differ at T3, T4 and Pz.
    quick : bool
        At most 20 s of each recording, and a smaller simulated cohort.

    Examples
    --------
    >>> tests = hyperbolic(simulated=True, quick=True).tables["table1_tests"]
    >>> sorted(tests.nsmallest(3, "p")["channel"])
    ['Pz', 'T3', 'T4']
    """
    run = Run.of(locals())
    duration = _checks.positive("duration", duration)
    if run.quick:
        duration = min(duration, _QUICK_SECONDS)
    n_select = None if n_select is None else _checks.integer("n_select", n_select)
    if len(channels := name_list("channels", channels)) < 3:
        raise ValueError(f"channels must hold at least three electrodes, got {channels}")
    options = {"channels": channels, "bands": {"band": edges("band", band)}, "n_jobs": n_jobs}
    options |= {"window": window, "step": step, "tmax": duration}
    filtering = {"bandpass": {"method": "fir", "order": _checks.integer("order", order)}}

    def measured(name: str, path: Path) -> Measured:
        params = {name: {"distance": distance}, **filtering}
        return measure(path, measures=[name], params=params, **options)  # type: ignore[arg-type]

    generator = run.generator
    sizes, effect = (10, 8) if quick else (20, 14), float(run.planted)
    cohort = partial(write_cohort, sizes=sizes, duration=duration, effect=effect)
    with run.folder(cohort) as folder:
        layout = find_groups(folder, groups, str(group_column))
        rows, unmatched = describe(layout.recordings, layout.table)
        subjects, levels, ledger = _subjects(rows, str(group_column), levels)
        paths = {str(name): layout.recordings[x] for name, x in subjects["recording"].items()}
        results = ledger.measure(
            lambda path: _complete(measured("hyperbolic_index", path), duration), paths, progress
        )
        ledger.report()
        subjects = _with_facts(subjects, results, levels)
        index = pd.DataFrame(
            {name: x.table.set_index("channel")["value"] for name, x in results.items()}
        ).T.rename_axis("subject")
        tidy = index.melt(ignore_index=False).reset_index().join(subjects["group"], on="subject")
        tests = stats.compare(tidy, "group", levels=levels, test="t", paired=False)
        best = tests.sort_values("p", kind="stable")["channel"].iloc[0]
        typical = _typical(index[best], subjects["group"], levels)
        with collect_warnings():  # The ledger has these recordings' warnings already.
            courses = {name: measured("hyperbolic_entropy", paths[name]).table for name in typical}
    entropy = pd.concat(
        x.loc[x["channel"] == best, ["channel", "start", "stop", "value"]].assign(subject=name)
        for name, x in courses.items()
    ).join(subjects["group"], on="subject")
    classify = partial(stats.classify, index, subjects["group"], index.index, positive=levels[1])
    models = {x: classify(model=x, n_select=n_select, rng=generator) for x in ("logistic", "svm")}
    tables = {"subjects": subjects.reset_index(), "index": tidy, "table1_tests": tests}
    tables |= {"entropy": entropy.reset_index(drop=True), **_model_tables(models)}
    return StudyResult(
        tables=tables,
        figures=draw(tables, models, levels),
        summary=_summary(tests, models),
        left_out=unmatched | ledger.left_out,
        inputs=[*layout.files, *(file for x in results.values() for file in x.files)],
        details={"levels": levels, "duration": duration, "warnings": ledger.notes},
    )


def _subjects(
    rows: pd.DataFrame, column: str, levels: Sequence[Any] | None
) -> tuple[pd.DataFrame, list[Any], Ledger]:
    """Return each subject's recording and group, the two groups, and what is left out."""
    rows = rows[["subject", "recording"]].assign(group=rows[column])
    held = sorted(rows["group"].dropna().unique().tolist(), key=str)
    chosen = held if levels is None else [levels] if np.isscalar(levels) else list(levels)
    if len(chosen) != 2 or chosen[0] == chosen[1] or any(x not in held for x in chosen):
        raise ValueError(f"levels must name two groups; column {column!r} has {held}, got {levels}")
    member, again = rows["group"].isin(chosen), rows.duplicated("subject")
    left_out = dict.fromkeys(rows["recording"][~member], "it is in neither group")
    left_out |= dict.fromkeys(rows["recording"][member & again], "it is a subject's second")
    return rows[member & ~again].set_index("subject"), chosen, Ledger(left_out)


def _complete(result: Measured, duration: float) -> Measured:
    """Refuse a recording whose index cannot be compared with the others'."""
    if (length := result.facts["duration"]) < duration - 1e-6:
        raise ValueError(f"it lasts {length:g} s, and duration is {duration:g} s")
    if lost := result.table["channel"][result.table["value"].isna()].tolist():
        raise ValueError(f"channel {', '.join(lost)} is flat or lost throughout")
    return result


def _with_facts(
    subjects: pd.DataFrame, results: dict[str, Measured], levels: list[Any]
) -> pd.DataFrame:
    """Keep the measured subjects, and warn of what could differ between groups but synchrony."""
    rows = {}
    for name, result in results.items():
        used = result.facts["measures"]["hyperbolic_index"]["band"]
        rows[name] = (result.facts["sfreq"], used["window"], used["n_windows"])
    facts = pd.DataFrame(rows.values(), list(rows), ["sfreq", "window", "n_windows"])
    subjects = subjects.loc[facts.index].join(facts).rename_axis("subject")
    windows = [subjects["window"][subjects["group"] == level] for level in levels]
    for level, members in zip(levels, windows, strict=True):
        if len(members) < 2:
            raise ValueError(f"each group needs two usable subjects; {level} has {len(members)}")
    if len(rates := sorted(set(subjects["sfreq"]))) > 1:
        warn(f"the index depends on the sampling rate, and the recordings have {rates} Hz")
    if subjects["window"].nunique() > 1 and stats.compare_samples(*windows).p < _ALPHA:
        warn("the groups' windows differ in length, which alone changes the index; set window")
    return subjects


def _typical(index: "pd.Series[float]", groups: "pd.Series[Any]", levels: list[Any]) -> list[str]:
    """Return the subject with the median index in each group."""
    ranked = (index[groups == level].sort_values().index for level in levels)
    return [names[len(names) // 2] for names in ranked]


def _model_tables(models: dict[str, stats.Classification]) -> dict[str, pd.DataFrame]:
    def stacked(parts: dict[str, pd.DataFrame]) -> pd.DataFrame:
        return pd.concat(parts, names=["model", "row"]).reset_index("model").reset_index(drop=True)

    rows = [(name, x.auc, x.balanced_accuracy) for name, x in models.items()]
    curves = {name: pd.DataFrame({"fpr": x.fpr, "tpr": x.tpr}) for name, x in models.items()}
    chosen = models["svm"].selected.mean().rename_axis("channel")
    return {
        "classification": pd.DataFrame(rows, columns=["model", "auc", "balanced_accuracy"]),
        "roc": stacked(curves),
        "scores": stacked({name: x.scores for name, x in models.items()}),
        "selection": chosen.rename("share_of_folds").reset_index(),
    }


def _summary(tests: pd.DataFrame, models: dict[str, stats.Classification]) -> list[str]:
    first, found = tests.iloc[0], tests[tests["q"] < _ALPHA].sort_values("p")["channel"]
    return [
        f"{first['a']} (n = {first['n_a']}) against {first['b']} (n = {first['n_b']}): the index "
        f"differs (q < {_ALPHA}) at {', '.join(found) or 'no electrode'}.",
        f"Held-out AUC: logistic regression {models['logistic'].auc:.2f}, "
        f"SVM {models['svm'].auc:.2f}.",
    ]
