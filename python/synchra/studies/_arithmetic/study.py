"""PC-entropy at rest and during mental arithmetic: figures 6 and 7 of Diambra et al. 2026."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ... import _checks, analyze, plot, stats
from ..._errors import warn
from ..._types import Progress, Seed, StrPath
from .._result import StudyResult
from .._shared.arguments import name_list
from .._shared.channels import TEN_TWENTY
from .._shared.declare import study
from .._shared.ledger import Ledger, group_sizes
from .._shared.panels import leave_empty
from .._shared.run import Run
from .cohort import write_eegmat
from .layout import CONDITIONS, Counter, find_counters

_GROUPS = ("good", "poor")
_FIGURES = {"all": "figure6_all", "frontal": "figure7_frontal"}
_ALPHA = 0.05
_QUICK_SUBJECTS, _QUICK_SECONDS = 8, 20


@study
def arithmetic(
    data: StrPath | None = None,
    *,
    bands: Sequence[str] = ("delta", "theta", "alpha", "beta", "gamma"),
    channels: Sequence[str] = TEN_TWENTY,
    duration: float = 60.0,
    window: float = 10.0,
    step: float | None = None,
    n_smooth: int = 1,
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
        PhysioNet's eegmat: SubjectNN_1.edf, SubjectNN_2.edf and subject-info.csv.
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
    options: dict[str, Any] = {"bands": bands, "channels": name_list("channels", channels)}
    options |= {"tmax": duration, "window": window, "step": step, "n_jobs": n_jobs}
    with run.folder(partial(write_eegmat, **cohort)) as folder:
        subjects, left_out, table = find_counters(folder)
        subjects, ledger = _first_of_each(subjects) if quick else subjects, Ledger(left_out)
        parts = ledger.measure(partial(_measure, n_smooth=n_smooth, **options), subjects, progress)
    ledger.report()
    sizes = group_sizes((subjects[name].group for name in parts), _GROUPS)
    means = pd.concat(parts, names=["subject"]).reset_index(level=0).reset_index(drop=True)
    tests = stats.compare(
        means, "condition", split="group", paired=True, family=["group", "region"]
    )
    tests = tests.sort_values(["group", "region"], kind="stable", ignore_index=True)
    regions = next(iter(parts.values())).attrs["regions"]
    return StudyResult(
        tables={"subjects": means, "tests": tests},
        figures={_FIGURES[x]: _boxes(means, tests, x, len(regions[x]), sizes) for x in regions},
        summary=list(_summary(tests, sizes)),
        left_out=ledger.left_out,
        inputs=[table, *(path for name in parts for path in subjects[name].files.values())],
        details={"subjects": sizes, "regions": regions, "warnings": ledger.notes},
    )


def _first_of_each(subjects: Mapping[str, Counter]) -> dict[str, Counter]:
    members = [[name for name, x in subjects.items() if x.group == group] for group in _GROUPS]
    return {name: subjects[name] for names in members for name in names[:_QUICK_SUBJECTS]}


def _measure(subject: Counter, n_smooth: int, **options: Any) -> pd.DataFrame:
    """Return the mean of each condition, band and region, and the number of windows in it."""
    parts = {x: _windows(path, n_smooth, **options) for x, path in subject.files.items()}
    regions = parts["rest"].attrs["synchra"]["regions"]
    windows = pd.concat(parts, names=["condition"]).reset_index(level=0)
    keys = ["condition", "measure", "band", "region"]
    values = windows.groupby(keys, observed=True, sort=False)["value"]
    means = values.agg(value="mean", n_windows="count").reset_index()
    means.insert(0, "group", subject.group)
    means.attrs = {"regions": {x: regions[x] for x in means["region"].unique()}}
    return means


def _windows(path: Path, n_smooth: int, **options: Any) -> pd.DataFrame:
    table = analyze(path, measures=["pc_entropy"], regions=list(_FIGURES), **options)
    if table["value"].isna().all():
        raise ValueError(f"{path.name} has no window with a signal")
    if (held := table.attrs["synchra"]["duration"]) < options["tmax"]:
        warn(f"{path.name} holds only {held:g} of the {options['tmax']:g} s asked for")
    return stats.moving_average(table, n_smooth) if n_smooth > 1 else table


def _summary(tests: pd.DataFrame, sizes: Mapping[str, int]) -> Iterator[str]:
    for (group, region), part in tests.groupby(["group", "region"], observed=True):
        hits = part[part["q"] < _ALPHA]
        changes = [
            f"{x['band']} {x['mean_a']:.3f} to {x['mean_b']:.3f} (q = {x['q']:.2g})"
            for _, x in hits.iterrows()
        ]
        nothing = f"no band has q < {_ALPHA}" if part["q"].notna().any() else "not tested"
        who = f"{str(group).capitalize()} counters (n = {sizes[str(group)]}), {region} channels"
        yield f"{who}, rest to task: {', '.join(changes) or nothing}"


def _boxes(
    means: pd.DataFrame, tests: pd.DataFrame, region: str, n_channels: int, sizes: Mapping[str, int]
) -> Figure:
    figure = Figure((10, 3.8), layout="constrained")
    for letter, group, ax in zip("AB", _GROUPS, figure.subplots(1, 2, sharey=True), strict=True):
        rows = means[(means["group"] == group) & (means["region"] == region)].dropna()
        if rows.empty:
            leave_empty(ax, "No subjects")
        else:
            plot.box_plot(rows, "condition", x="band", levels=list(CONDITIONS), tests=tests, ax=ax)
        channels = (
            f"{'all ' * (region == 'all')}{n_channels}{' frontal' * (region != 'all')} channels"
        )
        ax.set_title(
            f"{letter}  {group.capitalize()} counters (n = {sizes[group]}), {channels}", loc="left"
        )
        if letter == "A" and sizes["poor"] and (legend := ax.get_legend()):
            legend.remove()
    note = "* q < 0.05    ** q < 0.01    *** q < 0.001    (Wilcoxon, corrected over the bands)"
    figure.supxlabel(note, fontsize="small")
    return figure
