"""Every measure that the pipeline knows: the ``DECLARED`` of each module with a public name."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from .._lazy import exports
from ._declaration import Measure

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


def select_outputs(names: Iterable[str]) -> dict[str, list[str]]:
    """Return the outputs wanted of each measure; a measure's own name stands for all of them."""
    wanted: dict[str, list[str]] = {}
    for name in names:
        measure = find_measure(name)
        outputs = wanted.setdefault(measure.name, [])
        asked = measure.outputs if name == measure.name else (name,)
        outputs += [output for output in asked if output not in outputs]
    return wanted
