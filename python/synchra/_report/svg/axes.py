"""Lines, dots and bands between two axes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._types import FloatArray
from .scales import Scale
from .sheet import LETTER, LINE, Box, Sheet, short

_INK = "#333"


class Axes:
    """Two scales in a panel, with room for their labels."""

    def __init__(
        self, sheet: Sheet, panel: Box, x: Scale, y: Scale, *, whole: bool = False
    ) -> None:
        """With ``whole``, x has marks at whole numbers only."""
        self.sheet, self._x, self._y = sheet, x, y
        width, height = panel.right - panel.left, panel.bottom - panel.top
        y_ticks = y.ticks(max(2, int((height - 50) // (11 if y.names else 28))))
        left = max(62, 12 + LINE * bool(y.label) + LETTER * _longest(y_ticks))
        x_ticks = x.ticks(max(2, int((width - left) // (12 if x.names else 55))), whole=whole)
        upright = (LETTER * _longest(x_ticks) + 6) * len(x_ticks) < width - left or not x.names
        bottom = 10 + LINE * bool(x.label) + (LINE if upright else LETTER * _longest(x_ticks))
        self.box = panel.inset(left, 8, 16, bottom)
        self._draw_x(x_ticks, panel, upright)
        self._draw_y(y_ticks, panel)

    def _draw_x(self, ticks: dict[float, str], panel: Box, upright: bool) -> None:
        box, path = self.box, ""
        for at, text in zip(self.x(list(ticks)).tolist(), ticks.values(), strict=True):
            path += f"M{at:.1f} {box.bottom:.1f}v4"
            if upright:
                self.sheet.text(at, box.bottom + 14, text)
            else:
                self.sheet.text(at, box.bottom + 7, text, "end", -90, font_size=10)
        frame = f"M{box.left:.1f} {box.top:.1f}V{box.bottom:.1f}H{box.right:.1f}"
        self.sheet.add("path", d=frame + path, stroke=_INK, fill="none")
        self.sheet.text((box.left + box.right) / 2, panel.bottom - 13, self._x.label)

    def _draw_y(self, ticks: dict[float, str], panel: Box) -> None:
        box, size = self.box, 10 if self._y.names else 12
        for at, text in zip(self.y(list(ticks)).tolist(), ticks.values(), strict=True):
            self.sheet.add("path", d=f"M{box.left:.1f} {at:.1f}h-4", stroke=_INK)
            self.sheet.text(box.left - 7, at, text, "end", font_size=size)
        label = short(self._y.label, int((panel.bottom - panel.top) // 6))
        self.sheet.text(panel.left + 9, (panel.top + panel.bottom) / 2 - 8, label, turn=-90)

    def x(self, values: ArrayLike) -> FloatArray:
        """Return pixels from the left."""
        return self.box.left + self._x.share(values) * (self.box.right - self.box.left)

    def y(self, values: ArrayLike) -> FloatArray:
        """Return pixels from the top; what lies beyond the scale stays at its end."""
        shares: FloatArray = self._y.share(values).clip(0, 1)
        return self.box.bottom - shares * (self.box.bottom - self.box.top)

    def line(
        self, x: ArrayLike, y: ArrayLike, color: str, width: float = 1.4, **style: Any
    ) -> None:
        """Join the points; NaN breaks the line, and a point on its own becomes a dot."""
        runs = _runs(self.x(x), self.y(y))
        if path := "".join(f"M{_points(run)}" for run in runs if len(run) > 1):
            self.sheet.add("path", d=path, fill="none", stroke=color, stroke_width=width, **style)
        self._dots([run for run in runs if len(run) == 1], color, 2.5 * width)

    def dots(self, x: ArrayLike, y: ArrayLike, color: str, size: float = 6, **style: Any) -> None:
        """Mark the points."""
        self._dots(_runs(self.x(x), self.y(y)), color, size, **style)

    def _dots(self, runs: list[FloatArray], color: str, size: float, **style: Any) -> None:
        if path := "".join(f"M{x:.1f} {y:.1f}h0" for run in runs for x, y in run.tolist()):
            style |= {"stroke_width": size, "stroke_linecap": "round"}
            self.sheet.add("path", d=path, stroke=color, **style)

    def band(self, x: ArrayLike, middle: Any, half: Any, color: str, opacity: float = 0.2) -> None:
        """Shade from ``middle - half`` to ``middle + half``."""
        runs = _runs(self.x(x), self.y(middle - half), self.y(middle + half))
        if path := "".join(f"M{_points(np.r_[x[:, :2], x[::-1, ::2]])}z" for x in runs):
            self.sheet.add("path", d=path, fill=color, opacity=opacity)


def _longest(ticks: dict[float, str]) -> int:
    return max(map(len, ticks.values()), default=0)


def _runs(*columns: FloatArray) -> list[FloatArray]:
    """Return the stretches of rows that hold no NaN."""
    rows = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, columns)))
    edges = np.flatnonzero(np.diff(np.isfinite(rows).all(axis=1), prepend=False, append=False))
    return [rows[start:stop] for start, stop in edges.reshape(-1, 2)]


def _points(rows: FloatArray) -> str:
    return ("%.1f %.1f " * len(rows)) % tuple(rows.ravel().tolist())
