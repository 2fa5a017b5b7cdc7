"""Multiscale entropy and spectral power against clinical variables (Shen et al. 2021)."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ... import stats
from ..._types import Progress, Seed, StrPath
from .._result import StudyResult
from .._shared.channels import TEN_TWENTY
from .._shared.declare import study
from .._shared.ledger import Ledger
from .._shared.run import Preprocess
from .._shared.subject_table import describe
from .cohort import write_cohort
from .features import AXES, Subject, measure_subject
from .figures import draw
from .layout import find_patients, longest_segment
from .options import Options
from .tables import clinical_variables, pls_tables, sample_tables, warn_of_selection

_ALPHA = 0.05
_LEAST_SUBJECTS = 3


@study
def complexity_pls(
    data: StrPath | None = None,
    *,
    clinical: StrPath | None = None,
    variables: Sequence[str] | None = None,
    channels: Sequence[str] = TEN_TWENTY,
    band: tuple[float, float] = (0.5, 55.0),
    resample: float = 250.0,
    epoch: float = 4.0,
    ica: bool = True,
    clean_epochs: Mapping[str, Sequence[int]] | None = None,
    ica_exclude: Mapping[str, Sequence[int]] | None = None,
    min_epochs: int = 5,
    m: int = 2,
    r: float = 0.5,
    scales: int = 20,
    n_perm: int = 1000,
    n_boot: int = 500,
    procrustes: bool = False,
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
    """Relate multiscale entropy, and spectral power, to clinical variables (Shen et al. 2021).

    Each measure goes into a behavioural PLS.

    Parameters
    ----------
    data : path
        The TUH EEG Epilepsy Corpus, or any folder of recordings, with your clinical.csv
        or groups.csv.
    clinical : path, optional
        Another table: a row for each subject, and optionally the ``session`` to use.
    variables : list of str, optional
        The columns that enter the PLS; by default all that hold numbers, M/F or yes/no. A
        column of two other words, if it is named, is coded 0 and 1 in sorted order.
    channels : list of str
        By default the 19 of the 10-20 system. A subject needs them all.
    band, resample, epoch
        The pass band and the common rate in hertz, and the epoch in seconds.
    ica : bool
        Remove eye and muscle components. Our choice: MNE's detectors pick them.
    clean_epochs, ica_exclude : dict, optional
        Subject to your own clean epochs, or components to remove, numbered from 0. Our choice of
        clean epochs is the 30% with the lowest peak of global field power.
    min_epochs : int
        Our choice: a subject needs this many kept epochs in every channel.
    m, r, scales
        As in `synchra.multiscale_entropy`.
    n_perm, n_boot, procrustes
        As in `synchra.stats.behavioral_pls`. Our choice: permutations are not rotated.
    planted : bool
        In the simulated cohort, generalized seizures and age each change the signals.
    quick : bool
        No ICA, at most 200 permutations and draws, and a smaller simulated cohort.

    Examples
    --------
    >>> list(complexity_pls(simulated=True, quick=True).figures)
    ['figure1_medication', 'figure2_mse_lv1', 'figure3_mse_lv2', 'figure4_power']
    """
    return _study(Options.of(locals()))


def _study(options: Options) -> StudyResult:
    size: dict[str, Any] = {"n_subjects": 20, "duration": 60} if options.quick else {}
    meter = options.meter(
        options.channels,
        options.steps,
        measures=list(AXES),
        window=options.steps.epoch,
        params=options.params,
    )
    with options.folder(partial(write_cohort, effect=float(options.planted), **size)) as folder:
        layout = find_patients(folder, options.clinical)
        rows, unmatched = describe(layout.patients, layout.table)
        table, behavior, incomplete = clinical_variables(rows, options.variables)
        steps = options.steps_of(set(rows["subject"]))

        ledger = Ledger(incomplete)

        def check(subject: str) -> None:
            path = _recording(rows[rows["subject"] == subject], layout.patients)
            needed = options.min_epochs * options.steps.epoch
            meter.check(path, needed, "min_epochs times epoch")

        def measure(subject: str) -> Subject:
            path = _recording(rows[rows["subject"] == subject], layout.patients)
            return measure_subject(path, steps[subject], meter, options.min_epochs)

        subjects = ledger.check(check, {x: x for x in behavior.index})
        _check_size(len(subjects), ledger)
        meter.warn_of_rates()
        results = ledger.measure(measure, subjects, options.progress)
    _check_size(len(results), ledger)
    ledger.report()
    warn_of_selection(behavior, used := pd.Index(list(results), name="subject"))
    brains = {x: pd.DataFrame([y.features[x] for y in results.values()], used) for x in AXES}
    fits = {x: stats.behavioral_pls(brains[x], behavior.loc[used], **options.pls) for x in AXES}
    tables = {"subjects": pd.DataFrame([x.facts for x in results.values()], used).reset_index()}
    tables |= sample_tables(table.loc[used]) | pls_tables(brains, fits)
    return StudyResult(
        tables=tables,
        figures=draw(tables, brains, fits),
        summary=[line for name, fit in fits.items() for line in _summary(name, fit)],
        left_out=unmatched | ledger.left_out,
        inputs=[layout.file, *(file for x in results.values() for file in x.files)],
        details={"variables": list(behavior)}
        | {"n_perm": options.n_perm, "n_boot": options.n_boot}
        | {"bootstraps_redrawn": {name: fit.n_redrawn for name, fit in fits.items()}}
        | options.details(meter, ledger.notes),
    )


def _recording(rows: pd.DataFrame, patients: Mapping[str, list[Path]]) -> Path:
    """Return the file to use of the subject with these rows."""
    files = [file for name in rows["recording"] for file in patients[name]]
    session = next(iter(rows["session"].dropna()), None) if "session" in rows else None
    return longest_segment(files, session)


def _check_size(n_subjects: int, ledger: Ledger) -> None:
    if n_subjects < _LEAST_SUBJECTS:
        ledger.report()
        raise ValueError(f"PLS needs {_LEAST_SUBJECTS} subjects, and {n_subjects} can be used")


def _summary(name: str, fit: stats.PLSResult) -> list[str]:
    """Describe the leading latent variables, up to the first that is not significant."""
    title, lines = f"{name.replace('_', ' ').capitalize()} (n = {len(fit.subjects)})", []
    for lv, p in enumerate(fit.p_values):
        if p >= _ALPHA:
            break
        strongest = np.nanargmax(np.abs(fit.correlations[:, lv]))
        lines.append(
            f"{title}, LV {lv + 1}: p = {p:.2g}, {fit.explained[lv]:.0%} of the covariance, most "
            f"of all {fit.behaviors[strongest]} (r = {fit.correlations[strongest, lv]:.2f})."
        )
    return lines or [f"{title}: LV 1 is not significant (p = {fit.p_values[0]:.2g})."]
