"""PC-entropy and outcome after cardiac arrest: figure 5 of Diambra et al. 2026."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ... import _checks, stats
from ..._errors import warn
from ..._types import Progress, Seed, StrPath
from .._result import StudyResult
from .._shared.arguments import edges, name_list
from .._shared.channels import TEN_TWENTY
from .._shared.declare import study
from .._shared.ledger import Ledger, group_sizes
from .._shared.meter import Meter
from .._shared.run import Preprocess, Run
from .cohort import write_icare
from .figures import coma_figures
from .layout import HOUR, Span, Stay, find_stays
from .tests import GROUPS, histogram_counts, outcome_tests

#: Headers give the time in whole seconds.
_SLACK = 1.0
_QUICK_PATIENTS = 10


class _Part(NamedTuple):
    """The seconds of a record to analyse, on the database's clock."""

    patient: str
    record: Span
    start: float
    stop: float


@study
def coma(
    data: StrPath | None = None,
    *,
    groups: StrPath | None = None,
    good: Sequence[int] = (1,),
    poor: Sequence[int] = (5,),
    start_by: float = 6.0,
    last_until: float = 19.0,
    hour: int = 18,
    example: str | None = None,
    channels: Sequence[str] = TEN_TWENTY,
    window: float = 20.0,
    n_smooth: int = 5,
    bins: int = 50,
    low: Sequence[float] = (0.1, 0.3),
    high: Sequence[float] = (0.5, 0.6),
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
    """Compare PC-entropy in coma between good and poor outcomes (Diambra et al. 2026).

    Broadband PC-entropy of one hour is tested with chi-square and Kolmogorov-Smirnov: on pooled
    windows, as in the paper, which overstates significance, and on one mean a patient. The
    tables are ``patients``, ``windows``, ``time_course``, ``histograms`` and ``tests``.

    Parameters
    ----------
    data : path
        PhysioNet's I-CARE, version 2: a folder for each patient, with NNNN.txt and EEG records.
        Signals (.mat) are needed only for ``hour`` and for the ``example``. Or any folder of
        recordings with groups.csv.
    groups : path, optional
        Another table, with the columns recording, subject, hour (when the recording starts, after
        the return of circulation), and cpc or else outcome (good or poor).
    good, poor : sequence of int
        The Cerebral Performance Categories of each group. The files' "Outcome" is 1-2 and 3-5.
    start_by, last_until : float
        Use the patients whose EEG starts by the first and lasts until the second hour.
    hour : int
        The hour compared: 18 is from 18:00 to 19:00 after the return of circulation.
    example : str, optional
        The patient of figure 5A. By default 0470, as in the paper, or else the first good one.
    channels : sequence of str
        By default the 19 of the 10-20 system. A record that lacks one is left out.
    window, n_smooth
        Seconds in a window, and windows in the moving average, which never spans a gap.
    bins : int
        Our choice: equal bins from 0 to 1, for the histograms and the pooled chi-square test.
    low, high : pair of float
        The ranges of PC-entropy in figures 5C and 5D.
    planted : bool
        In the simulated cohort, synchrony falls with time in most who recover.
    quick : bool
        At most 10 patients a group.

    Examples
    --------
    >>> tests = coma(simulated=True, quick=True).tables["tests"]
    >>> bool(tests.query("unit == 'patient' and range == 'all'")["p"].max() < 0.05)
    True
    """
    run = Run.of(locals())
    categories, hour = _categories(good, poor), _checks.integer("hour", hour, 0)
    criteria = _checks.number("start_by", start_by), _checks.number("last_until", last_until)
    ranges = {"low": edges("low", low, (0, 1)), "high": edges("high", high, (0, 1))}
    window, n_smooth = _checks.positive("window", window), _checks.integer("n_smooth", n_smooth)
    grid = np.linspace(0, 1, _checks.integer("bins", bins, 2, 10_000) + 1)
    meter = run.meter(name_list("channels", channels), measures=["pc_entropy"], window=window)
    cohort: dict[str, Any] = {"planted": run.planted}
    if run.quick:
        cohort |= {"n_good": 10, "n_poor": 10, "minutes": 2, "example_minutes": 2}
    with run.folder(partial(write_icare, **cohort)) as folder:
        stays, left_out = find_stays(folder, groups)
        members, excluded = _select(stays, categories, *criteria, quick)
        example, ledger = _choose_example(example, stays, members), Ledger(left_out)
        if not (parts := dict(_parts(stays, members, example, hour, window))):
            raise ValueError(
                f"none of the {len(members)} patients has a signal in hour {hour} that holds a "
                f"window of {window:g} s"
            )
        parts = ledger.check(lambda part: meter.check(part.record.header), parts)
        present = {x.patient for x in parts.values() if x.stop > hour * HOUR} & members.keys()
        if not present:
            raise ValueError(f"none of the {len(members)} patients has a signal in hour {hour}")
        group_sizes((members[name] for name in present), GROUPS)
        meter.warn_of_rates("broadband PC-entropy")
        records = ledger.measure(partial(_measure, meter), parts, progress)
    measured = _joined([table for table, _ in records.values()])
    windows = _hour_windows(measured, members, hour, n_smooth)
    patients = _patient_means(windows, stays)
    for name in sorted(members.keys() - set(patients["subject"])):
        ledger.left_out[name] = f"it has no window with a signal in hour {hour}"
    ledger.report()
    sizes = group_sizes(patients["group"], GROUPS)
    course = measured[measured["subject"] == example].reset_index(drop=True)
    counts = histogram_counts(windows, grid)
    tables = {"patients": patients, "windows": windows, "histograms": counts}
    tables["time_course"] = stats.moving_average(course, n_smooth) if len(course) else course
    tables["tests"] = outcome_tests(windows, patients, counts, ranges)
    files = [file for _, files in records.values() for file in files]
    return StudyResult(
        tables=tables,
        figures=coma_figures(
            tables, f"Patient {example}, {_outcome(stays[example].cpc)}", hour, grid, ranges
        ),
        summary=list(_summary(tables["tests"], sizes, hour, len(excluded))),
        left_out=ledger.left_out | excluded,
        inputs=[*dict.fromkeys(stays[name].file for name in measured["subject"].unique()), *files],
        details={"subjects": sizes, "example": example} | run.details(meter, ledger.notes),
    )


def _categories(good: Any, poor: Any) -> dict[int | str, str]:
    """Return the group of each Cerebral Performance Category that has one, and of its name."""
    listed = [np.ravel(np.array(x, dtype=object)).tolist() for x in (good, poor)]
    if not all(listed) or set(listed[0]) & set(listed[1]):
        raise ValueError(
            f"good and poor must each hold categories of their own, got {good} and {poor}"
        )
    categories: dict[int | str, str] = {
        _checks.integer(group, cpc, 1, 5): group
        for group, values in zip(GROUPS, listed, strict=True)
        for cpc in values
    }
    return categories | {group: group for group in GROUPS}


def _outcome(cpc: int | str) -> str:
    return f"{cpc} outcome" if isinstance(cpc, str) else f"CPC {cpc}"


def _select(
    stays: Mapping[str, Stay],
    categories: Mapping[int | str, str],
    start_by: float,
    last_until: float,
    quick: bool,
) -> tuple[dict[str, str], dict[str, str]]:
    """Return the group of each patient who meets the criteria, and why each other does not."""
    groups: dict[str, str] = {}
    excluded = {}
    for name, (cpc, _, records) in stays.items():
        start, stop = records[0].start, max(record.stop for record in records)
        if cpc not in categories:
            excluded[name] = f"CPC {cpc} is in neither group"
        elif start > start_by * HOUR:
            excluded[name] = f"its EEG starts at hour {start / HOUR:.2f}, after {start_by:g}"
        elif stop + _SLACK < last_until * HOUR:
            excluded[name] = f"its EEG ends at hour {stop / HOUR:.2f}, before {last_until:g}"
        elif not quick or list(groups.values()).count(categories[cpc]) < _QUICK_PATIENTS:
            groups[name] = categories[cpc]
    if excluded and not groups:
        name, why = next(iter(excluded.items()))
        raise ValueError(
            f"none of the {len(stays)} patients meets the criteria; {name}: {why}; "
            "they are set by good, poor, start_by and last_until"
        )
    return groups, excluded


def _choose_example(wanted: object, stays: Mapping[str, Stay], groups: Mapping[str, str]) -> str:
    """Find the patient however many zeros lead, since ``--set example=0470`` gives a number."""
    by_number = {name.lstrip("0"): name for name in stays}
    if wanted is None:
        return by_number.get("470") or min(groups, key=lambda x: groups[x] != "good", default="")
    if (name := by_number.get(str(wanted).removesuffix(".0").lstrip("0"))) is None:
        raise ValueError(f"example must be a patient with a CPC and EEG records, got {wanted!r}")
    return name


def _parts(
    stays: Mapping[str, Stay], groups: Mapping[str, str], example: str, hour: int, window: float
) -> Iterator[tuple[str, _Part]]:
    """Yield the records that hold a window of the hour, and all of the example's until then."""
    for name, stay in stays.items():
        if name != example and name not in groups:
            continue
        first, last = 0 if name == example else hour * HOUR, (hour + 1) * HOUR
        for record in stay.records:
            start, stop = max(first, record.start), min(last, record.stop)
            if stop - start >= window:
                yield record.name, _Part(name, record, start, stop)


def _measure(meter: Meter, part: _Part) -> tuple[pd.DataFrame, tuple[Path, ...]]:
    origin = part.record.start
    limits = {"tmin": part.start - origin, "tmax": part.stop - origin}
    table, _, files = meter.measure(part.record.header, **limits)
    columns = {"subject": part.patient, "record": part.record.name, "measure": "pc_entropy"}
    times = {edge: table[edge] + origin for edge in ("start", "stop")}
    return pd.DataFrame({**columns, **times, "value": table["value"]}), files


def _joined(records: list[pd.DataFrame]) -> pd.DataFrame:
    """Put the records end to end, without the windows of a time that an earlier record covers."""
    table = pd.concat(records, ignore_index=True)
    covered = table.groupby("subject")["stop"].transform(lambda stop: stop.cummax().shift())
    twice = table["start"] < covered - min(_SLACK, (table["stop"] - table["start"]).min() / 2)
    if twice.any():
        names = ", ".join(table["record"][twice].unique())
        warn(f"{twice.sum()} windows overlap an earlier record and are left out, in {names}")
    return table[~twice]


def _hour_windows(
    measured: pd.DataFrame, groups: Mapping[str, str], hour: int, n_smooth: int
) -> pd.DataFrame:
    rows = measured[measured["subject"].isin(list(groups)) & (measured["start"] >= hour * HOUR)]
    if rows["value"].isna().all():
        raise ValueError(f"none of the {len(groups)} patients has a signal in hour {hour}")
    rows = stats.moving_average(rows, n_smooth).reset_index(drop=True)
    rows.insert(1, "group", rows["subject"].map(groups))
    return rows


def _patient_means(windows: pd.DataFrame, stays: Mapping[str, Stay]) -> pd.DataFrame:
    values = windows.dropna().groupby(["subject", "group"])["value"]
    patients = values.agg(value="mean", n_windows="count").reset_index()
    stated = (stays[name].cpc for name in patients["subject"])
    patients.insert(2, "cpc", [x if isinstance(x, int) else np.nan for x in stated])
    return patients


def _summary(
    tests: pd.DataFrame, sizes: Mapping[str, int], hour: int, n_excluded: int
) -> Iterator[str]:
    yield (
        f"{sizes['good']} good and {sizes['poor']} poor outcomes in hour {hour}; "
        f"{n_excluded} patients do not meet the criteria"
    )
    for unit, name in (("window", "Pooled windows"), ("patient", "One mean a patient")):
        rows = tests[(tests["unit"] == unit) & (tests["range"] == "all")]
        means = f"good {rows['mean_a'].iloc[0]:.3f}, poor {rows['mean_b'].iloc[0]:.3f}"
        found = (f"{test} p = {p:.2g}" for test, p in zip(rows["test"], rows["p"], strict=True))
        yield f"{name}: {means}; {', '.join(found)}"
