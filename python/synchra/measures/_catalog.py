"""Every measure that the pipeline knows: the ``DECLARED`` of each module with a public name."""

from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path
from typing import Any

from .._lazy import exports
from ._declaration import Measure
from ._own import OwnMeasure, stand_in

DEFAULT_MEASURES = ("pc_entropy", "sample_entropy", "lempel_ziv")

_DECLARED: list[Measure] = [
    measure
    for module in dict.fromkeys(exports(str(Path(__file__).parent))[0].values())
    for measure in getattr(import_module(module, __package__), "DECLARED", ())
]

_BY_NAME = {measure.name: measure for measure in _DECLARED}

#: Name to declaration, the default ones first.
MEASURES = {name: _BY_NAME[name] for name in (*DEFAULT_MEASURES, *_BY_NAME)}
#: Output name to axis label.
LABELS = {k: label for x in _DECLARED for k, label in zip(x.outputs, x.labels, strict=False)}
_BY_ANY_NAME = MEASURES | {output: x for x in _DECLARED for output in x.outputs}


def find_measure(name: str) -> Measure:
    """Return the declaration of a measure, given its name or that of one of its outputs."""
    if name not in _BY_ANY_NAME:
        raise ValueError(f"unknown measure {name!r}; the measures are {', '.join(_BY_ANY_NAME)}")
    return _BY_ANY_NAME[name]


def described_measure(name: str) -> Measure:
    """Return the declaration for a name in stored results, which may be the user's own function."""
    return _BY_ANY_NAME.get(name) or stand_in(name)


def as_measure(function: Callable[..., Any]) -> str | OwnMeasure:
    """Return the name of one of Synchra's functions; name any other after itself."""
    if ours := [name for name, x in MEASURES.items() if x.function is function]:
        return ours[0]
    named: Any = function
    while not hasattr(named, "__name__") and hasattr(named, "func"):
        named = named.func
    name = str(getattr(named, "__name__", type(named).__name__)).strip("<>")
    return OwnMeasure(f"own_{name}" if name in _BY_ANY_NAME else name, function)


def select_outputs(
    names: Iterable[str], find: Callable[[str], Measure] = find_measure
) -> dict[str, list[str]]:
    """Return the outputs wanted of each measure; a measure's own name stands for all of them."""
    wanted: dict[str, list[str]] = {}
    for name in names:
        measure = find(name)
        outputs = wanted.setdefault(measure.name, [])
        usual = [x for x in measure.outputs if x not in measure.on_request]
        asked = usual if name == measure.name else [name]
        outputs += [output for output in asked if output not in outputs]
    return wanted
