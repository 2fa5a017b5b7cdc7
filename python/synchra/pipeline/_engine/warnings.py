"""One warning for each cause, however many chunks, bands and channels it touched."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._errors import warn
from ..._messages import counted, listing
from ..._types import BoolArray
from ...io import Recording
from .evaluate import Outcome
from .screen import FlatScreen, bad_annotations
from .settings import Settings
from .windows import Grid, end_time

if TYPE_CHECKING:
    from ...io import Hypnogram


def warn_of_lost_samples(
    recording: Recording,
    spoiled: Sequence[tuple[Grid, BoolArray]],
    screen: FlatScreen,
    clipped: Sequence[str] = (),
) -> None:
    """Count the spoiled windows of the first grid that has any, and name the causes."""
    if not (found := [(grid, x.any(axis=0)) for grid, x in spoiled if x.any()]):
        return
    grid, hit = found[0]
    causes = screen.causes(grid.times.min(), grid.times.max() + grid.n_window / grid.sfreq)
    causes += [f"clipped in {listing(clipped, 6)}"] * bool(clipped)
    if bad := bad_annotations(recording):
        kinds = listing(dict.fromkeys(x.description.strip()[:40] for x in bad), 3)
        causes.append(f"{counted(len(bad), 'span')} marked {kinds}")
    warn(
        f"{recording.name}: {np.count_nonzero(hit):,} of {hit.size:,} windows hold lost samples "
        f"({'; '.join(causes) or 'a stretch too short to filter'}). There a lost channel gives "
        "NaN, or is left out where the measure can do without it"
    )


def warn_of_conditions(
    recording: Recording, settings: Settings, results: Sequence[tuple[Outcome, BoolArray]]
) -> None:
    """Say where conditions are pooled or lost, and which clock ``tmin`` is on."""
    if recording.events and any(recording.events) and (settings.tmin or settings.tmax):
        warn(
            f"{recording.name}: tmin and tmax count from the start of the recording, not from each "
            "event; to crop the epochs, give events={'tmin': ..., 'tmax': ...}"
        )
    for outcome, spoiled in results:
        grid, task = outcome.grid, outcome.task
        kinds = dict.fromkeys(grid.labels.get("event", grid.labels.get("stage", ())))
        if task.measure.pool and not grid.pooled_by and len(kinds) > 1:
            warn(
                f"{task.measure.name} pools the windows of {listing(kinds)} into one value; "
                "--events all (events=True in Python) gives one for each"
            )
        (conditions, groups), whole = grid.groups, np.asarray(~spoiled[task.picks].all(axis=0))
        for i, condition in enumerate(conditions if grid.pooled_by else ()):
            if not whole[groups == i].any():
                count = counted(int((groups == i).sum()), "window")
                warn(f"{recording.name}: no trial is left of {condition}: its {count} are all lost")


def warn_of_hypnogram(recording: Recording, hypnogram: "Hypnogram | None") -> None:
    """Stages past the end hint at another recording's hypnogram, or at another epoch length."""
    if hypnogram is None:
        return
    end = end_time(recording)
    scored = np.array(hypnogram.stages) != "unscored"
    if (n_late := np.count_nonzero(scored & (hypnogram.onsets >= end))) > 1:
        warn(
            f"{recording.name} ends at {end:g} s, before {n_late:,} scored epochs of the "
            f"hypnogram; check that it is this recording's, in epochs of {hypnogram.epoch:g} s"
        )


def warn_of_measures(results: Sequence[tuple[Outcome, BoolArray]]) -> None:
    """Say for each measure what its spoiled windows do not explain."""
    for name in dict.fromkeys(outcome.task.measure.name for outcome, _ in results):
        parts = [part for part in results if part[0].task.measure.name == name]
        outcomes = [outcome for outcome, _ in parts]
        for remark in sorted({remark for x in outcomes for remark in x.remarks}):
            warn(remark)
        least, n_window = outcomes[0].task.measure.unbiased_from, outcomes[0].grid.n_window
        if n_window < least:
            warn(f"{name} is biased in windows of under {least} samples; these have {n_window}")
        cause = next((x.causes[min(x.causes)] for x in outcomes if x.causes), None)
        if count := sum(_unexplained(*part) for part in parts):
            cause = cause or next((x.mixed[min(x.mixed)] for x in outcomes if x.mixed), None)
            example = f"; for example, {cause}" if cause else ""
            warn(f"{name}: {count:,} values are NaN or infinite though no sample was lost{example}")
        elif cause:
            warn(cause)


def _unexplained(outcome: Outcome, spoiled: BoolArray) -> int:
    task, count = outcome.task, 0
    if task.measure.pool:
        n_columns = outcome.values[task.outputs[0]].shape[-1]
        spoiled = np.asarray(spoiled.any(axis=1, keepdims=True)).repeat(n_columns, axis=1)
    for output in task.outputs:
        missing = (~np.isfinite(outcome.values[output])).sum(axis=(1, 2))
        for row in np.flatnonzero(missing.any(axis=1)):
            lost = spoiled[[task.picks[i] for i in task.rows[row]]].any(axis=0)
            count += int(missing[row][~lost].sum())
    return count
