"""One recording from source to table, with the facts for its run record."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ... import _checks, _results
from ..._errors import collect_warnings
from ..._results import Columns, as_frame
from ..._types import Progress
from .facts import describe
from .plan import plan
from .quality import check_quality
from .settings import Settings
from .source import prepare
from .sweep import Sweep
from .table import make_columns
from .warnings import warn_of_conditions, warn_of_hypnogram, warn_of_lost_samples, warn_of_measures

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Analysis:
    """The result for one recording."""

    columns: Columns
    #: What was used, left out and warned of, in types that JSON holds.
    facts: dict[str, Any]
    #: Every file that was read.
    files: tuple[Path, ...]

    @cached_property
    def table(self) -> "pd.DataFrame":
        """The columns as a DataFrame."""
        return as_frame(self.columns)


def run(
    source: Any,
    settings: Settings,
    *,
    name: str | None = None,
    n_jobs: int = 1,
    progress: Progress | None = None,
    preview: bool = False,
) -> Analysis:
    """Analyse one recording. Warnings are not issued, but returned in ``facts["warnings"]``.

    With ``preview``, the facts hold what the report draws of the signal.
    """
    n_jobs = _checks.jobs(n_jobs)
    with collect_warnings() as messages:
        prepared = prepare(source, settings)
        recording, signal = prepared.recorded, prepared.signal
        sweeps, outcomes = plan(signal, settings, prepared.hypnogram)
        _execute(sweeps, n_jobs, progress)
        warn_of_hypnogram(signal, prepared.hypnogram)
        clipped = prepared.steps.get("masked_clipping", ())
        warn_of_lost_samples(
            signal, [(x.grid, x.spoiled) for x in sweeps], prepared.screen, clipped
        )
        results = [(x, sweep.spoiled) for sweep in sweeps for x in sweep.outcomes]
        warn_of_measures(results)
        warn_of_conditions(signal, settings, results)
        quality = check_quality(prepared, settings, outcomes, pictured=preview)
    messages = list(dict.fromkeys([*recording.notes, *messages]))
    if name:  # The caller says which recording each warning is about.
        messages = [message.removeprefix(f"{recording.name}: ") for message in messages]
    facts = (
        describe(signal, settings, outcomes)
        | quality
        | {
            "name": name or recording.name,
            "preprocessing": prepared.steps,
            "warnings": messages,
        }
    )
    columns = make_columns(name or recording.name, outcomes)
    return Analysis(columns, _results.to_json(facts), recording.files)


def _execute(sweeps: Sequence[Sweep], n_jobs: int, progress: Progress | None) -> None:
    total, done = sum(len(sweep.chunks) for sweep in sweeps), 0
    if progress:
        progress(0, total)
    for sweep in sweeps:
        for _ in sweep.run(n_jobs):
            done += 1
            if progress:
                progress(done, total)
