"""From settings and channel names to the list of things to compute."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ... import _core
from ..._errors import warn
from ..._messages import listing
from ...io import Recording, match_channels, region_channels, unplaced
from ...measures import BANDS, Block, Measure, check_bands, filter_design
from .settings import BROADBAND, Edges, Settings, filter_options, one_band


class Signal(NamedTuple):
    """What is done to the samples before a measure sees them. Tasks with equal ones share it."""

    edges: Edges = None
    analytic: bool = False
    order: int = 0
    method: Any = None
    phase: Any = None

    def design(self, sfreq: float) -> _core.FilterDesign | None:
        """Return the filter: a high-pass for a band up to Nyquist, and none for all of it."""
        if self.edges is None or self.edges == (0, sfreq / 2):
            return None
        fmin, fmax = self.edges
        top = None if fmax == sfreq / 2 else fmax
        return filter_design(sfreq, fmin, top, self.order, self.method, self.phase)


class Row(NamedTuple):
    """The labels of some rows of the table, and the row of the measure's result they show."""

    region: str
    channel: str | None
    channel2: str | None
    position: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Task:
    """One measure on one signal."""

    measure: Measure
    outputs: list[str]
    parameters: Mapping[str, Any]
    signal: Signal
    #: For a measure of coupling, the signal whose amplitude it takes.
    other: Signal | None = None
    #: One band, or all of them for a measure of the spectrum.
    bands: dict[str, Edges]
    #: The recording's channels that the measure sees, and `Block.rows` as indices into those.
    picks: list[int]
    rows: list[list[int]]
    labels: list[Row]

    @property
    def signals(self) -> list[Signal]:
        """All that it is given."""
        return [self.signal, *filter(None, [self.other])]

    def block(
        self, data: Sequence[NDArray[Any]], sfreq: float, n_window: int, n_step: int, n_jobs: int
    ) -> Block:
        """Return what the measure is given, from the `picks` of this task's `signals`."""
        envelope = self.measure.signal == "envelope" and self.signal.analytic
        everything = (sfreq / n_window / 2, sfreq / 2)
        bands = {name: edges or everything for name, edges in self.bands.items()}
        return Block(
            data=abs(data[0]) if envelope else data[0],
            other=data[1] if self.other else None,
            other_band=self.other.edges if self.other else None,
            band=None if self.measure.signal == "spectrum" else next(iter(self.bands.values())),
            sfreq=sfreq,
            n_window=n_window,
            n_step=n_step,
            bands=bands if self.measure.signal == "spectrum" else {},
            rows=self.rows,
            outputs=self.outputs,
            n_jobs=n_jobs,
        )

    def axis_values(self, n_window: int, sfreq: float) -> Sequence[float]:
        """Return the scales or frequencies; one NaN for a measure that has neither."""
        return list(self.measure.axis_values(self.parameters, n_window, sfreq))

    def offsets(self, n_window: int, sfreq: float) -> list[int]:
        """Return the samples of a window at which a pool has values; [0] without a time axis."""
        times = self.measure.times
        return list(times(self.parameters, n_window, sfreq)) if times else [0]

    def shape(self, n_window: int, sfreq: float) -> tuple[int, int, int]:
        """Return (rows, bands, axis values) of the result for one window."""
        return len(self.rows), len(self.bands), len(self.axis_values(n_window, sfreq))


def resolve_regions(settings: Settings, recording: Recording) -> dict[str, list[int]]:
    """Return the channels of each region, in the recording's order."""
    names, regions = recording.ch_names, {}
    for name, own in settings.region_members.items():
        members = region_channels(names, name, recording.positions) if own is None else own
        regions[name] = sorted(set(match_channels(names, members)))
    placed = [x for x, own in settings.region_members.items() if own is None and x != "all"]
    if placed and (lost := unplaced(names, recording.positions)):
        problem = (
            f"no position is known for {listing(lost)}, so they are in none of "
            f"{listing(placed)}; name the cap with --positions (positions= in Python)"
        )
        if not any(regions.values()):
            raise ValueError(problem)
        warn(problem)
    return regions


def make_tasks(settings: Settings, recording: Recording) -> list[Task]:
    """Return the tasks in the table's order: by measure, then band, then region."""
    ch_names, sfreq = recording.ch_names, recording.sfreq
    regions = resolve_regions(settings, recording)
    pairs = _resolve_pairs(settings, ch_names)
    tasks = []
    for name, outputs in settings.outputs.items():
        measure = settings.measure(name)
        if settings.measures is None and measure.rows != "channel" and len(ch_names) < 2:
            warn(f"{name} needs at least 2 channels and is left out: there is only {ch_names[0]}")
            continue
        layouts = list(
            _layouts(measure, _large_enough(measure, regions, ch_names), pairs, ch_names)
        )
        tasks += [
            Task(
                measure=measure,
                outputs=outputs,
                parameters=settings.parameters[name],
                signal=signal,
                other=_amplitude_signal(measure, settings, sfreq),
                bands=bands,
                **layout,
            )
            for signal, bands in _signals(measure, settings, sfreq)
            for layout in layouts
        ]
    return tasks


def _resolve_pairs(settings: Settings, ch_names: Sequence[str]) -> list[tuple[int, ...]] | None:
    if settings.pairs is None:
        return None
    pairs = [tuple(match_channels(ch_names, pair)) for pair in settings.pairs]
    for first, second in pairs:
        if first == second:
            raise ValueError(f"a pair must be two different channels, got {ch_names[first]} twice")
    if not any(settings.measure(name).rows == "pair" for name in settings.outputs):
        raise ValueError(f"pairs are given, but none of {[*settings.outputs]} is pairwise")
    return list(dict.fromkeys(pairs))


def _large_enough(
    measure: Measure, regions: dict[str, list[int]], ch_names: Sequence[str]
) -> dict[str, list[int]]:
    least = {"channel": 1, "member": 3}.get(measure.rows, 2)
    small = {name: members for name, members in regions.items() if len(members) < least}
    if small:
        sizes = ", ".join(f"{name!r} has {len(members)}" for name, members in small.items())
        problem = f"{measure.name} needs at least {least} channel{'s' * (least > 1)} a region"
        if len(small) == len(regions):
            raise ValueError(f"{problem}; of the channels {listing(ch_names)}, {sizes}")
        warn(f"{problem}; left out: {sizes}")
    return {name: members for name, members in regions.items() if name not in small}


def _layouts(
    measure: Measure,
    regions: dict[str, list[int]],
    pairs: list[tuple[int, ...]] | None,
    names: Sequence[str],
) -> Iterator[dict[str, Any]]:
    """Yield picks, rows and labels. What several regions have in common is computed once."""
    groups = [{name: x} for name, x in regions.items()] if measure.rows == "member" else [regions]
    for group in groups:
        units = [
            (region, unit)
            for region, members in group.items()
            for unit in _units(measure, members, pairs)
        ]
        if not units:
            raise ValueError(f"none of the pairs lies within one of the regions {[*regions]}")
        distinct = {unit: i for i, unit in enumerate(dict.fromkeys(unit for _, unit in units))}
        picks = {c: i for i, c in enumerate(dict.fromkeys(c for unit in distinct for c in unit))}
        labels = []
        for region, unit in units:
            shown = [] if measure.rows == "region" else [names[c] for c in unit]
            channel, channel2, *_ = *shown, None, None
            labels.append(Row(region, channel, channel2, distinct[unit]))
        rows = [[picks[c] for c in unit] for unit in distinct]
        yield {"picks": list(picks), "rows": rows, "labels": labels}


def _units(
    measure: Measure, members: list[int], pairs: list[tuple[int, ...]] | None
) -> list[tuple[int, ...]]:
    if measure.rows == "region":
        return [tuple(members)]
    if measure.rows != "pair":
        return [(channel,) for channel in members]
    if pairs is not None:
        chosen = [pair for pair in pairs if set(pair) <= set(members)]
    elif math.comb(len(members), 2) > 2**22:
        raise ValueError(f"{len(members)} channels have too many pairs; name the pairs you need")
    else:
        chosen = list(combinations(members, 2))
    if "directed" in measure.symmetry.values():
        return list(dict.fromkeys(x for pair in chosen for x in (pair, pair[::-1])))
    return chosen


def _signals(
    measure: Measure, settings: Settings, sfreq: float
) -> Iterator[tuple[Signal, dict[str, Edges]]]:
    bands = _bands_for(measure, settings, sfreq)
    if filtered := {name: edges for name, edges in bands.items() if edges}:
        check_bands(filtered, sfreq)
    if measure.signal in ("spectrum", "unfiltered"):
        yield Signal(), bands
        return
    for name, edges in bands.items():
        passed = edges or measure.prefilter(settings.parameters[measure.name], sfreq)
        options = filter_options(settings, measure.filter) if passed else {}
        analytic = measure.signal in ("analytic", "coupling", *["envelope"] * bool(edges))
        signal = Signal(passed, analytic, **options)
        signal.design(sfreq)
        yield signal, {name: edges}


def _amplitude_signal(measure: Measure, settings: Settings, sfreq: float) -> Signal | None:
    if measure.signal != "coupling":
        return None
    edges = one_band("amplitude_band", settings.parameters[measure.name]["amplitude_band"])
    check_bands({"amplitude_band": edges}, sfreq)
    return Signal(edges, True, **filter_options(settings, measure.filter))


def _bands_for(measure: Measure, settings: Settings, sfreq: float) -> dict[str, Edges]:
    if measure.signal == "unfiltered":
        return {BROADBAND: None}
    if settings.band_edges is not None:
        return settings.band_edges
    if measure.default_bands is not None:
        return dict(measure.default_bands)
    if measure.signal in ("filtered", "envelope"):
        return {BROADBAND: None}
    return {name: edges for name, edges in BANDS.items() if edges[1] <= sfreq / 2} or dict(BANDS)
