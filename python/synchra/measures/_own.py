"""The user's own function as a measure."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._types import FloatArray
from ._declaration import Block, Measure, Values

_VALUES_AT_ONCE = 2**22
_SET_FOR_IT = ("axis", "sfreq", "out")


@dataclass(frozen=True)
class OwnMeasure:
    """A function from (..., n_times) to (...), and its name in the table."""

    name: str
    function: Callable[..., Any]

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel to a worker by value: it cannot import a notebook's or a script's function."""
        import cloudpickle

        return _rebuilt, (self.name, cloudpickle.dumps(self.function))

    @property
    def declaration(self) -> Measure:
        """What the pipeline runs."""
        return stand_in(self.name, self._compute)

    @property
    def keywords(self) -> list[str]:
        """The parameters that a user may set."""
        return [name for name in self._accepted() if name not in _SET_FOR_IT]

    def _accepted(self) -> list[str]:
        try:
            _, *rest = inspect.signature(self.function).parameters.values()
        except (TypeError, ValueError):
            return []
        return [x.name for x in rest if x.kind in (x.POSITIONAL_OR_KEYWORD, x.KEYWORD_ONLY)]

    def _compute(self, block: Block, **parameters: Any) -> Values:
        """Hand over copies of the windows that hold a signal; the others are NaN."""
        given = {"axis": -1, "sfreq": block.sfreq}
        given = {name: given[name] for name in self._accepted() if name in given}
        function = partial(self.function, **given, **parameters)
        windows = block.windows
        values = np.full(windows.shape[:2], np.nan)
        # Fewer series than samples, so that a result along the wrong axis has the wrong shape.
        most = max(1, min(_VALUES_AT_ONCE // block.n_window, block.n_window - 1))
        for first in range(0, values.size, most):
            at = np.unravel_index(np.arange(first, min(first + most, values.size)), values.shape)
            series = windows[at]
            if (live := np.isfinite(series).all(axis=1)).any():
                values[at[0][live], at[1][live]] = self._apply(function, series, live)
        return {self.name: values}

    def _apply(self, function: Callable[..., Any], series: FloatArray, live: Any) -> Any:
        """Call it on the batch, or series by series if it takes no batch."""
        try:
            result = np.asarray(function(series[live]))
        except Exception:  # If the batch was not the cause, the first series raises it again.
            result = np.empty(())
        if result.shape != (np.count_nonzero(live),):
            result = np.array([self._one(function(x)) for x in series[live]])
        if result.dtype.kind not in "biuf":
            raise TypeError(f"the measure {self.name} must give real numbers, got {result.dtype}")
        return result

    def _one(self, value: Any) -> Any:
        if np.ndim(value):
            raise ValueError(
                f"the measure {self.name} must give one number a series, from (..., n_times) to "
                f"(...); for one series it gave shape {np.shape(value)}"
            )
        return value


def _rebuilt(name: str, pickled: bytes) -> OwnMeasure:
    import cloudpickle

    return OwnMeasure(name, cloudpickle.loads(pickled))


def stand_in(name: str, compute: Callable[..., Values] | None = None) -> Measure:
    """Return the declaration of a function of the user's; without ``compute``, to describe it."""
    return Measure(
        function=lambda: None,
        name=name,
        title=f"the function {name}",
        citations=(),
        rows="channel",
        compute=compute,
        null="phase",
    )
