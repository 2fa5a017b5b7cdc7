"""Multiscale entropy and spectral power against clinical variables (Shen et al. 2021)."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from functools import partial
from itertools import filterfalse
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ... import _checks, stats
from ..._errors import collect_warnings, warn
from ..._types import Progress, Seed, StrPath
from ...pipeline import Preprocessing
from .._result import StudyResult, data_folder, study
from .._shared.arguments import edges, name_list
from .._shared.channels import TEN_TWENTY
from .._shared.ledger import Ledger
from .._shared.measured import Measured, measure
from .._shared.subject_table import describe
from .cohort import write_cohort
from .figures import draw
from .layout import find_patients, longest_segment
from .tables import clinical_variables, pls_tables, sample_tables

#: Each measure and its axis.
_AXES = {"multiscale_entropy": "scale", "spectral_power": "frequency"}
#: The warning about epochs that were dropped on purpose; the table of subjects counts those.
_DROPPED_EPOCHS = re.compile(r"\(\d+ spans? marked (BAD_(gfp|photic)(, )?)+\)")
_QUICK_DRAWS = 200
_ALPHA = 0.05


class _Subject(NamedTuple):
    #: Measure to its values by channel and scale or frequency.
    features: dict[str, "pd.Series[float]"]
    facts: dict[str, Any]
    files: tuple[Path, ...]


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
    simulated, planted : bool
        Use a simulated cohort. If planted, generalized seizures and age each change the signals.
    quick : bool
        No ICA, at most 200 permutations and draws, and a smaller simulated cohort.

    Examples
    --------
    >>> list(complexity_pls(simulated=True, quick=True).figures)
    ['figure1_medication', 'figure2_mse_lv1', 'figure3_mse_lv2', 'figure4_power']
    """
    draws: dict[str, Any] = {
        "n_perm": _checks.integer("n_perm", n_perm),
        "n_boot": _checks.integer("n_boot", n_boot, 2),
    }
    if _checks.flag("quick", quick):
        ica, draws = False, {name: min(n, _QUICK_DRAWS) for name, n in draws.items()}
    generator = np.random.default_rng(rng)
    steps = _steps(edges("band", band), resample, epoch, ica, preprocess or {}, generator)
    params = {
        "multiscale_entropy": {"m": m, "r": r, "scales": scales},
        "spectral_power": {"fmin": steps.highpass or 0.0, "fmax": steps.lowpass},
    }
    options = {"channels": name_list("channels", channels), "params": params, "n_jobs": n_jobs}
    min_epochs = _checks.integer("min_epochs", min_epochs)
    _checks.flag("procrustes", procrustes)
    size: dict[str, Any] = {"n_subjects": 20, "duration": 60} if quick else {}
    effect = float(_checks.flag("planted", planted))
    cohort = partial(write_cohort, effect=effect, rng=generator, **size)
    with data_folder(data, simulated, cohort) as folder:
        layout = find_patients(folder, clinical)
        rows, unmatched = describe(layout.patients, layout.table)
        table, behavior, incomplete = clinical_variables(rows, variables)
        own = _own_steps(steps, set(rows["subject"]), clean_epochs, ica_exclude)

        def run(subject: str) -> _Subject:
            listed = rows[rows["subject"] == subject]
            files = [file for name in listed["recording"] for file in layout.patients[name]]
            session = next(iter(listed["session"].dropna()), None) if "session" in rows else None
            path = longest_segment(files, session)
            return _measure(path, own.get(subject, steps), min_epochs, options)

        ledger = Ledger(incomplete)
        results = ledger.measure(run, {name: name for name in behavior.index}, progress)
    ledger.report()
    used = pd.Index(list(results), name="subject")
    brains = {x: pd.DataFrame([y.features[x] for y in results.values()], used) for x in _AXES}
    pls = partial(stats.behavioral_pls, procrustes=procrustes, rng=generator, n_jobs=n_jobs)
    fits = {name: pls(brain, behavior.loc[used], **draws) for name, brain in brains.items()}
    tables = {"subjects": pd.DataFrame([x.facts for x in results.values()], used).reset_index()}
    tables |= sample_tables(table.loc[used]) | pls_tables(brains, fits)
    return StudyResult(
        tables=tables,
        figures=draw(tables, brains, fits),
        summary=[line for name, fit in fits.items() for line in _summary(name, fit)],
        left_out=unmatched | ledger.left_out,
        inputs=[layout.file, *(file for x in results.values() for file in x.files)],
        details={"variables": list(behavior), "preprocessing": asdict(steps), **draws}
        | {"bootstraps_redrawn": {name: fit.n_redrawn for name, fit in fits.items()}}
        | {"warnings": ledger.notes},
    )


def _steps(
    band: tuple[float, float],
    resample: float,
    epoch: float,
    ica: bool,
    changes: Mapping[str, Any],
    rng: np.random.Generator,
) -> Preprocessing:
    if not isinstance(changes, Mapping):
        raise TypeError(f"preprocess must be a dict, such as {{notch = 60}}, got {changes!r}")
    for key in changes:
        _checks.choice("a key of preprocess", key, [field.name for field in fields(Preprocessing)])
    steps: dict[str, Any] = {"highpass": band[0], "lowpass": band[1], "epoch": epoch, "ica": ica}
    steps |= {"resample": _checks.positive("resample", resample), "reference": "average"}
    steps |= {"drop_photic": True, "reject_gfp": True, "seed": int(rng.integers(2**32))}
    return Preprocessing(**steps | dict(changes))


def _own_steps(
    steps: Preprocessing, subjects: set[str], clean_epochs: Any, ica_exclude: Any
) -> dict[str, Preprocessing]:
    """Return the steps of the subjects for whom the user gave lists."""
    own: dict[str, Preprocessing] = {}
    for field, lists in (("gfp_clean_epochs", clean_epochs), ("ica_exclude", ica_exclude)):
        name = field.removeprefix("gfp_")
        if not isinstance(lists, Mapping | None):
            raise TypeError(f"{name} must map subjects to lists of numbers, got {lists!r}")
        for subject, numbers in (lists or {}).items():
            if (subject := str(subject)) not in subjects:
                raise ValueError(f"{name} must name subjects of the clinical table, got {subject}")
            own[subject] = replace(own.get(subject, steps), **{field: numbers})
    return own


def _analysed(path: Path, steps: Preprocessing, options: dict[str, Any]) -> Measured:
    with collect_warnings() as notes:
        result = measure(
            path, measures=list(_AXES), window=steps.epoch, preprocess=steps, **options
        )
    for note in filterfalse(_DROPPED_EPOCHS.search, notes):
        warn(note)
    return result


def _measure(path: Path, steps: Preprocessing, least: int, options: dict[str, Any]) -> _Subject:
    result = _analysed(path, steps, options)
    table = result.table[np.isfinite(result.table["value"])]
    entropy = table[table["measure"] == "multiscale_entropy"]
    counts = entropy.groupby("channel")["start"].nunique().reindex(options["channels"]).fillna(0)
    if counts.min() < least:
        raise ValueError(
            f"{path.name} keeps {counts.min():g} epochs in channel {counts.idxmin()}, and "
            f"min_epochs is {least}"
        )
    features = {
        name: table[table["measure"] == name].groupby(["channel", axis], sort=False)["value"].mean()
        for name, axis in _AXES.items()
    }
    done = result.facts["preprocessing"]
    n_epochs = result.facts["measures"]["multiscale_entropy"]["broadband"]["n_windows"]

    def n_dropped(step: str) -> int:
        """Count whole epochs; preprocessing also judges the remainder at the end."""
        return sum(number < n_epochs for number in done.get(step, {}).get("dropped", []))

    facts = {
        "file": path.name,
        "n_epochs": n_epochs,
        "n_photic": n_dropped("drop_photic"),
        "n_outlying": n_dropped("reject_gfp"),
        "n_kept": int(counts.max()),
        "ica_removed": " ".join(map(str, done.get("ica", {}).get("removed", []))),
    }
    return _Subject(features, facts, result.files)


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
