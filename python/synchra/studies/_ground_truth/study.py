"""Which measure can be trusted, and for what."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import _checks, plot
from ..._errors import warn
from ..._messages import counted, listing
from ..._threads import ordered_map
from ..._types import Progress, Seed, StrPath
from ...simulate import Connectome, Grid, GridRun, load_connectome
from .._result import StudyResult
from .._shared.checkpoints import Checkpoints, Piece, fingerprint
from .._shared.declare import study
from .._shared.run import Run
from .battery import RHYTHM, Battery
from .conditions import CHANGES, CONDITIONS, SCALP, SFREQ, SLOWED, SOURCES, Head, shifted
from .figures import figure_curves, figure_scores, labels, ranking
from .scores import FOLLOWS, MIXING, score

#: A run, the condition to record it in, and its rhythm in hertz.
Trial = tuple[GridRun, str, float]
_LOCKED = 0.8


@study
def ground_truth(
    *,
    measures: Any = "all",
    connectome: Connectome | StrPath = "synthetic",
    couplings: Sequence[float] = (0, 0.12, 0.16, 0.19, 0.23, 0.29, 0.38, 0.6),
    delay: float = 0.01,
    n_runs: int = 8,
    duration: float = 32.0,
    window: float = 4.0,
    checkpoints: StrPath | None = None,
    quick: bool = False,
    rng: Seed = 0,
    n_jobs: int = 1,
    progress: Progress | None = None,
) -> StudyResult:
    """Test every measure against a simulated network whose synchrony is known.

    A Kuramoto network of 10 +- 1 Hz goes from no coupling to locking. Delays slow it, so its
    phases are turned back to a mean of 10 Hz, which leaves its synchrony as it is. It is recorded
    with a 1/f background, at 19 regions and at 19 electrodes. Measures of phase and of a band take
    the alpha band, those of single channels the whole signal, and the others both. A value is the
    mean over windows, channels, pairs and scales.

    The table ``scores`` has, with 95% intervals across runs: each measure's rank correlation with
    the true order parameter; its values in the uncoupled and the locked network; the false
    synchrony, which is how far the head's mixing takes uncoupled sources towards the locked value
    (for a measure whose correlation at the sources is 0.7 or more in size); and how
    far noise, artefacts, the reference, the window, the number of channels and the slower
    rhythm move it, as a share of its range on the scalp. Those are tried at the weakest, middle
    and strongest coupling. ``runs`` has every value, and ``network`` the truth.

    Parameters
    ----------
    measures : list of str and functions, or dict
        As for `analyze`. ``"all"`` stands for every measure of the catalogue, so
        ``["all", my_function]`` sets your own beside them; such a run keeps no checkpoints.
    connectome : Connectome, name or path
        As for `load_connectome`, with positions. Its weights are scaled to a mean of 1.
    couplings : sequence of float
        k in rad/s: 0, and at least two more.
    delay : float
        The mean delay in seconds.
    n_runs : int
        Networks, each with its own frequencies, start and noise.
    duration, window : float
        Seconds measured at each coupling, and seconds in a window, for a measure that has no
        length of its own.
    quick : bool
        Two runs, three couplings, four windows, and changes tried at one coupling.

    Examples
    --------
    >>> result = ground_truth(measures=["order_parameter"], quick=True)
    >>> result.tables["scores"].set_index("score")["mean"]["follows at sources"].item()
    1.0
    """
    run = Run.of(locals())
    n_runs, window = (
        _checks.integer("n_runs", n_runs, 2),
        _checks.number("window", window, least=2 / SFREQ),
    )
    duration = _checks.at_least("duration", duration, 4 * window, "four times window")
    gains = _gains(couplings)
    probes = [gains[0], gains[len(gains) // 2], gains[-1]]
    if run.quick:
        n_runs, duration, gains, probes = 2, 4 * window, probes, probes[1:2]
    battery = Battery(measures, window, duration)
    brain = connectome if isinstance(connectome, Connectome) else load_connectome(connectome)
    model: dict[str, Any] = {"coupling": gains, "delay": delay, "duration": duration}
    grid = partial(Grid, brain=brain.scaled(1), frequency=RHYTHM, sfreq=SFREQ, **model)
    seeds = run.generator.choice(2**31, n_runs, replace=False).tolist()
    grid(seeds=seeds)  # It refuses what any run would.
    head = Head(brain)
    in_phase = shifted(np.zeros((brain.n_nodes, round(duration * SFREQ))), RHYTHM)
    battery.drop_refused(*head.record(SCALP, in_phase, 0))
    # Nothing shows whether a function of the user's is still the same.
    store = Checkpoints(None) if any(battery.chosen.values()) else run.store
    anatomy = fingerprint(brain.weights, brain.lengths, brain.positions)
    key, parts = (anatomy, model, probes, window, list(battery.chosen)), []
    n_trials = 2 * len(gains) + len(CHANGES) * len(probes)
    for i, seed in enumerate(seeds):

        def advance(done: int, before: int = i * n_trials) -> None:
            run.advance(before + done, n_runs * n_trials)

        trials = _trials(grid(seeds=[seed]), probes, run.n_jobs)
        compute = partial(_network, trials, head, battery, run.n_jobs, advance)
        table, failures = store.keep(partial(tuple, (key, seed)), compute)
        battery.failures = failures | battery.failures
        parts.append(table.astype(dict.fromkeys(table.select_dtypes("category"), str)))
        advance(n_trials)
    result = _result(parts, battery, n_runs)
    result.details["resumed"] = store.n_resumed
    return result


def _network(
    trials: Iterator[Trial],
    head: Head,
    battery: Battery,
    n_jobs: int,
    advance: Callable[[int], None],
) -> Piece:
    """Return the values of one network in all its trials, and why any measure has refused."""
    parts: list[pd.DataFrame | None] = []
    for part in ordered_map(partial(_measure, head=head, battery=battery), trials, n_jobs):
        advance(len(parts))
        parts.append(part)
    empty = pd.DataFrame({"condition": [], "measure": [], "band": [], "value": []})
    table = pd.concat([x for x in parts if x is not None] or [empty], ignore_index=True)
    return table.astype(dict.fromkeys(("condition", "measure", "band"), "category")), dict(
        battery.failures
    )


def _gains(couplings: Any) -> list[float]:
    gains = sorted(_checks.number("couplings", x, least=0) for x in np.ravel(couplings).tolist())
    if len(set(gains)) < max(3, len(gains)) or gains[0]:
        raise ValueError(f"couplings must be 0 and two or more others, got {couplings!r}")
    return gains


def _trials(grid: Grid, probes: list[float], n_jobs: int) -> Iterator[Trial]:
    runs = [run for batch in grid.batches(n_jobs) for run in batch]
    slowest = runs[-1].facts["locked_frequency"]
    for run in runs:
        for name in CONDITIONS if run.facts["coupling"] in probes else (SOURCES, SCALP):
            yield run, name, slowest if name == SLOWED else RHYTHM


def _measure(trial: Trial, head: Head, battery: Battery) -> pd.DataFrame | None:
    run, name, hertz = trial
    phases = shifted(run.phases, hertz - run.facts["locked_frequency"])
    data, channels = head.record(name, phases, int(run.facts["seed"]) + 1)
    values = battery(data, channels, CONDITIONS[name].window)
    return None if values is None else values.assign(condition=name, **run.facts)


def _result(parts: list[pd.DataFrame], battery: Battery, n_runs: int) -> StudyResult:
    values, left_out = _usable(parts, battery)
    truth = [x for x in values.columns if x not in ("measure", "band", "condition", "value")]
    network = values[truth].drop_duplicates(["seed", "coupling"], ignore_index=True)
    runs = values[["seed", "coupling", "order", "condition", "measure", "band", "value"]]
    scores = score(runs)
    if (highest := network.groupby("coupling")["order"].mean().iloc[-1]) < _LOCKED:
        warn(
            f"the network does not lock: its order parameter ends at {highest:.2f}, and that is "
            'what "locked" means in the scores; try stronger couplings or a shorter delay'
        )
    figures: dict[str, Any] = {
        "scores": figure_scores(scores, n_runs),
        "curves": figure_curves(runs, ranking(scores)),
        "network": plot.sweep(network, figure=Figure()),
    }
    return StudyResult(
        tables={"scores": scores, "runs": runs, "network": network},
        figures=figures,
        summary=_summary(scores, network),
        left_out=left_out,
        details={"n_runs": n_runs, "refusals": dict(sorted(battery.failures.items()))},
    )


def _usable(parts: list[pd.DataFrame], battery: Battery) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the rows of the measures that have a value on the scalp, and why others have none."""
    values = pd.concat(parts, ignore_index=True)
    kept = set(values["measure"][(values["condition"] == SCALP) & values["value"].notna()])
    lost = [name for name in battery.chosen if name not in kept]
    left_out = {name: battery.failures.get(name, "it has no finite value") for name in lost}
    if not kept:
        raise ValueError(f"no measure could be computed; {lost[0]}: {left_out[lost[0]]}")
    if lost:
        warn(f"left out {counted(len(lost), 'measure')}; {lost[0]}: {left_out[lost[0]]}")
    return values[values["measure"].isin(kept)].reset_index(drop=True), left_out


def _summary(scores: pd.DataFrame, network: pd.DataFrame) -> list[str]:
    truth = network.groupby("coupling")[["order", "locked_frequency"]].mean().iloc[[0, -1]]
    means = scores.pivot_table("mean", labels(scores), "score", dropna=False).loc[ranking(scores)]
    good = means[means[FOLLOWS[SCALP]].abs() >= 0.8]
    return [
        "The order parameter rises from {:.2f} to {:.2f}. ".format(*truth["order"])
        + "Delays slow the rhythm from {:.1f} to {:.1f} Hz, ".format(*truth["locked_frequency"])
        + f"so it is held at {RHYTHM:g} Hz, and the slowing is tried apart.",
        f"{len(good)} of {len(means)} outputs follow it on the scalp with a rank correlation of "
        f"0.8 or more: {listing(good.index, 12) or 'none'}.",
        "Of those, the head's mixing gives a false synchrony within 0.1 to: "
        f"{listing(good.index[good[MIXING].abs() <= 0.1], 12) or 'none'}.",
    ]
