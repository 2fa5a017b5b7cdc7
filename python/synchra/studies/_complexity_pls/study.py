"""Multiscale entropy and spectral power against clinical variables (Shen et al. 2021)."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ... import stats
from ..._types import Progress, Seed, StrPath
from .._result import StudyResult
from .._shared.channels import TEN_TWENTY
from .._shared.declare import study
from .._shared.ledger import Ledger
from .._shared.subject_table import describe
from .cohort import write_cohort
from .features import AXES, Subject, measure_subject
from .figures import draw
from .layout import find_patients, longest_segment
from .options import Options
from .tables import clinical_variables, pls_tables, sample_tables

_ALPHA = 0.05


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
    preprocess: Mapping[str, Any] | None = None,
    clean_epochs: Mapping[str, Sequence[int]] | None = None,
    ica_exclude: Mapping[str, Sequence[int]] | None = None,
    min_epochs: int = 5,
    m: int = 2,
    r: float = 0.5,
    scales: int = 20,
    n_perm: int = 1000,
    n_boot: int = 500,
    procrustes: bool = False,
    simulated: bool = False,
    planted: bool = True,
    quick: bool = False,
    rng: Seed = 0,
    n_jobs: int = 1,
    progress: Progress | None = None,
) -> StudyResult:
    """Relate multiscale entropy, and spectral power, to clinical variables (Shen et al. 2021).

    Each measure goes into a behavioural PLS. This has not been run on the paper's data set.

    Parameters
    ----------
    data : path
        The TUH EEG Epilepsy Corpus, or any folder of recordings, with your clinical.csv.
    clinical : path, optional
        Another table: a row for each subject, and optionally the ``session`` to use.
    variables : list of str, optional
        The columns that enter the PLS; by default all that hold numbers, M/F or yes/no.
    channels : list of str
        By default the 19 of the 10-20 system. A subject needs them all.
    band, resample, epoch
        The pass band and the common rate in hertz, and the epoch in seconds.
    ica : bool
        Remove eye and muscle components. Our choice: MNE's detectors pick them.
    preprocess : dict, optional
        Changes to the steps, as keywords of `synchra.pipeline.Preprocessing`.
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
    with options.folder(partial(write_cohort, effect=float(options.planted), **size)) as folder:
        layout = find_patients(folder, options.clinical)
        rows, unmatched = describe(layout.patients, layout.table)
        table, behavior, incomplete = clinical_variables(rows, options.variables)
        steps = options.steps_of(set(rows["subject"]))

        def measure(subject: str) -> Subject:
            listed = rows[rows["subject"] == subject]
            files = [file for name in listed["recording"] for file in layout.patients[name]]
            session = next(iter(listed["session"].dropna()), None) if "session" in rows else None
            return measure_subject(longest_segment(files, session), steps[subject], options)

        ledger = Ledger(incomplete)
        results = ledger.measure(measure, {x: x for x in behavior.index}, options.progress)
    ledger.report()
    used = pd.Index(list(results), name="subject")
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
        details={"variables": list(behavior), "preprocessing": asdict(options.steps)}
        | {"n_perm": options.n_perm, "n_boot": options.n_boot}
        | {"bootstraps_redrawn": {name: fit.n_redrawn for name, fit in fits.items()}}
        | {"warnings": ledger.notes},
    )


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
