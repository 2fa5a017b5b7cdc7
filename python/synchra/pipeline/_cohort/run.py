"""`analyze_cohort`: from many recordings to one table, in parallel and resumably."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ... import _checks, _results
from ..._errors import collect_warnings, warn
from ..._messages import counted, listing
from ..._paths import as_path
from ..._results import REPORT_NAME, TABLE_NAMES
from ..._terminal import progress_callback
from ..._types import Progress, StrPath
from .._engine.settings import Settings
from .checkpoints import CHECKPOINTS, Checkpoints
from .cluster import connect, run_on_dask
from .earlier import stored_ending
from .folder import Claim, claim
from .identity import computed_by, parameters_digest
from .inputs import entity_columns, find_cohort, participants
from .job import Job, Reply, perform
from .options import check_for_many, make_settings, patterns
from .publish import SummaryRow, publish, summarise
from .workers import run_locally

if TYPE_CHECKING:
    import pandas as pd
    from distributed import Client

#: Of a larger cohort, the report draws the signal of evenly spread recordings.
_MOST_PREVIEWS = 500


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CohortResult:
    """What `analyze_cohort` wrote. `load_results` reads the table itself.

    Attributes
    ----------
    folder, table_path : pathlib.Path
    report_path : pathlib.Path or None
    failed : dict
        The reason for each recording that is not in the table.
    reused : list of str
        The recordings that were taken from checkpoints.
    summary : pandas.DataFrame
        For each ``measure`` and ``band``, the ``median``, ``low`` and ``high`` of the recordings'
        medians (of the values, if there is one recording), and ``n_missing``, the number of
        values that are not finite.
    record : dict
        The content of ``run.json``.
    """

    folder: Path
    table_path: Path
    report_path: Path | None
    failed: dict[str, str]
    reused: list[str]
    record: dict[str, Any]
    _rows: list[SummaryRow]

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """A median and a range for each measure and band."""
        import pandas as pd

        return pd.DataFrame(self._rows, columns=SummaryRow._fields)

    def __repr__(self) -> str:
        counts = [counted(len(self.record["recordings"]), "recording")]
        counts += [f"{len(self.failed)} failed"] if self.failed else []
        counts += [counted(len(x), "warning")] if (x := self.record["warnings"]) else []
        rows = counted(self.record["table"]["n_rows"], "row")
        return f"<CohortResult: {', '.join(counts)}; {rows} in {self.table_path}>"


def analyze_cohort(
    sources: StrPath | Iterable[StrPath],
    out: StrPath | None = None,
    *,
    format: Literal["csv", "parquet"] = "csv",
    report: bool = True,
    overwrite: bool = False,
    n_jobs: int = 1,
    client: "Client | str | None" = None,
    progress: Progress | bool | None = None,
    **options: Any,
) -> CohortResult:
    """Analyse recordings into one table, a run record and a report, as ``synchra analyze`` does.

    A bad file is named and skipped. Each finished recording is kept as a checkpoint, so the same
    call resumes after any interruption, and retries the files that failed. A checkpoint is used
    only if the content of the input files and the parameters are unchanged, this version of
    Synchra would give the same values, and no measure is a function of your own. A recording with
    a BIDS name adds its entities as columns: ``subject``, ``session``, ``task``, ``run``...

    Parameters
    ----------
    sources : path or list of paths
        Files, and folders to search. A recording is named by its path below the folder that
        they share, without the suffix.
    out : path, optional
        The output folder; by default ``NAME_synchra`` in the working folder.
    format : {"csv", "parquet"}
    report : bool
        Whether to write ``report.html``.
    overwrite : bool
        Replace the finished results of an earlier run. No other file is ever replaced.
    n_jobs : int
        Cores of this machine; -1 for all. The table does not depend on it.
    client : distributed.Client or str, optional
        Run on Dask, given a client or a scheduler's address. Its workers need this version of
        Synchra and the recordings under the same paths, but not the output folder.
    progress : bool or callable, optional
        True shows a bar; a function is called with (done, total).
    **options
        The keywords of `analyze`. ``hypnogram`` and ``annotations`` may be patterns for a file
        beside each recording, such as ``"{stem}.txt"``.

    Returns
    -------
    CohortResult

    Raises
    ------
    ValueError
        If an option is wrong, or no recording could be analysed.
    FileExistsError, BlockingIOError
        If ``out`` holds finished results, or another run is writing to it.

    Examples
    --------
    >>> import pathlib, tempfile, numpy as np
    >>> simulated = np.random.default_rng(0).normal(size=(2, 3, 2000))
    >>> with tempfile.TemporaryDirectory() as name:
    ...     folder = pathlib.Path(name)
    ...     np.save(folder / "a.npy", simulated[0])
    ...     np.save(folder / "b.npy", simulated[1])
    ...     result = analyze_cohort(folder, folder / "out", sfreq=200, report=False)
    >>> [facts["name"] for facts in result.record["recordings"]], result.failed
    (['a', 'b'], {})
    """
    output: dict[str, Any] = {"format": format, "report": report, "overwrite": overwrite}
    with progress_callback(progress, "Analysing") as callback:
        running: dict[str, Any] = {"n_jobs": n_jobs, "client": client, "progress": callback}
        result = run_cohort(sources, out, **output, **running, **options)
    if failed := result.failed:
        name, reason = next(iter(failed.items()))
        total = len(failed) + len(result.record["recordings"])
        warn(f"{len(failed)} of {total} recordings failed (see .failed); {name}: {reason}")
    if messages := result.record["warnings"]:
        more = f" (and {len(messages) - 1} more in .record['warnings'])" if messages[1:] else ""
        warn(messages[0] + more)
    return result


def run_cohort(
    sources: StrPath | Iterable[StrPath],
    out: StrPath | None = None,
    *,
    format: Any = "csv",
    report: Any = True,
    overwrite: Any = False,
    n_jobs: int = 1,
    client: Any = None,
    progress: Progress | None = None,
    **options: Any,
) -> CohortResult:
    """Do the work of `analyze_cohort`, leaving failures and warnings to the caller."""
    table_name = TABLE_NAMES[_checks.choice("format", format, TABLE_NAMES)]
    report, overwrite = _checks.flag("report", report), _checks.flag("overwrite", overwrite)
    n_cores, settings = _checks.jobs(n_jobs), make_settings(options)
    with collect_warnings() as notes:
        title, paths = find_cohort(sources, list(patterns(settings).values()))
        labels = entity_columns(paths)
    if len(paths) > 1:
        check_for_many(settings)
    folder = _folder(out, title)
    parameters = _results.to_json(settings.describe())
    files = [table_name, REPORT_NAME] if report else [table_name]
    # The name of a function of the user's does not say what it computes.
    comparable = None if settings.own else parameters
    with claim(folder, files, comparable, paths, overwrite=overwrite) as granted:
        run = _Run(granted, paths, settings, progress)
        run.execute(n_cores, client)
        entries, failed = run.in_order()
        entries = {name: entry | {"labels": labels[name]} for name, entry in entries.items()}
        content: dict[str, Any] = {
            "parameters": parameters,
            "failed": failed,
            "warnings": [*notes, *run.notes()],
        }
        content |= participants(paths)
        record = publish(granted.output, files, run.checkpoints, entries, content, n_cores)
        if overwrite:
            run.checkpoints.keep_only(paths)
    return CohortResult(
        folder=folder,
        table_path=folder / table_name,
        report_path=folder / REPORT_NAME if REPORT_NAME in record["outputs"] else None,
        failed=failed,
        reused=[name for name in paths if name in run.reused],
        _rows=summarise(list(entries.values())),
        record=record,
    )


def _folder(out: Any, title: str) -> Path:
    if out is None:
        return Path(f"{title}_synchra")
    if out == "" or not isinstance(out, str | PathLike):
        raise ValueError(f"out must name a folder, got {out!r}")
    return as_path(out)


def _is_current(entry: Mapping[str, Any]) -> bool:
    return entry.get("computed_by") == computed_by()


class _Run:
    """Hands out the jobs, and keeps what comes back."""

    def __init__(
        self, claim: Claim, paths: Mapping[str, Path], settings: Settings, progress: Progress | None
    ) -> None:
        self._paths, self._settings, self._progress = paths, settings, progress
        self._parameters = parameters_digest(settings)
        self._claim = claim
        self.checkpoints = Checkpoints(claim.output.path, self._parameters)
        self.reused: set[str] = set()
        self._stored = {name: self.checkpoints.load(name) or {} for name in paths}
        self._older = [k for k, x in self._stored.items() if x and not _is_current(x)]
        self._entries: dict[str, dict[str, Any]] = {}
        self._failed: dict[str, str] = {}
        self._previewed = set(list(paths)[:: -(-len(paths) // _MOST_PREVIEWS)])

    def execute(self, n_cores: int, client: Any) -> None:
        """Run a lone recording on threads, with its errors as they are, and more on workers."""
        if client is None and len(self._paths) == 1:
            job = self._job(next(iter(self._paths)), n_cores)
            self._keep(job, perform(job, self._progress))
            return
        jobs = [self._job(name, 1) for name in self._paths]
        self._report_progress()
        if client is None:
            run_locally(jobs, n_cores, self._receive)
            return
        with connect(client) as cluster:
            run_on_dask(jobs, cluster, self._receive)

    def in_order(self) -> tuple[dict[str, dict[str, Any]], dict[str, str]]:
        """Return the finished recordings and the failed ones, each in the table's order."""
        failed = {name: self._failed[name] for name in self._paths if name in self._failed}
        if not self._entries:
            name, reason = next(iter(failed.items()))
            many = f"none of the {len(failed)} recordings could be analysed; " * (len(failed) > 1)
            raise ValueError(f"{many}{name}: {reason}")
        return {name: self._entries[name] for name in self._paths if name not in failed}, failed

    def notes(self) -> Iterator[str]:
        """Say what became of the checkpoints of other versions."""
        if again := [x for x in self._older if x in self._entries and x not in self.reused]:
            yield (
                f"computed {counted(len(again), 'recording')} again ({listing(again, 3)}): another "
                "version of Synchra made the checkpoints, and its values may not be today's"
            )
        if self._settings.quality and (kept := [x for x in self._older if x in self.reused]):
            yield (
                f"the signal quality of {counted(len(kept), 'recording')} ({listing(kept, 3)}) was "
                "not checked: an earlier version of Synchra made the checkpoints, whose values "
                f"still hold. To check it, delete {CHECKPOINTS} and run again with --overwrite"
            )

    def _job(self, name: str, n_threads: int) -> Job:
        entry, ending = {} if self._settings.own else self._stored[name], None
        if entry and "computed_by" not in entry:
            ending = stored_ending(entry, self.checkpoints.table_path(name))
        return Job(
            name=name,
            path=self._paths[name],
            settings=self._settings,
            parameters=self._parameters,
            known_key=entry["key"] if ending or _is_current(entry) else None,
            ending=ending,
            n_threads=n_threads,
            preview=name in self._previewed,
        )

    def _receive(self, job: Job, reply: Reply) -> None:
        self._keep(job, reply)
        self._report_progress()

    def _keep(self, job: Job, reply: Reply) -> None:
        entry = self._stored.pop(job.name)
        self._claim.admit(job.name, [] if isinstance(reply, str) else reply.inputs)
        if isinstance(reply, str):
            self._failed[job.name] = reply
            return
        if reply.entry is None:
            self.reused.add(job.name)
        else:
            entry = reply.entry
            self.checkpoints.save(job.name, entry, reply.table)
        self._entries[job.name] = entry | {"inputs": reply.inputs}

    def _report_progress(self) -> None:
        if self._progress:
            self._progress(len(self._entries) + len(self._failed), len(self._paths))
