"""The options of an analysis, checked as far as they can be without a recording."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from ... import _checks
from ..._types import Seed, StrPath
from ...io import REGIONS, check_names
from ...measures import (
    BANDS,
    DEFAULT_MEASURES,
    MEASURES,
    Measure,
    OwnMeasure,
    as_measure,
    check_bands,
    described_measure,
    find_measure,
    select_outputs,
)
from .events import Events, as_events

if TYPE_CHECKING:
    from ...io import Annotation, Hypnogram
    from .._preprocess.steps import Preprocessing

BROADBAND = "broadband"
#: Edges in hertz; None for the unfiltered signal.
Edges: TypeAlias = tuple[float, float] | None
BandsLike: TypeAlias = str | Sequence[str] | Mapping[str, Edges]
RegionsLike: TypeAlias = str | Sequence[str] | Mapping[str, Sequence[str] | None]
MeasuresLike: TypeAlias = Sequence[str | Callable[..., Any]] | Mapping[str, Callable[..., Any]]

#: The options that go to `read`.
READING = ("sfreq", "channels", "montage", "exclude", "positions", "ch_names", "signal")
_FILTER_DEFAULTS = {"order": 4, "method": "iir", "phase": "zero"}
_NUMBER = r"\s*(\d+\.?\d*|\.\d+)\s*"
_OWN_BAND = re.compile(rf"(?:([^=]+)=)?{_NUMBER}-{_NUMBER}")


@dataclass(kw_only=True)
class Settings:
    """The keywords of `analyze`, which describes them, in one form that pickles."""

    measures: MeasuresLike | None = None
    bands: BandsLike | None = None
    regions: RegionsLike | None = None
    window: float | None = None
    step: float | None = None
    params: Mapping[str, Mapping[str, Any]] | None = None
    channels: Sequence[str] | None = None
    montage: Literal["bipolar"] | None = None
    sfreq: float | None = None
    pairs: Sequence[Sequence[str]] | None = None
    tmin: float | None = None
    tmax: float | None = None
    hypnogram: "Hypnogram | StrPath | bool | None" = None
    annotations: "Iterable[Annotation] | StrPath | None" = None
    preprocess: "Preprocessing | Mapping[str, Any] | None" = None
    flat: float | None = 0.5
    surrogates: int = 0
    rng: Seed = 0
    chunk: float | None = None
    events: "Events | Mapping[str, Any] | Sequence[str] | bool | None" = None
    exclude: Sequence[str] | None = None
    positions: Any = None
    ch_names: Sequence[str] | None = None
    signal: str | None = None
    hypnogram_epoch: float | None = None
    quality: bool = True

    #: The user's own functions, by name.
    own: dict[str, OwnMeasure] = field(init=False)
    #: Measure name to the outputs wanted of it, and to all its parameters.
    outputs: dict[str, list[str]] = field(init=False)
    parameters: dict[str, dict[str, Any]] = field(init=False)
    band_edges: dict[str, Edges] | None = field(init=False)
    #: Region name to the user's own channels, or None for a built-in one.
    region_members: dict[str, list[str] | None] = field(init=False)
    seed: int = field(init=False)

    def __post_init__(self) -> None:
        names, self.own = _measures(DEFAULT_MEASURES if self.measures is None else self.measures)
        if self.own:
            self.measures = [self.own.get(name, name) for name in names]  # type: ignore[misc]
        self.outputs = select_outputs(names, self.measure)
        self.parameters = _parameters(self)
        self.events = as_events(self.events)
        self.band_edges = None if self.bands is None else _bands(self.bands)
        self.region_members = _regions("all" if self.regions is None else self.regions)
        self.pairs = None if self.pairs is None else _pairs(self.pairs)
        self._check_times()
        self._check_reading()
        self.surrogates = _checks.integer("surrogates", self.surrogates, 0, 100_000)
        if self.surrogates == 1:
            raise ValueError("surrogates must be 0, or at least 2 to have an SD, got 1")
        if self.surrogates and not any(self.measure(name).null for name in self.outputs):
            raise ValueError(f"surrogates give no null for {', '.join(self.outputs)}")
        self.seed = (
            _checks.integer("rng", self.rng, 0)
            if isinstance(self.rng, Integral)
            else int(np.random.default_rng(self.rng).integers(2**62))
        )
        self._check_preprocessing()

    def measure(self, name: str) -> Measure:
        """Return the declaration of one of the measures or outputs."""
        return self.own[name].declaration if name in self.own else find_measure(name)

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords of `read`."""
        return {name: getattr(self, name) for name in READING}

    def _check_reading(self) -> None:
        self.quality = _checks.flag("quality", self.quality)
        if self.exclude is not None:
            self.exclude = check_names("exclude", self.exclude)
        if self.hypnogram_epoch and not (
            self.hypnogram is True or isinstance(self.hypnogram, str | PathLike)
        ):
            raise ValueError("hypnogram_epoch has no effect unless hypnogram is a file, or True")

    def _check_times(self) -> None:
        for name in ("window", "step", "tmax", "chunk", "sfreq", "hypnogram_epoch"):
            if getattr(self, name) is not None:
                setattr(self, name, _checks.positive(name, getattr(self, name)))
        for name in ("tmin", "flat"):
            if getattr(self, name) is not None:
                setattr(self, name, _checks.number(name, getattr(self, name), least=0))
        if self.tmin is not None and self.tmax is not None and self.tmin >= self.tmax:
            raise ValueError(f"tmin must be below tmax, got {self.tmin:g} and {self.tmax:g}")

    def _check_preprocessing(self) -> None:
        if self.preprocess is None:
            return
        from .._preprocess.steps import Preprocessing

        if isinstance(self.preprocess, Mapping):
            steps = [step.name for step in fields(Preprocessing)]
            for key in self.preprocess:
                _checks.choice("a key of preprocess", key, steps)
            self.preprocess = Preprocessing(**self.preprocess)
        if not isinstance(self.preprocess, Preprocessing):
            raise TypeError(
                f"preprocess must be a Preprocessing or a dict, got {self.preprocess!r}"
            )

    def describe(self) -> dict[str, Any]:
        """Return keywords of `analyze` that repeat this analysis, with defaults spelled out."""
        given = {item.name: getattr(self, item.name) for item in fields(self) if item.init}
        return given | {
            "measures": [output for outputs in self.outputs.values() for output in outputs],
            "bands": self.band_edges,
            "regions": self.region_members,
            "params": self.parameters,
            "rng": self.seed,
            "positions": _described_positions(self.positions),
            "annotations": _described_annotations(self.annotations),
        }


def _described_positions(given: Any) -> Any:
    """Return an MNE montage as the dictionary that means the same."""
    if not hasattr(given, "get_positions"):
        return given
    from ...io import montage_points

    return montage_points(given)


def _described_annotations(given: Any) -> Any:
    if not hasattr(given, "orig_time"):
        return given
    return [(x["onset"], x["duration"], x["description"]) for x in given]


def _names(argument: str, value: Any) -> list[str]:
    """Return distinct names from a list, or from one string with commas."""
    items = value.split(",") if isinstance(value, str) else value
    items = list(items) if isinstance(items, Iterable) else [items]
    if not all(isinstance(item, str) for item in items):
        raise TypeError(f"{argument} must be a list of names, got {value!r}")
    if not (names := list(dict.fromkeys(item.strip() for item in items if item.strip()))):
        raise ValueError(f"{argument} must hold at least one name, got none")
    return names


def _measures(given: Any) -> tuple[list[str], dict[str, OwnMeasure]]:
    """Return the names of the measures, and those that are functions of the user's."""
    if isinstance(given, Mapping):
        given = [_named_measure(name, x) for name, x in given.items()]
    elif callable(given):
        given = [given]
    if isinstance(given, str) or not isinstance(given, Iterable):
        return _names("measures", given), {}
    items = [as_measure(x) if callable(x) else x for x in given]
    own: dict[str, OwnMeasure] = {}
    for item in items:
        if isinstance(item, OwnMeasure) and own.setdefault(item.name, item) != item:
            raise ValueError(
                f"measures holds two functions called {item.name!r}; name them in a dict, "
                "as in {'first': f, 'second': g}"
            )
    return _names("measures", [x.name if isinstance(x, OwnMeasure) else x for x in items]), own


def _named_measure(name: str, function: Any) -> str | OwnMeasure:
    if function is None:
        return name
    if not callable(function) or not isinstance(name, str) or not name.strip():
        raise TypeError(f"measures must map names to functions, got {name!r}: {function!r}")
    if name == "bandpass" or described_measure(name).name in MEASURES:
        raise ValueError(f"{name!r} is a name of Synchra's; give your function another")
    return OwnMeasure(name.strip(), function)


def _parameters(settings: Settings) -> dict[str, dict[str, Any]]:
    """Return every parameter of each chosen measure; under "bandpass", the user's own only."""
    outputs, params = settings.outputs, settings.params
    result = {name: settings.measure(name).parameters for name in outputs}
    result["bandpass"] = {}
    if not isinstance(params, Mapping | None):
        raise TypeError(f"params must map a measure to its keyword arguments, got {params!r}")
    for key, values in (params or {}).items():
        name = key if key == "bandpass" else settings.measure(key).name
        if name not in result:
            raise ValueError(f"params has {key!r}, which is not among the measures {[*outputs]}")
        if not isinstance(values, Mapping):
            raise TypeError(f"params[{key!r}] must be a dict of keyword arguments, got {values!r}")
        known = _FILTER_DEFAULTS if name == "bandpass" else result[name]
        known = dict.fromkeys(settings.own[name].keywords) if name in settings.own else known
        for unknown in values.keys() - known.keys():
            raise ValueError(
                f"{key} has no parameter {unknown!r}; it has {', '.join(known) or 'none'}"
            )
        result[name].update(values)
    return result


def filter_options(settings: Settings, fixed: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords of `bandpass`: the user's, else the measure's, else the defaults."""
    return {**_FILTER_DEFAULTS, **fixed, **settings.parameters["bandpass"]}


def _bands(bands: BandsLike) -> dict[str, Edges]:
    if not isinstance(bands, Mapping):
        parsed = [_parse_band(text) for text in _names("bands", bands)]
        if len(dict(parsed)) < len(parsed):
            raise ValueError(f"bands must have different names, got {[x[0] for x in parsed]}")
        bands = dict(parsed)
    if bands.get(BROADBAND) is not None:
        raise ValueError("the band 'broadband' is the unfiltered signal; give yours another name")
    filtered = {name: edges for name, edges in bands.items() if edges is not None}
    for name in bands.keys() - filtered.keys() - {BROADBAND}:
        raise ValueError(f"bands[{name!r}] must be (fmin, fmax) in hertz, got None")
    checked = check_bands(filtered) if filtered or not bands else {}
    return {name: checked.get(name) for name in bands}


def one_band(argument: str, band: Any) -> tuple[float, float]:
    """Return the edges of a band that is given by name, as ``30-45``, or as two numbers."""
    edges = _parse_band(band)[1] if isinstance(band, str) else band
    return check_bands({argument: edges})[argument]


def _parse_band(text: str) -> tuple[str, Edges]:
    if text.lower() in (BROADBAND, *BANDS):
        return text.lower(), BANDS.get(text.lower())
    if match := _OWN_BAND.fullmatch(text):
        return (match[1] or text).strip(), (float(match[2]), float(match[3]))
    raise ValueError(
        f"unknown band {text!r}; the bands are {', '.join([BROADBAND, *BANDS])}, "
        "or your own in hertz, as in mu=8-12"
    )


def _regions(regions: RegionsLike) -> dict[str, list[str] | None]:
    if not isinstance(regions, Mapping):
        parts = [text.partition("=") for text in _names("regions", regions)]
        regions = {name: members.split("+") if own else None for name, own, members in parts}
    result: dict[str, list[str] | None] = {}
    for name in _names("regions", list(regions)):
        members = regions[name]
        if members is None and name not in REGIONS:
            raise ValueError(
                f"unknown region {name!r}; the regions are {', '.join(REGIONS)}, "
                "or your own, as in motor=C3+Cz+C4"
            )
        result[name] = None if members is None else check_names(f"regions[{name!r}]", members)
    return result


def _pairs(pairs: Any) -> list[list[str]]:
    listed = _names("pairs", pairs) if isinstance(pairs, str) else list(pairs)
    result = [check_names("pairs", x.split(":") if isinstance(x, str) else x) for x in listed]
    if not result or any(len(pair) != 2 for pair in result):
        raise ValueError(f"pairs must be pairs of channel names, as in F3:F4, got {pairs!r}")
    return result
