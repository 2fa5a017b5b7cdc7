"""The check of the signal, held to the frequencies and channels that the tasks see."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..._errors import warn
from .._quality.check import assess
from .._quality.faults import Quality, Reach
from .._quality.figures import as_facts, preview
from .settings import Settings
from .source import Prepared
from .tasks import Task

#: A windowed FIR filter falls off about as a Butterworth of this order does.
_FIR_ORDER = 8


def judge(prepared: Prepared, settings: Settings) -> Quality | None:
    """Judge the signal that is measured; None if it is too short to tell."""
    steps: Any = settings.preprocess
    # Filters hide clipping, which only cleaning or interpolation mends.
    recorded = prepared.recorded if steps and not steps.clean else None
    mended = prepared.steps.get("interpolate", ())
    return assess(prepared.signal, (settings.tmin, settings.tmax), recorded, mended)


def check_quality(
    prepared: Prepared, settings: Settings, tasks: Sequence[Task], *, pictured: bool
) -> dict[str, Any]:
    """Warn of the faults that can reach a task, and return the facts to record."""
    if not settings.quality or (quality := judge(prepared, settings)) is None:
        return {}
    faults = quality.faults(list(dict.fromkeys(x for task in tasks for x in _reaches(task))))
    cleaned = bool(getattr(settings.preprocess, "clean", False))
    for fault in faults:
        advice = (
            "Cleaning has not mended that; --exclude drops a channel" if cleaned else fault.advice
        )
        warn(f"{prepared.signal.name}: {fault.problem}. {advice}")
    return {"quality": as_facts(quality, faults)} | (
        {"preview": preview(quality)} if pictured else {}
    )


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
