"""The check of the signal, held to the frequencies and channels that the tasks see."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..._errors import warn
from .._quality.check import assess
from .._quality.ends import hum_left
from .._quality.faults import HUM, Quality, Reach
from .._quality.figures import as_facts, preview
from .evaluate import Outcome
from .settings import Settings
from .source import Prepared
from .tasks import Task

#: A windowed FIR filter falls off about as a Butterworth of this order does.
_FIR_ORDER = 8
#: Seconds: half the kernel of a notch, and the longest window that its ends are sought in.
_NOTCH_SETTLES, _LONGEST_END = 3.3, 120


def judge(prepared: Prepared, settings: Settings) -> Quality | None:
    """Judge the signal that is measured; None if it is too short to tell."""
    steps: Any = settings.preprocess
    # Filters hide clipping, which only cleaning or interpolation mends.
    recorded = prepared.recorded if steps and not steps.clean else None
    mended = prepared.steps.get("interpolate", ())
    return assess(prepared.signal, (settings.tmin, settings.tmax), recorded, mended)


def check_quality(
    prepared: Prepared, settings: Settings, outcomes: Sequence[Outcome], *, pictured: bool
) -> dict[str, Any]:
    """Warn of the faults that can reach a task, and return the facts to record."""
    if not settings.quality or (quality := judge(prepared, settings)) is None:
        return {}
    faults = quality.faults(_all_reaches(outcomes))
    if all(fault.kind != "hum" for fault in faults):
        _warn_of_ends(prepared, outcomes)
    cleaned = bool(getattr(settings.preprocess, "clean", False))
    for fault in faults:
        advice = (
            "Cleaning has not mended that; --exclude drops a channel" if cleaned else fault.advice
        )
        warn(f"{prepared.signal.name}: {fault.problem}. {advice}")
    return {"quality": as_facts(quality, faults)} | (
        {"preview": preview(quality)} if pictured else {}
    )


def _warn_of_ends(prepared: Prepared, outcomes: Sequence[Outcome]) -> None:
    """Look for hum in the first and the last window, if a notch has not settled by then."""
    signal, shares = prepared.signal, [0.0]
    if not (notch := prepared.steps.get("filter", {}).get("notch")):
        return
    margin = _NOTCH_SETTLES * signal.sfreq
    for grid in {id(x.grid): x.grid for x in outcomes}.values():
        reaches, n = _all_reaches([x for x in outcomes if x.grid is grid]), grid.n_window
        for start in {int(grid.starts.min()), int(grid.starts.max())}:
            unsettled = start < margin or start + n > signal.n_times - margin
            if unsettled and signal.sfreq <= n <= _LONGEST_END * signal.sfreq:
                shares.append(hum_left(signal.load(start, start + n), signal.sfreq, notch, reaches))
    if max(shares) > HUM:
        warn(
            f"{signal.name}: a notch leaves hum within {_NOTCH_SETTLES:g} s of the ends and of any "
            f"break, here up to {max(shares):.0%} of the power measured in the first or last "
            "window. --tmin and --tmax leave the ends out"
        )


def _all_reaches(outcomes: Sequence[Outcome]) -> list[Reach]:
    return list(dict.fromkeys(reach for x in outcomes for reach in _reaches(x.task)))


def _reaches(task: Task) -> Iterator[Reach]:
    rows = tuple(task.picks)
    low, high = task.measure.reach(task.parameters)
    whole = (low, np.inf if high is None else high)
    if task.measure.signal == "spectrum":
        yield from (Reach(*(edges or whole), 0, rows) for edges in task.bands.values())
        if task.measure.axis == "frequency":  # It has frequencies of its own, too.
            yield Reach(*whole, 0, rows)
        return
    for signal in task.signals:
        passes = 2 if signal.phase == "zero" else 1
        order = signal.order * passes if signal.method == "iir" else _FIR_ORDER
        yield Reach(*signal.edges, order, rows) if signal.edges else Reach(*whole, 0, rows)
