"""Relative Pathological Synchronization around seizures (Entropy 28(6):599, 2026)."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from ... import _checks
from ..._types import Progress, Seed, StrPath
from .._result import StudyResult
from .._shared.arguments import edges
from .._shared.channels import ACROSS, WITHIN
from .._shared.declare import study
from .._shared.ledger import Ledger
from .._shared.run import Preprocess, Run
from .cohort import write_cohort
from .figures import draw
from .layout import Seizure, find_seizures
from .models import Models, mean_aucs, model_options, patient_tables, signed_rank_tests
from .windows import DOMAINS, MARGIN, Course, Design, check_seizure, measure_seizure, within

_OFFSETS, _QUICK_OFFSETS = (-500, -300, -100, *range(-60, 35, 5)), (-100, -30, 0, 15)
_LENGTHS, _QUICK_LENGTHS = tuple(range(5, 55, 5)), (10, 30)


@study
def rps(
    data: StrPath | None = None,
    *,
    seizures: StrPath | None = None,
    offsets: Sequence[float] = _OFFSETS,
    length: float = 30.0,
    lengths: Sequence[float] = _LENGTHS,
    baseline: tuple[float, float] = (-600.0, -100.0),
    window: float = 5.0,
    bands: Sequence[str] | Mapping[str, tuple[float, float]] = ("delta", "theta", "alpha", "beta"),
    interhemispheric: Sequence[tuple[str, str]] = ACROSS,
    intrahemispheric: Sequence[tuple[str, str]] = WITHIN,
    per_bin: bool = False,
    model: str = "mlp",
    model_params: Mapping[str, Any] | None = None,
    n_repeats: int = 20,
    example: str | None = None,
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
    """Trace how well lagged synchrony tells the time around a seizure from its baseline.

    At each offset from onset, a classifier is tested on one held-out patient at a time, and the
    mean AUC is the Relative Pathological Synchronization (Entropy 28(6):599, 2026).

    Parameters
    ----------
    data : path
        A folder of recordings with seizures.csv; or a folder for each patient, with CHB-MIT's
        summaries, Siena's lists, or annotations that begin with "seizure", "ictal" or "sz".
    seizures : path, optional
        Another table, with the columns patient, recording, onset, and duration or end, in seconds.
    offsets : list of float
        Seconds from onset to the start of the target (the paper's TAS). Our choice: every 5 s
        from -60 to 30 s, and -500, -300 and -100 s. A target that starts by the baseline's end
        and stops by the onset is a control.
    length : float
        The target's length in seconds.
    lengths : list of float
        Further lengths, by default 5 to 50 s. Our choice: they start at each domain's peak.
    baseline : (start, stop)
        Our choice: the seconds from onset within which baseline windows are drawn.
    window : float
        In seconds. Offsets and lengths must be multiples of it.
    bands : list of str or dict
        At least two, as in `synchra.analyze`. The edges are our choice.
    interhemispheric, intrahemispheric : list of (str, str)
        Our choice: six pairs each, of twelve bipolar channels. A pair may be written "F7-T7:F8-T8".
    per_bin : bool
        As in `synchra.phase_lag`: the other reading of the paper's imaginary coherence.
    model, model_params
        As ``model`` and ``params`` in `synchra.stats.classify`: "mlp", "svm" or "logistic".
    n_repeats : int
        Our choice: shuffles of each feature for its importance.
    example : str, optional
        The seizure of figures 2 and 3, such as "chb01_03#1"; by default one of median duration.
    planted : bool
        In the simulated cohort, theta lags across the hemispheres from onset, and beta within them
        from 15 s.
    quick : bool
        Unless they are given, four offsets and two lengths; and a smaller simulated cohort.

    Examples
    --------
    >>> peaks = rps(simulated=True, quick=True, model="logistic").tables["table5_peaks"]
    >>> peaks[["domain", "offset"]].to_numpy().tolist()
    [['interhemispheric', 0.0], ['intrahemispheric', 15.0]]
    """
    run = Run.of(locals())
    if run.quick:
        offsets = _QUICK_OFFSETS if offsets is _OFFSETS else offsets
        lengths = _QUICK_LENGTHS if lengths is _LENGTHS else lengths
    window, n_repeats = _checks.positive("window", window), _checks.integer("n_repeats", n_repeats)
    (length,) = _multiples("length", _checks.positive("length", length), window, least=window)
    offsets = _multiples("offsets", offsets, window)
    lengths = sorted({length, *_multiples("lengths", lengths, window, least=window)})
    given = zip(DOMAINS, (interhemispheric, intrahemispheric), strict=True)
    pairs = {domain: _pairs(domain, own) for domain, own in given}
    baseline = edges("baseline", baseline)
    design = _design(pairs, bands, window, baseline, offsets, length, lengths[-1])
    if offsets[-1] <= (last_control := min(baseline[1], -length)):
        raise ValueError(
            f"offsets must go past the controls, up to {last_control:g} s, got {offsets}"
        )
    options = model_options(model, model_params) | {"n_jobs": n_jobs}
    params = {"phase_lag": {"per_bin": _checks.flag("per_bin", per_bin)}}
    meter = run.meter(
        design.channels, choose=" and ".join(DOMAINS), params=params, **design.options
    )
    size: dict[str, Any] = {"n_patients": 5, "onset": 170} if quick else {}
    effect = float(run.planted)
    cohort = partial(write_cohort, effect=effect, **size)
    with run.folder(cohort) as folder:
        layout = find_seizures(folder, seizures)
        ledger = Ledger(layout.left_out)
        usable = ledger.check(partial(check_seizure, design=design, meter=meter), layout.seizures)
        _check_patients(usable.values(), ledger)
        _check_example(example, usable, ledger)
        meter.warn_of_rates()
        advance = _counter(progress, len(usable) + 2 * len(offsets + lengths) + 3)
        measure = partial(measure_seizure, design=design, meter=meter)
        courses = ledger.measure(measure, usable, lambda *_: advance())
    _check_patients((x.seizure for x in courses.values()), ledger)
    ledger.report()
    _check_example(example, courses, ledger)
    tables = _seizure_tables(courses, design, example)
    models = Models(
        courses, design, int(run.generator.integers(2**32)), options, advance, run.store
    )
    tables |= _over_offsets(models, offsets, length, last_control, tables["seizures"])
    peaks = dict(tables["table5_peaks"][["domain", "offset"]].to_numpy())
    tables |= _at_peaks(models, peaks, length, lengths, n_repeats)
    return StudyResult(
        tables=tables,
        figures=draw(tables, design),
        summary=_summary(tables),
        left_out=ledger.left_out,
        inputs=[
            *layout.summaries,
            *dict.fromkeys(file for x in courses.values() for file in x.files),
        ],
        details={"offsets": offsets, "lengths": lengths, "peaks": peaks}
        | run.details(meter, ledger.notes),
    )


def _multiples(name: str, values: Any, window: float, least: float = -math.inf) -> list[float]:
    listed = [values] if np.ndim(values) == 0 else values
    seconds = sorted({_checks.at_least(name, x, least, "one window") for x in listed})
    if not seconds or any(abs(math.remainder(x, window)) > 1e-9 * window for x in seconds):
        raise ValueError(f"{name} must be multiples of the window, {window:g} s, got {values!r}")
    return seconds


def _pairs(domain: str, given: Any) -> list[tuple[str, str]]:
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    pairs = [x.split(":") if isinstance(x, str) else x for x in listed]
    if np.shape(np.array(pairs, dtype=object))[1:] != (2,) or len(pairs) < 2:
        raise ValueError(f"{domain} must be at least two pairs of channels, got {given!r}")
    return [(first, second) for first, second in pairs]


def _check_patients(seizures: Iterable[Seizure], ledger: Ledger) -> None:
    if len(patients := {x.patient for x in seizures}) < 2:
        ledger.report()
        raise ValueError(f"two patients need a usable seizure, and only {patients.pop()} has one")


def _check_example(example: str | None, usable: Mapping[str, Any], ledger: Ledger) -> None:
    if example in ledger.left_out:
        raise ValueError(f"the example {example} cannot be used: {ledger.left_out[example]}")
    if example is not None and example not in usable:
        like = next(iter(usable))
        raise ValueError(f"example must name a seizure, such as {like!r}, got {example!r}")


def _design(
    pairs: Mapping[str, Any],
    bands: Any,
    window: float,
    baseline: tuple[float, float],
    offsets: list[float],
    length: float,
    longest: float,
) -> Design:
    listed = [frozenset(pair) for own in pairs.values() for pair in own]
    if len(set(listed)) < len(listed):
        raise ValueError("interhemispheric and intrahemispheric must name each pair once")
    if isinstance(bands, str) or not hasattr(bands, "__len__") or len(bands) < 2:
        raise ValueError(f"bands must be at least two, so that one can be dropped, got {bands!r}")
    inside = range(math.ceil(baseline[0] / window - 1e-9), math.floor(baseline[1] / window + 1e-9))
    if baseline[1] > 0 or len(inside) < (n_least := round(length / window)):
        raise ValueError(f"baseline must hold {length:g} s and end by the onset, got {baseline}")
    first, stop = round(offsets[0] / window), round((offsets[-1] + longest) / window)
    reach = range(min(first, inside.start), stop)
    return Design(window, pairs, bands, inside, reach, n_least)


def _counter(progress: Progress | None, total: int) -> Callable[[], None]:
    done = count(1)
    return lambda: progress(next(done), total) if progress else None


def _seizure_tables(
    courses: Mapping[str, Course], design: Design, example: str | None
) -> dict[str, pd.DataFrame]:
    rows = []
    for name, (seizure, _, features, _) in courses.items():
        n_baseline = within(features.index, design.baseline).sum()
        rows.append((name, seizure.patient, seizure.onset, seizure.duration, n_baseline))
    columns = ["seizure", "patient", "onset", "duration", "n_baseline"]
    seizures = pd.DataFrame(rows, columns=columns)
    example = example or seizures.sort_values("duration")["seizure"].iloc[len(seizures) // 2]
    table, end = courses[example].table, courses[example].seizure.duration + MARGIN
    shown = table[(table["start"] >= -MARGIN) & (table["stop"] <= end)]
    return {"seizures": seizures, "time_course": shown.assign(seizure=example)}


def _over_offsets(
    models: Models, offsets: list[float], length: float, last_control: float, seizures: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Return the AUCs at each offset, their peak outside the controls, and their tests."""
    aucs = models.aucs([(domain, x, length) for domain in DOMAINS for x in offsets])
    curve = mean_aucs(aucs).assign(control=lambda x: x["offset"] <= last_control)
    if curve["control"].all():
        raise ValueError(f"no offset after {last_control:g} s leaves windows of two patients")
    best = curve.loc[curve[~curve["control"]].groupby("domain")["rps"].idxmax()]
    peaks = dict(zip(best["domain"], best["offset"], strict=True))
    tables = {"aucs": aucs, "rps": curve, "table5_peaks": best.drop(columns="control")}
    tables |= {"wilcoxon": signed_rank_tests(aucs, peaks)}
    return tables | patient_tables(aucs[aucs["offset"] > last_control], seizures)


def _at_peaks(
    models: Models, peaks: dict[str, float], length: float, lengths: list[float], n_repeats: int
) -> dict[str, pd.DataFrame]:
    tables = {"importance": models.importance(peaks, length, n_repeats)}
    for number, (domain, peak) in zip((1, 3), peaks.items(), strict=True):
        result = models.ablation(domain, peak, length)
        tables[f"table{number}_ablation_{domain}"] = result.summary.assign(offset=peak)
        tables[f"table{number + 1}_ablation_tests_{domain}"] = result.tests
    sweep = models.aucs([(domain, peak, x) for domain, peak in peaks.items() for x in lengths])
    return tables | {"lengths": mean_aucs(sweep)}


def _summary(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    seizures, curve = tables["seizures"], tables["rps"]
    lines = [f"{len(seizures)} seizures of {seizures['patient'].nunique()} patients."]
    for peak in tables["table5_peaks"].to_dict("records"):
        controls = curve["rps"][curve["control"] & (curve["domain"] == peak["domain"])]
        ranked = tables["importance"].set_index("domain").loc[peak["domain"]]
        lines.append(
            f"{peak['domain'].capitalize()}: RPS peaks at {peak['rps']:.2f} (95% interval "
            f"{peak['ci_low']:.2f} to {peak['ci_high']:.2f}), {peak['offset']:g} s from onset, "
            f"led by {ranked['feature'][ranked['offset'] == peak['offset']].iloc[0]}"
            + (f"; in the controls it is {controls.mean():.2f}." if len(controls) else ".")
        )
    return lines
