"""Where the classes are that a release's pickles name by an earlier module."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: A released module, and the one that holds its classes.
_HOMES = {
    "synchra.io._chbmit": "synchra.io",
    "synchra.io._hypnogram": "synchra.io",
    "synchra.measures._fourier": "synchra.measures._spectral.power",
    "synchra.measures._hyperbolic": "synchra.measures._synchrony.hyperbolic",
    "synchra.measures._phase_lag": "synchra.measures._connectivity.lag",
    "synchra.measures._sample_entropy": "synchra.measures._complexity.sample",
    "synchra.pipeline._cohort": "synchra.pipeline",
    "synchra.pipeline._cohort_publish": "synchra.pipeline",
    "synchra.pipeline._preprocess": "synchra.pipeline",
    "synchra.pipeline._results": "synchra._results.load",
}


def forward(module: str) -> Callable[[str], Any]:
    """Return the ``__getattr__`` of a module whose classes have moved."""

    def get(name: str) -> Any:
        if not name[:1].isupper():
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[module]), name)

    return get


class _Finder:
    """Stands in for a released module that no file holds any more. It is asked last."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if name in _HOMES else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = forward(module.__name__)


def install() -> None:
    """Let `pickle` import the released modules."""
    sys.meta_path.append(_Finder())
