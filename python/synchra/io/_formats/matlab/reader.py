"""A matrix of samples in a MATLAB file, with the rate, labels and unit that lie beside it."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...._errors import ReadError, warn
from ...._messages import listing
from ...._types import FloatArray
from ..._channels.units import volts_per
from ..._contents import MAX_CHANNELS, Channel, Contents, Load
from ..._recording import Segment
from ..companions import missing_rate
from ..signatures import format_by_content
from .variables import check_file, read_variables

#: Names of variables, in lower case and without underscores.
RATE = re.compile(r"fs|sf|sr|srate|sfreq|fsample|samp(l(e|ing))?(rate|freq(uency)?)(hz)?")
_LABELS = re.compile(r"(ch(an(nel)?)?|electrode|eeg)s?(names?|labels?)?|labels?|names|clab")
_UNIT = re.compile(r"(chan)?units?")
_SAMPLES = re.compile(r"(raw|eeg)?(data|eeg|signals?)|x|val|trial")
_TRIGGER = re.compile(r"trig(gers?)?|markers?|stim|events?")
_TIME = re.compile(r"t|times?|timestamps?")
_LEAST_SAMPLES, _DEEPEST = 32, 6


def plain(name: str) -> str:
    """Return the last part of a variable's name, as the patterns above expect it."""
    return name.rpartition(".")[2].replace("_", "").lower()


def open_matlab(path: Path, sfreq: float | None, signal: str | None) -> Contents:
    """Load a file, and offer the matrix that ``signal`` names or that alone can be the EEG."""
    check_file(path)
    try:
        stored = read_variables(path)
    except ReadError as error:
        if format_by_content(path):
            raise
        raise ReadError(f"{path} is no MATLAB file") from error
    variables = dict(_flattened(stored, ""))
    if signal is None and any({f"{x}nbchan", f"{x}pnts"} <= set(variables) for x in ("", "EEG.")):
        from .eeglab import open_eeglab

        return open_eeglab(path)
    name, others = _choose(variables, signal, path)
    near = _nearest_first(variables, name)
    parts, labels = _oriented(_matrices(name, variables[name]), near, f"{path}: {name}")
    rate, unit = _rate(near, sfreq, path), _unit(near)
    if name == "val" and sfreq is not None and not format_by_content(path):
        warn(f"{path.name} may be a WFDB signal file; without its .hea file it is not calibrated")
    channels = [Channel(label, rate, unit) for label in labels]
    triggers = [x for x in others if _is_trigger(x, variables[x], parts)]
    channels += [Channel(x, rate, "", type="stim") for x in triggers]
    rows = [[*part, *(variables[x] for x in triggers)] for part in parts]
    return Contents(
        name=path.stem,
        channels=channels,
        view=lambda picks, scales: _view(rows, rate, picks, scales),
        left_out={x: "another variable" for x in others if x not in triggers},
        files=(path,),
    )


def _flattened(variables: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    """Yield the fields of structures as ``name.field``, and matrices in cells as ``name{1}``."""
    for key, value in variables.items() if prefix.count(".") < _DEEPEST else ():
        name = f"{prefix}{key}"
        if isinstance(value, dict):
            yield from _flattened(value, f"{name}.")
        elif isinstance(value, list) and key != "trial" and not _texts(value):
            cells = {f"{key}{{{i + 1}}}": x for i, x in enumerate(value)}
            kept = {cell: x for cell, x in cells.items() if isinstance(x, dict | np.ndarray)}
            yield from _flattened(kept, prefix)
        else:
            yield name, value


def _matrices(name: str, value: Any) -> list[NDArray[Any]]:
    """Return a variable's samples: one array, or one for each of FieldTrip's trials."""
    parts = value if isinstance(value, list) and plain(name) == "trial" else [value]
    real = all(isinstance(x, np.ndarray) and x.dtype.kind in "iuf" and x.size for x in parts)
    return parts if real and all(max(x.shape, default=0) >= _LEAST_SAMPLES for x in parts) else []


def _choose(variables: dict[str, Any], signal: str | None, path: Path) -> tuple[str, list[str]]:
    """Return the name of the samples, and those of the other large arrays."""
    arrays = {name: parts for name, x in variables.items() if (parts := _matrices(name, x))}
    shown = listing(f"{x} ({' x '.join(map(str, parts[0].shape))})" for x, parts in arrays.items())
    if not arrays:
        raise ReadError(
            f"{path} is a MATLAB file without a matrix of samples; it holds "
            f"{listing(variables) or 'nothing'}"
        )
    if signal is not None and signal not in arrays:
        raise ReadError(f"{path} has no matrix called {signal!r}; it has {shown}")
    sizes = {x: sum(part.size for part in parts) for x, parts in arrays.items()}
    likely = [x for x in arrays if not _TIME.fullmatch(plain(x).partition("{")[0])] or list(arrays)
    likely = [x for x in likely if not _TRIGGER.fullmatch(plain(x))] or likely
    named = [x for x in likely if _SAMPLES.fullmatch(plain(x))]
    largest = max(sizes[x] for x in likely)
    likely = [x for x in likely if x in named or 2 * sizes[x] > largest]
    if signal is None and len(likely) > 1:
        raise ReadError(
            f"{path} is a MATLAB file of several matrices: {shown}; "
            "name one with --signal (signal= in Python)"
        )
    name = signal or likely[0]
    return name, [x for x in arrays if x != name]


def _nearest_first(variables: dict[str, Any], name: str) -> list[dict[str, Any]]:
    """Return the variables within the structure of the samples, then within each one around it."""
    parents = name.split(".")[:-1]
    prefixes = ["".join(f"{x}." for x in parents[:n]) for n in range(len(parents), -1, -1)]
    return [{k: x for k, x in variables.items() if k.startswith(prefix)} for prefix in prefixes]


def _texts(value: Any) -> list[str]:
    items = value.tolist() if isinstance(value, np.ndarray) and value.dtype.kind == "U" else value
    items = [items] if isinstance(items, str) else items
    whole = isinstance(items, list) and all(isinstance(x, str) for x in items)
    return [x.strip() for x in items] if whole else []


def _oriented(
    parts: list[NDArray[Any]], near: list[dict[str, Any]], where: str
) -> tuple[list[NDArray[Any]], list[str]]:
    """Return the arrays with time last, and the labels. Without labels, time is the longer axis."""
    if any(x.ndim > 2 for x in parts):
        raise ReadError(
            f"{where} has shape {parts[0].shape}, and a MATLAB file does not say which axis is "
            "which; in Python, pass it as an array of shape (n_epochs, n_channels, n_times)"
        )
    parts = [np.atleast_2d(x) for x in parts]
    shape = parts[0].shape
    lists = (_texts(x) for level in near for k, x in level.items() if _LABELS.fullmatch(plain(k)))
    labels = next((x for x in lists if len(x) in shape and len(set(x)) > len(x) / 2), [])
    n_channels = len(labels) or min(shape)
    if n_channels > MAX_CHANNELS:
        raise ReadError(f"{where} has {n_channels} channels, and the limit is {MAX_CHANNELS}")
    parts = parts if shape[0] == n_channels else [x.T for x in parts]
    if any(len(x) != n_channels for x in parts):
        raise ReadError(f"{where} has trials with different numbers of channels")
    return parts, labels or [f"Ch{i + 1}" for i in range(n_channels)]


def _rate(near: list[dict[str, Any]], given: float | None, path: Path) -> float:
    for level in near:
        named = {k: x for k, x in level.items() if RATE.fullmatch(plain(k))}
        rates = {k: float(x) for k, x in named.items() if isinstance(x, int | float | np.number)}
        rates = {k: x for k, x in rates.items() if 0 < x < math.inf}
        if len(set(rates.values())) == 1:
            return next(iter(rates.values()))
        if rates and given is None:
            stated = listing(f"{name} = {x:g}" for name, x in rates.items())
            raise ReadError(f"{path} states several rates, {stated}; choose with --sfreq")
    if given is None:
        raise missing_rate(path)
    return given


def _unit(near: list[dict[str, Any]]) -> str | None:
    lists = (_texts(x) for level in near for k, x in level.items() if _UNIT.fullmatch(plain(k)))
    return next((x[0] for x in lists if len(set(x)) == 1 and volts_per(x[0])), None)


def _is_trigger(name: str, value: Any, parts: list[NDArray[Any]]) -> bool:
    fits = len(parts) == 1 and getattr(value, "shape", None) == parts[0].shape[1:]
    return fits and _TRIGGER.fullmatch(plain(name)) is not None


def _view(
    parts: list[list[NDArray[Any]]], sfreq: float, picks: Sequence[int], scales: Sequence[float]
) -> tuple[tuple[Segment, ...], Load]:
    """Lay the trials end to end, a segment each."""
    ends = np.cumsum([len(rows[0]) for rows in parts]).tolist()
    segments = tuple(Segment(a, b, a / sfreq) for a, b in zip([0, *ends], ends, strict=False))

    def load(start: int, stop: int) -> FloatArray:
        out = np.empty((len(picks), stop - start))
        for rows, (first, last, _) in zip(parts, segments, strict=True):
            if (a := max(start, first)) < (b := min(stop, last)):
                out[:, a - start : b - start] = [rows[i][a - first : b - first] for i in picks]
        with np.errstate(invalid="ignore"):
            out *= np.array(scales)[:, None]
        return out

    return segments, load
