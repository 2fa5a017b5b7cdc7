"""The measures under test, each in the band and the window that suit it."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ..._errors import collect_warnings
from ..._types import FloatArray
from ...measures import (
    BANDS,
    MEASURES,
    Measure,
    OwnMeasure,
    as_measure,
    find_measure,
    select_outputs,
)
from ...simulate import estimate
from .conditions import SFREQ

#: The network's rhythm in hertz, and the band round it.
RHYTHM, BAND = 10.0, "alpha"
#: Each output, or a function of the user's, by its name in the tables.
Chosen = dict[str, Any]


class Battery:
    """Runs the measures in as few passes as their bands and windows allow."""

    def __init__(self, measures: Any, window: float, duration: float) -> None:
        self.chosen, self._optional = _choose(measures)
        #: For each measure that could not be computed somewhere, the first reason.
        self.failures: dict[str, str] = {}
        self._passes: dict[tuple[str, float], Chosen] = {}
        for name, function in self.chosen.items():
            measure = OwnMeasure(name, function).declaration if function else find_measure(name)
            for band in _bands(measure):
                key = band, min(_window(measure, window), duration / 2)
                self._passes.setdefault(key, {})[name] = function

    def drop_refused(self, data: FloatArray, names: list[str]) -> None:
        """Try each measure once, and stop running those that refuse, so the rest share a pass."""
        self(data, names, 1.0)
        for name in self.failures:
            for chosen in self._passes.values():
                chosen.pop(name, None)
            if name in self._optional:
                del self.chosen[name]

    def __call__(self, data: FloatArray, names: list[str], factor: float) -> pd.DataFrame | None:
        """Return ``measure``, ``band`` and ``value``, with windows ``factor`` times the usual."""
        parts = [
            part.assign(band=band)
            for (band, window), chosen in self._passes.items()
            if chosen
            for part in self._run(data, names, chosen, {"bands": band, "window": factor * window})
        ]
        return pd.concat(parts).astype({"measure": str}) if parts else None

    def _run(
        self, data: FloatArray, names: list[str], chosen: Chosen, options: dict[str, Any]
    ) -> Iterator[pd.DataFrame]:
        """If one of Synchra's measures refuses the options, find it, and go on without it."""
        try:
            with collect_warnings():  # Of bias and the like, which the study is there to measure.
                options = options | {"measures": chosen}
                part = estimate(data, names, SFREQ, options, ["measure", "frequency"])
        except ValueError as error:
            if len(items := list(chosen.items())) > 1:
                for half in (items[: len(items) // 2], items[len(items) // 2 :]):
                    yield from self._run(data, names, dict(half), options)
                return
            if items[0][1]:
                raise
            self.failures.setdefault(items[0][0], str(error))
        else:
            yield _at_the_rhythm(part)


def _choose(measures: Any) -> tuple[Chosen, set[str]]:
    """Return the measures, and the outputs on request that only "all" has brought in."""
    if isinstance(measures, Mapping):
        items = [OwnMeasure(name, x) if x else name for name, x in measures.items()]
    else:
        single = callable(measures) or isinstance(measures, str)
        items = [as_measure(x) if callable(x) else x for x in ([measures] if single else measures)]
    chosen: Chosen = {}
    for item in items:
        if isinstance(item, OwnMeasure):
            if chosen.setdefault(item.name, item.function) is not item.function:
                raise ValueError(f"measures holds two called {item.name!r}; name them in a dict")
        elif item == "all":
            chosen |= dict.fromkeys(x for measure in MEASURES.values() for x in _outputs(measure))
        else:
            chosen |= dict.fromkeys(*select_outputs([item]).values())
    if not chosen:
        raise ValueError("measures must hold at least one name or function, got none")
    return chosen, {x for y in MEASURES.values() for x in y.on_request if x not in items}


def _outputs(measure: Measure) -> list[str]:
    """Leave out the further outputs of a time-frequency measure, which would double the time."""
    return [x for x in measure.outputs if not (measure.times and x in measure.on_request)]


def _bands(measure: Measure) -> list[str]:
    if measure.signal in ("analytic", "spectrum", "coupling") or measure.axis == "frequency":
        return [BAND]
    relates = measure.signal == "filtered" and measure.rows != "channel"
    return ["broadband", BAND] if relates else ["broadband"]


def _at_the_rhythm(values: pd.DataFrame) -> pd.DataFrame:
    """Average each measure over its frequencies: those of the band, if it has any there."""
    inside = values["frequency"].between(*BANDS[BAND])
    chosen = inside == inside.groupby(values["measure"], observed=True).transform("any")
    return (
        values[chosen].groupby("measure", observed=True, sort=False)["value"].mean().reset_index()
    )


def _window(measure: Measure, usual: float) -> float:
    return measure.window_periods / RHYTHM if measure.window_periods else measure.window or usual
