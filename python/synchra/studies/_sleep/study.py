"""PC-entropy through the night: figures 3, 4 and S1 and table S1 of Diambra et al. 2026."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ... import _checks, io, stats
from ..._errors import collect_warnings, warn
from ..._types import Progress, Seed, StrPath
from .._result import StudyResult
from .._shared.arguments import name_list
from .._shared.channels import CAP_BIPOLAR
from .._shared.declare import study
from .._shared.ledger import Ledger, group_sizes
from .._shared.meter import Meter
from .._shared.run import Preprocess, Run
from .cohort import write_cap
from .figures import night_figures, volcano_figure
from .layout import CONTROLS, OWN_STAGES, PATIENTS, Night, find_nights
from .tests import GROUPS, STAGE_CODES, stage_correlations, stage_tests

_COLUMNS = ["measure", "band", "region", "start", "stop", "stage", "value"]
_QUICK_EPOCHS, _QUICK_SURROGATES = 120, 3


class _Measured(NamedTuple):
    #: Every band and region.
    epochs: pd.DataFrame
    #: Broadband over all channels, smoothed; a control's has the surrogates' mean and SD.
    course: pd.DataFrame
    hypnogram: io.Hypnogram
    facts: dict[str, Any]
    files: tuple[Path, ...]


@study
def sleep(
    data: StrPath | None = None,
    *,
    controls: Sequence[str] = CONTROLS,
    patients: Sequence[str] = PATIENTS,
    groups: StrPath | None = None,
    group_column: str = "group",
    levels: Sequence[Any] | None = None,
    hypnogram: str | None = None,
    epoch: float | None = None,
    example: str | None = None,
    channels: Sequence[str] = CAP_BIPOLAR,
    bands: Sequence[str] = ("broadband", "delta", "theta", "alpha", "beta", "gamma"),
    regions: Sequence[str] = io.REGIONS,
    stages: Sequence[str] = ("REM", "N2", "N3", "N4"),
    n_smooth: int = 30,
    surrogates: int = 10,
    effect: float = 0.5,
    alpha: float = 0.05,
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
    """Follow PC-entropy through sleep, and compare patients with controls (Diambra et al. 2026).

    PC-entropy of each scored epoch is correlated with the stage, and tested between the
    groups in every stage, band and region: on pooled epochs, as in the paper, which overstates
    significance, and on one mean a subject. The tables are ``epochs``, ``time_courses``,
    ``correlations``, ``tests_pooled`` and ``tests_subjects``.

    Parameters
    ----------
    data : path
        PhysioNet's CAP Sleep Database: NAME.edf and NAME.txt for each subject. Or any folder of
        scored recordings with groups.csv.
    controls, patients : sequence of str
        By default the paper's 4 controls and 10 patients with nocturnal frontal lobe epilepsy.
    groups, group_column
        A table of subjects instead, and its column that holds the group.
    levels : pair, optional
        What that column calls controls and patients, unless one group is "control" or "healthy".
    hypnogram : str, optional
        The scoring file beside each recording, such as ``"{stem}_stages.csv"``, or "annotations"
        for the recording's own. By default the table's column hypnogram, a text or XML file
        with the recording's name, or the annotations.
    epoch : float, optional
        The length of a scored epoch in seconds; by default what the scoring shows, or else 30.
    example : str, optional
        The control of figure 3. By default n11, as in the paper, or else the first.
    channels : sequence of str
        By default the paper's 13 derivations. A subject who lacks one is left out.
    bands, regions : sequence of str
        As in `synchra.analyze`. The bands' edges are our choice.
    stages : sequence of str
        The panels of figure 4, from W, REM and N1 to N4 (S1 to S4). The tables hold all six.
    n_smooth : int
        Epochs in the moving average of the time courses. The group tests use unsmoothed epochs.
    surrogates : int
        Phase surrogates of each epoch of the controls; 0 for none. Our choice: the band drawn
        is their mean +- 2 SD.
    effect, alpha : float
        Our choice: a feature stands out if abs(d) > effect and q < alpha.
    planted : bool
        In the simulated cohort, synchrony grows with the depth of sleep, and the
        patients gain left alpha synchrony in N2.
    quick : bool
        At most the first 120 epochs and 3 surrogates.

    Examples
    --------
    >>> small = {"controls": ["n3", "n5"], "patients": ["nfle1", "nfle2"], "bands": ["alpha"]}
    >>> tests = sleep(simulated=True, quick=True, **small).tables["tests_pooled"]
    >>> tests.loc[tests["difference"].idxmin(), ["stage", "region"]].tolist()
    ['N2', 'left']
    """
    run = Run.of(locals())
    controls, patients = name_list("controls", controls), name_list("patients", patients)
    name_list("controls and patients together", controls + patients)
    named = dict.fromkeys(controls, GROUPS[0]) | dict.fromkeys(patients, GROUPS[1])
    if hypnogram not in (None, OWN_STAGES) and "{stem}" not in str(hypnogram):
        raise ValueError(f"hypnogram must hold {{stem}} or be {OWN_STAGES!r}, got {hypnogram!r}")
    epoch = None if epoch is None else _checks.positive("epoch", epoch)
    stages = [_checks.choice("stages", x, STAGE_CODES) for x in name_list("stages", stages)]
    limits = {"effect": _checks.number("effect", effect, least=0)}
    limits["alpha"] = _checks.positive("alpha", alpha)
    if alpha > 1:
        raise ValueError(f"alpha must be at most 1, got {alpha:g}")
    n_smooth = _checks.integer("n_smooth", n_smooth)
    surrogates = _checks.integer("surrogates", surrogates, 0)
    if surrogates == 1:
        raise ValueError("surrogates must be 0, or at least 2 to have an SD, got 1")
    cohort: dict[str, Any] = {"planted": run.planted}
    if run.quick:
        surrogates, cohort["n_epochs"] = min(surrogates, _QUICK_SURROGATES), 20
    meter = run.meter(
        name_list("channels", channels), measures=["pc_entropy"], bands=bands, regions=regions
    )
    scoring = partial(_scoring, meter, epoch, _QUICK_EPOCHS if quick else None)
    with run.folder(partial(write_cap, controls=controls, patients=patients, **cohort)) as folder:
        layout = find_nights(folder, named, groups, str(group_column), levels, hypnogram)
        named = {name: x.group for name, x in layout.nights.items()} if layout.files else named
        controls = [name for name, group in named.items() if group == GROUPS[0]]
        example = "n11" if example is None else _checks.choice("example", str(example), controls)
        ledger = Ledger(layout.left_out)
        usable = ledger.check(scoring, layout.nights)
        group_sizes((named[name] for name in usable), GROUPS)
        meter.warn_of_rates("broadband PC-entropy")
        seeds = {
            x: int(y.integers(2**62))
            for x, y in zip(named, run.generator.spawn(len(named)), strict=True)
        }

        def measure(name: str) -> _Measured:
            null = {"surrogates": surrogates, "rng": seeds[name]} if name in controls else {}
            return _measure(meter, usable[name], scoring(usable[name]), n_smooth, null)

        nights = ledger.measure(measure, {name: name for name in usable}, progress)
    ledger.report()
    sizes = group_sizes((named[name] for name in nights), GROUPS)
    tables = _tables(nights, named, n_smooth)
    shown = {name: nights[name].hypnogram for name in controls if name in nights}
    return StudyResult(
        tables=tables,
        figures=night_figures(tables["time_courses"], shown, example, n_smooth)
        | {
            f"figure4_{unit}": volcano_figure(tables[f"tests_{unit}"], unit, stages, **limits)
            for unit in ("pooled", "subjects")
        },
        summary=list(_summary(tables, sizes, **limits)),
        left_out=ledger.left_out,
        inputs=[*layout.files, *(file for night in nights.values() for file in night.files)],
        details={"subjects": sizes, "recordings": {name: x.facts for name, x in nights.items()}}
        | run.details(meter, ledger.notes),
    )


def _scoring(meter: Meter, epoch: float | None, n_most: int | None, night: Night) -> io.Hypnogram:
    """Return a night's stages; refuse it if none can be measured."""
    recording = meter.check(night.signal)
    if night.scoring:
        stages = io.read_hypnogram(night.scoring, start_time=recording.start_time, epoch=epoch)
    else:
        try:
            stages = io.Hypnogram.from_annotations(recording.annotations, epoch=epoch)
        except ValueError as error:
            raise ValueError(
                f"{night.signal.name}: {error}; name its scoring with hypnogram"
            ) from None
    if (first := stages.onsets[0]) + stages.epoch > recording.duration + 1e-6:
        raise ValueError(
            f"the scoring starts at {first:g} s, and {night.signal.name} lasts "
            f"{recording.duration:g} s"
        )
    return io.Hypnogram(stages.onsets[:n_most], stages.stages[:n_most], stages.epoch)


def _measure(
    meter: Meter, night: Night, hypnogram: io.Hypnogram, n_smooth: int, null: Mapping[str, Any]
) -> _Measured:
    epochs, facts, files = meter.measure(night.signal, hypnogram=hypnogram)
    with collect_warnings():  # They are those of the line above.
        whole = {"bands": None, "regions": None, "hypnogram": hypnogram, "quality": False}
        course = meter.measure(night.signal, **whole, **null).table
    if not epochs["value"][epochs["stage"].isin(list(STAGE_CODES))].notna().any():
        raise ValueError(f"{night.signal.name} has no epoch with both a signal and a sleep stage")
    if n_outside := len(hypnogram.stages) - len(course):
        total = len(hypnogram.stages)
        source = (night.scoring or night.signal).name
        warn(f"{source}: {n_outside} of {total} epochs lie outside the recording")
    smoothed = [column for column in ("value", "null_mean", "null_sd") if column in course]
    for column in smoothed:
        course = stats.moving_average(course, n_smooth, value=column)
    facts = {key: facts[key] for key in ("sfreq", "duration", "regions")}
    files += (night.scoring,) if night.scoring else ()
    return _Measured(epochs[_COLUMNS], course[_COLUMNS + smoothed[1:]], hypnogram, facts, files)


def _tables(
    nights: Mapping[str, _Measured], groups: Mapping[str, str], n_smooth: int
) -> dict[str, pd.DataFrame]:
    def stacked(parts: Iterator[pd.DataFrame]) -> pd.DataFrame:
        keys = [(name, groups[name]) for name in nights]
        table = pd.concat(parts, keys=keys, names=["subject", "group"])
        return table.reset_index(level=["subject", "group"]).reset_index(drop=True)

    epochs = stacked(night.epochs for night in nights.values())
    return {
        "epochs": epochs,
        "time_courses": stacked(night.course for night in nights.values()),
        "correlations": stage_correlations(epochs, n_smooth),
        "tests_pooled": stage_tests(epochs, "window"),
        "tests_subjects": stage_tests(epochs, "subject"),
    }


def _summary(
    tables: Mapping[str, pd.DataFrame], sizes: Mapping[str, int], effect: float, alpha: float
) -> Iterator[str]:
    yield f"{sizes['control']} controls and {sizes['patient']} patients"
    rows = tables["correlations"].query(
        "group == 'control' and band == 'broadband' and region == 'all'"
    )
    if len(rows):
        values = (
            f"{name} {rho:.2f}" for name, rho in zip(rows["subject"], rows["rho"], strict=True)
        )
        yield f"Spearman's rho of PC-entropy and stage: {', '.join(values)}"
    for unit, name in (("pooled", "Pooled epochs"), ("subjects", "One mean a subject")):
        tests = tables[f"tests_{unit}"].dropna(subset="q")
        hits = (tests["d"].abs() > effect) & (tests["q"] < alpha)
        counts = hits.groupby(tests["stage"], sort=False).agg(["sum", "size"])
        found = ", ".join(f"{stage} {n} of {total}" for stage, n, total in counts.itertuples())
        yield f"{name}, features with |d| > {effect:g} and q < {alpha:g}: {found or 'not tested'}"
