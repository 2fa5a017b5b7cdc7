"""What the run record says of one recording."""

from collections.abc import Sequence
from typing import Any

from ...io import Recording
from .evaluate import Outcome
from .settings import Settings
from .tasks import resolve_regions
from .windows import Grid


def describe(
    recording: Recording, settings: Settings, outcomes: Sequence[Outcome]
) -> dict[str, Any]:
    """Return the channels, regions, windows and trials that were used."""
    names, regions = recording.ch_names, resolve_regions(settings, recording)
    facts = {
        "sfreq": recording.sfreq,
        "duration": recording.duration,
        "channels": names,
        "left_out": recording.left_out,
        "regions": {region: [names[i] for i in rows] for region, rows in regions.items()},
        "measures": _measures(outcomes),
    }
    if recording.ch_type != "eeg":
        facts["ch_type"] = recording.ch_type
    if placed := [name for name in names if name in recording.positions]:
        facts["positions"] = {x: [round(at, 5) for at in recording.positions[x]] for x in placed}
    if outcomes[0].grid.pooled_by and "trial" in outcomes[0].grid.labels:
        facts["trials"] = _trial_counts(outcomes[0].grid)
    return facts


def _measures(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    measures: dict[str, Any] = {}
    for outcome in outcomes:
        task, grid = outcome.task, outcome.grid
        bands = measures.setdefault(task.measure.name, {})
        design = {k: getattr(task.signal, k) for k in ("order", "method", "phase")}
        for band, edges in task.bands.items():
            bands[band] = {
                "edges": edges,
                "filter": design if task.signal.edges else None,
                "window": grid.n_window / grid.sfreq,
                "step": grid.n_step / grid.sfreq,
                "n_windows": len(grid.starts),
            }
            if task.signal.edges and not edges:
                bands[band]["prefilter"] = task.signal.edges
    return measures


def _trial_counts(grid: Grid) -> dict[str, int]:
    trials = set(zip(grid.labels["event"], grid.labels["trial"].tolist(), strict=True))
    return {x: sum(event == x for event, _ in trials) for x in grid.conditions}
