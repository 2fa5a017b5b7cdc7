"""From values to pixels, and round numbers to mark on the way."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._types import FloatArray
from .sheet import short


@dataclass(frozen=True)
class Scale:
    """An axis: even, logarithmic, or with ``names`` at 0, 1 and so on."""

    low: float
    high: float
    label: str = ""
    log: bool = False
    names: Sequence[str] = ()

    @classmethod
    def round(cls, values: Any, label: str, *, log: bool = False, margin: float = 0.05) -> "Scale":
        """Return a scale that holds the values which it can show."""
        known = np.asarray(values, float).ravel()
        known = known[np.isfinite(known) & ((known > 0) | (not log))]
        known = np.log10(known) if log else known
        low, high = (known.min(), known.max()) if known.size else (0.0, 1.0)
        # Rounding errors must not fill the axis.
        spare = margin * (high - low) if high - low > 1e-9 * abs(high) else 0.05 * abs(high) or 1
        ends = np.array([low - spare, high + spare])
        low, high = (10**ends if log else ends).tolist()
        return cls(low, high, label, log)

    @classmethod
    def of_lines(cls, lines: Sequence[FloatArray], label: str) -> "Scale":
        """Return a scale for several lines: logarithmic if they lie far apart, as powers do."""
        known = [kept for x in lines if len(kept := x[np.isfinite(x)])]
        values, levels = np.concatenate([[], *known]), [np.median(x) for x in known]
        apart = bool(known) and values.min() > 0 and max(levels) > 10 * min(levels)
        return cls.round(values, label, log=bool(apart))

    @classmethod
    def of_names(cls, names: Sequence[str], label: str = "") -> "Scale":
        """Return a scale with a place for each name."""
        return cls(-0.5, len(names) - 0.5, label, names=[short(x, 20) for x in names])

    def share(self, values: ArrayLike) -> FloatArray:
        """Return 0 at the low end and 1 at the high one; NaN for what it cannot show."""
        with np.errstate(all="ignore"):
            parts = (np.asarray(x, float) for x in (values, self.low, self.high))
            at, low, high = (np.log(x) if self.log else x for x in parts)
            shares = (at - low) / (high - low)
        return np.where(np.isfinite(shares), shares, np.nan)

    def ticks(self, most: int, *, whole: bool = False) -> dict[float, str]:
        """Return at most so many marks, each with its text."""
        if self.names:
            at = range(0, len(self.names), -(-len(self.names) // most))
            return {i: self.names[i] for i in at}
        if self.log and self.high > 4 * self.low:
            return {x: f"{x:g}" for x in self._decades(most)}
        rough = max((self.high - self.low) / most, whole)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(k * power for k in (1, 2, 5, 10) if k * power >= rough)
        marks = step * np.arange(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return {x: f"{x + 0.0:.13g}".replace("-", "\N{MINUS SIGN}") for x in marks.tolist()}

    def _decades(self, most: int) -> list[float]:
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
        steps = (1, 2, 5) if self.high < 100 * self.low else (1,)
        marks = [x for p in powers for k in steps if self.low <= (x := k * 10.0**p) <= self.high]
        return marks[:: max(1, -(-len(marks) // most))]
