"""PC-entropy at rest and during mental arithmetic: figures 6 and 7 of Diambra et al. 2026."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ... import _checks, plot, stats
from ..._errors import warn
from ..._types import Progress, Seed, StrPath
from .._result import StudyResult
from .._shared.arguments import name_list
from .._shared.channels import TEN_TWENTY
from .._shared.declare import study
from .._shared.ledger import Ledger, group_sizes
from .._shared.meter import Measured, Meter
from .._shared.panels import leave_empty
from .._shared.run import Preprocess, Run
from .cohort import write_eegmat
from .layout import Counter, find_subjects

_FIGURES = {"all": "figure6_all", "frontal": "figure7_frontal"}
_ALPHA = 0.05
_QUICK_SUBJECTS, _QUICK_SECONDS = 8, 20


@study
def arithmetic(
    data: StrPath | None = None,
    *,
    groups: StrPath | None = None,
    group_column: str = "group",
    pattern: str | None = None,
    conditions: Sequence[Any] | None = None,
    bands: Sequence[str] = ("delta", "theta", "alpha", "beta", "gamma"),
    channels: Sequence[str] = TEN_TWENTY,
    duration: float = 60.0,
    window: float = 10.0,
    step: float | None = None,
    n_smooth: int = 1,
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
    """Compare PC-entropy at rest and during mental arithmetic (Diambra et al. 2026).

    Each subject's windows are averaged, for all channels and for the frontal ones. Good and poor
    counters are tested apart, with Wilcoxon's test and Benjamini-Hochberg over the bands.
    The tables are ``subjects`` and ``tests``.

    Parameters
    ----------
    data : path
        PhysioNet's eegmat: SubjectNN_1.edf, SubjectNN_2.edf and subject-info.csv. Or any
        folder with two recordings a subject, which groups.csv or ``pattern`` describes.
    groups, group_column
        Another table, and its column of groups, which are tested apart. Without ``pattern`` it
        needs the columns recording, subject and condition.
    pattern : str, optional
        What the recordings' names look like, such as ``"{subject}_{condition}"``.
    conditions : pair, optional
        The two conditions. Differences are the second minus the first. By default in sorted order.
    bands : sequence of str
        As in `synchra.analyze`, such as ``alpha`` or ``mu=8-12``. The edges are our choice.
    channels : sequence of str
        A subject who lacks one is left out.
    duration, window : float
        The seconds used from the start of each recording, and the seconds in a window.
    step : float, optional
        Seconds between windows. Our choice: no overlap. To read the paper's "5-sample sliding
        window" as a step, give 0.01.
    n_smooth : int
        Windows in a moving average. Our choice: none. To read those words that way, give 5.
    planted : bool
        The simulated cohort's good counters lose frontal alpha synchrony.
    quick : bool
        At most 8 subjects a group and 20 s a recording.

    Examples
    --------
    >>> result = arithmetic(simulated=True, quick=True, bands=["alpha"])
    >>> result.tables["tests"].query("region == 'frontal' and q < 0.01")["group"].tolist()
    ['good']
    """
    run = Run.of(locals())
    duration = _checks.positive("duration", duration)
    n_smooth = _checks.integer("n_smooth", n_smooth)
    cohort: dict[str, Any] = {"planted": run.planted}
    if run.quick:
        duration = min(duration, _QUICK_SECONDS)
        cohort |= {"n_good": _QUICK_SUBJECTS, "n_poor": 6, "duration": _QUICK_SECONDS, "sfreq": 125}
    options: dict[str, Any] = {"measures": ["pc_entropy"], "regions": list(_FIGURES)}
    options |= {"bands": bands, "tmax": duration, "window": window, "step": step}
    meter = run.meter(name_list("channels", channels), **options)
    with run.folder(partial(write_eegmat, **cohort)) as folder:
        layout = find_subjects(folder, groups, str(group_column), pattern, conditions)
        subjects = _first_of_each(layout.subjects, layout.groups) if quick else layout.subjects
        ledger = Ledger(layout.left_out)
        subjects = ledger.check(
            lambda x: [meter.check(path, window, "window") for path in x.files.values()], subjects
        )
        group_sizes((x.group for x in subjects.values()), layout.groups)
        meter.warn_of_rates()
        measure = partial(_measure, meter=meter, duration=duration, n_smooth=n_smooth)
        parts = ledger.measure(measure, subjects, progress)
    ledger.report()
    sizes = group_sizes((subjects[name].group for name in parts), layout.groups)
    means = pd.concat({name: x.table for name, x in parts.items()}, names=["subject"])
    means = means.reset_index(level=0).reset_index(drop=True)
    levels, regions = list(next(iter(subjects.values())).files), next(iter(parts.values())).facts
    tests = stats.compare(
        means, "condition", levels=levels, split="group", paired=True, family=["group", "region"]
    )
    tests = tests.sort_values(["group", "region"], kind="stable", ignore_index=True)
    titles = {x: f"{x[:1].upper()}{x[1:]} {layout.noun} (n = {n})" for x, n in sizes.items()}
    return StudyResult(
        tables={"subjects": means, "tests": tests},
        figures={_FIGURES[x]: _boxes(means, tests, x, len(regions[x]), titles) for x in regions},
        summary=list(_summary(tests, titles)),
        left_out=ledger.left_out,
        inputs=[*layout.files, *(file for x in parts.values() for file in x.files)],
        details={"subjects": sizes, "regions": regions} | run.details(meter, ledger.notes),
    )


def _first_of_each(subjects: Mapping[str, Counter], groups: list[str]) -> dict[str, Counter]:
    members = [[name for name, x in subjects.items() if x.group == group] for group in groups]
    return {name: subjects[name] for names in members for name in names[:_QUICK_SUBJECTS]}


def _measure(subject: Counter, meter: Meter, duration: float, n_smooth: int) -> Measured:
    """Return the mean of each condition, band and region, with the regions' channels as facts."""
    parts = {x: _windows(path, meter, duration, n_smooth) for x, path in subject.files.items()}
    regions = next(iter(parts.values())).facts["regions"]
    windows = pd.concat({name: x.table for name, x in parts.items()}, names=["condition"])
    keys = ["condition", "measure", "band", "region"]
    values = windows.reset_index(level=0).groupby(keys, observed=True, sort=False)["value"]
    means = values.agg(value="mean", n_windows="count").reset_index()
    means.insert(0, "group", subject.group)
    files = tuple(file for x in parts.values() for file in x.files)
    return Measured(means, {x: regions[x] for x in means["region"].unique()}, files)


def _windows(path: Path, meter: Meter, duration: float, n_smooth: int) -> Measured:
    table, facts, files = meter.measure(path)
    if table["value"].isna().all():
        raise ValueError(f"{path.name} has no window with a signal")
    if (held := facts["duration"]) < duration:
        warn(f"{path.name} holds only {held:g} of the {duration:g} s asked for")
    return Measured(stats.moving_average(table, n_smooth) if n_smooth > 1 else table, facts, files)


def _summary(tests: pd.DataFrame, titles: Mapping[str, str]) -> Iterator[str]:
    for (group, region), part in tests.groupby(["group", "region"], observed=True):
        hits = part[part["q"] < _ALPHA]
        changes = [
            f"{x['band']} {x['mean_a']:.3f} to {x['mean_b']:.3f} (q = {x['q']:.2g})"
            for _, x in hits.iterrows()
        ]
        nothing = f"no band has q < {_ALPHA}" if part["q"].notna().any() else "not tested"
        what = f"{region} channels, {part['a'].iloc[0]} to {part['b'].iloc[0]}"
        yield f"{titles[str(group)]}, {what}: {', '.join(changes) or nothing}"


def _boxes(
    means: pd.DataFrame, tests: pd.DataFrame, region: str, size: int, titles: Mapping[str, str]
) -> Figure:
    figure = Figure((max(5 * len(titles), 6), 3.8), layout="constrained")
    panels = figure.subplots(1, len(titles), sharey=True, squeeze=False)[0]
    channels = f"all {size} channels" if region == "all" else f"{size} frontal channels"
    levels = means["condition"].unique().tolist()
    for i, (ax, (group, title)) in enumerate(zip(panels, titles.items(), strict=True)):
        rows = means[(means["group"] == group) & (means["region"] == region)].dropna()
        if rows.empty:
            leave_empty(ax, "No subjects")
        else:
            plot.box_plot(rows, "condition", x="band", levels=levels, tests=tests, ax=ax)
        ax.set_title(plot.plain(f"{chr(ord('A') + i)}  {title}, {channels}"), loc="left")
    for legend in [x for ax in panels if (x := ax.get_legend())][:-1]:
        legend.remove()
    note = "* q < 0.05    ** q < 0.01    *** q < 0.001    (Wilcoxon, corrected over the bands)"
    figure.supxlabel(note, fontsize="small")
    return figure
