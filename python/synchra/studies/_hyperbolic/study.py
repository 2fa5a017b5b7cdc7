"""The pseudo-hyperbolic index in two groups of patients (Demirer)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from ... import _checks, stats
from ..._errors import collect_warnings, warn
from ..._messages import listing
from ..._types import Progress, Seed, StrPath
from .._result import StudyResult
from .._shared.arguments import edges, name_list
from .._shared.channels import TEN_TWENTY
from .._shared.declare import study
from .._shared.ledger import Ledger
from .._shared.meter import Measured, Meter
from .._shared.run import Preprocess, Run
from .._shared.subject_table import describe, two_levels
from .cohort import write_cohort
from .figures import draw
from .layout import find_groups

_QUICK_SECONDS = 20.0
_ALPHA = 0.05
_NOTCH, _MAINS = 50.0, (50.0, 60.0)
#: Seconds from either end of a recording in which a notch leaves hum: half its kernel.
_SETTLING = 3.3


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
    preprocess: Preprocess = None,
    quality: bool = True,
    checkpoints: StrPath | None = None,
    simulated: bool = False,
    planted: bool = True,
    quick: bool = False,
    rng: Seed = 0,
    n_jobs: int = 1,
    progress: Progress | None = None,
) -> StudyResult:
    """Compare the pseudo-hyperbolic index of two groups at each electrode (Demirer).

    Gives t tests, and logistic regression and an SVM that are tested on one held-out subject at
    a time. As in the paper, a notch removes 50 Hz; ``preprocess={"notch": 60}`` moves it, and
    ``{"notch": None}`` turns it off. It leaves hum at the ends, so with a notch 3.3 s at each end
    of ``duration`` (a tenth at most) are not used.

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
    band = edges("band", band)
    options: dict[str, Any] = {"bands": {"band": band}, "tmax": duration}
    options |= {"window": window, "step": step, "measures": ["hyperbolic_index"]}
    params = {"bandpass": {"method": "fir", "order": _checks.integer("order", order)}}
    own = {"distance": _checks.choice("distance", distance, ("disc", "vector"))}
    steps = run.preprocessing(notch=_NOTCH)
    meter = run.meter(channels, steps, params=params | {"hyperbolic_index": own}, **options)
    sizes, effect = (10, 8) if quick else (20, 14), float(run.planted)
    if run.simulated:
        _checks.fits_in_memory(f"a simulated duration of {duration:g} s", 10**5 * duration)
    with run.folder(partial(write_cohort, sizes=sizes, duration=duration, effect=effect)) as folder:
        layout = find_groups(folder, groups, str(group_column))
        rows, unmatched = describe(layout.recordings, layout.table)
        subjects, levels, ledger = _subjects(rows, levels)
        paths = {str(name): layout.recordings[x] for name, x in subjects["recording"].items()}
        sure = steps if "notch" in run.changes else replace(steps, notch=None)
        paths = ledger.check(partial(meter.check, seconds=duration, steps=sure), paths)
        _check_sizes(subjects["group"][list(paths)], levels, ledger)
        meter.warn_of_rates("the index")
        span = _settle(meter, duration, own_notch="notch" in run.changes)
        results = ledger.measure(lambda x: _complete(meter.measure(x, **span)), paths, progress)
        _check_sizes(subjects["group"][list(results)], levels, ledger)
        ledger.report()
        subjects = _with_facts(subjects, results)
        if window is None:
            _warn_of_windows(subjects, levels, band)
        if subjects["n_rejected"].nunique() > 1:
            warn("the index grows with the number of windows, which rejected epochs make unequal")
        tidy, index = _index(results, subjects["group"])
        tests = stats.compare(tidy, "group", levels=levels, test="t", paired=False)
        best = tests.sort_values("p", kind="stable")["channel"].iloc[0]
        typical = {name: paths[name] for name in _typical(index[best], subjects["group"], levels)}
        span |= {"measures": ["hyperbolic_entropy"], "params": params | {"hyperbolic_entropy": own}}
        entropy = _entropy(meter, typical, best, span).join(subjects["group"], on="subject")
    classify = partial(stats.classify, index, subjects["group"], index.index, positive=levels[1])
    models = {
        x: classify(model=x, n_select=n_select, rng=run.generator) for x in ("logistic", "svm")
    }
    tables = {"subjects": subjects.reset_index(), "index": tidy, "table1_tests": tests}
    tables |= {"entropy": entropy.reset_index(drop=True), **_model_tables(models)}
    return StudyResult(
        tables=tables,
        figures=draw(tables, models, levels),
        summary=_summary(tests, models),
        left_out=unmatched | ledger.left_out,
        inputs=[*layout.files, *(file for x in results.values() for file in x.files)],
        details={"levels": levels, "duration": duration, "span": [span["tmin"], span["tmax"]]}
        | run.details(meter, ledger.notes),
    )


def _subjects(
    rows: pd.DataFrame, levels: Sequence[Any] | None
) -> tuple[pd.DataFrame, list[Any], Ledger]:
    """Return each subject's recording and group, the two groups, and what is left out."""
    rows = rows[["subject", "recording", "group"]]
    chosen = two_levels("levels", rows["group"], levels)
    member, again = rows["group"].isin(chosen), rows.duplicated("subject")
    left_out = dict.fromkeys(rows["recording"][~member], "it is in neither group")
    left_out |= dict.fromkeys(rows["recording"][member & again], "it is a subject's second")
    return rows[member & ~again].set_index("subject"), chosen, Ledger(left_out)


def _check_sizes(groups: "pd.Series[Any]", levels: list[Any], ledger: Ledger) -> None:
    for level in levels:
        if (size := (groups == level).sum()) < 2:
            ledger.report()
            raise ValueError(f"each group needs two usable subjects; {level} has {size}")


def _settle(meter: Meter, duration: float, *, own_notch: bool) -> dict[str, Any]:
    """Drop the paper's notch if a rate cannot hold it; return the times that are free of hum."""
    if not own_notch and min(meter.rates) <= 2 * (_NOTCH + 1):
        meter.steps = replace(meter.steps, notch=None)
    margin = min(_SETTLING, duration / 10) if meter.steps.notch or meter.steps.clean else 0.0
    return {"tmin": margin, "tmax": duration - margin}


def _index(
    results: Mapping[str, Measured], groups: "pd.Series[Any]"
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the index with one value a row, and as subjects by channels."""
    values = {name: x.table.set_index("channel")["value"] for name, x in results.items()}
    index = pd.DataFrame(values).T.rename_axis("subject")
    return index.melt(ignore_index=False).reset_index().join(groups, on="subject"), index


def _entropy(
    meter: Meter, paths: Mapping[str, Path], channel: str, options: Mapping[str, Any]
) -> pd.DataFrame:
    """Return the entropy of every window at one channel."""
    with collect_warnings():  # The ledger has these recordings' warnings already.
        courses = {
            name: meter.measure(path, quality=False, **options).table
            for name, path in paths.items()
        }
    return pd.concat(
        x.loc[x["channel"] == channel, ["channel", "start", "stop", "value"]].assign(subject=name)
        for name, x in courses.items()
    )


def _complete(result: Measured) -> Measured:
    """Refuse a recording whose index cannot be compared with the others'."""
    if lost := result.table["channel"][result.table["value"].isna()].tolist():
        raise ValueError(f"channel {', '.join(lost)} is flat or lost throughout")
    return result


def _with_facts(subjects: pd.DataFrame, results: Mapping[str, Measured]) -> pd.DataFrame:
    """Keep the measured subjects, with each one's rate, windows and rejected epochs."""
    rows = {}
    for name, result in results.items():
        used = result.facts["measures"]["hyperbolic_index"]["band"]
        epochs = result.facts["preprocessing"].get("epochs", {"count": 0, "kept": 0})
        n_rejected = epochs["count"] - epochs["kept"]
        rows[name] = (result.facts["sfreq"], used["window"], used["n_windows"], n_rejected)
    facts = pd.DataFrame(rows.values(), list(rows), ["sfreq", "window", "n_windows", "n_rejected"])
    return subjects.loc[facts.index].join(facts).rename_axis("subject")


def _warn_of_windows(subjects: pd.DataFrame, levels: list[Any], band: tuple[float, float]) -> None:
    """Warn if the windows that the spectral peaks have set follow the mains, or the group."""
    window, half = subjects["window"], 0.5 / subjects["sfreq"]
    for line in (x for x in _MAINS if band[0] <= x <= band[1] + 1):
        if len(humming := subjects.index[(window - 2 / line).abs() <= half]):
            warn(
                f"mains hum at {line:g} Hz sets the window of {len(humming)} of {len(subjects)} "
                f"subjects ({listing(humming)}); set window, and a notch or band that keeps it out"
            )
    windows = [window[subjects["group"] == level] for level in levels]
    if window.nunique() > 1 and stats.compare_samples(*windows).p < _ALPHA:
        warn("the groups' windows differ in length, which alone changes the index; set window")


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
