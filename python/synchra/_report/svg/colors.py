"""Values as colours: heat maps and scalp maps."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._types import FloatArray
from ...plot import color_limits, scalp_field
from .scales import Scale
from .sheet import Box, Sheet, data_uri, element, short

#: Evenly spaced colours of viridis, and of ColorBrewer's RdBu from blue to red.
_RISING = "440154 472d7b 3b528b 2c728e 21918c 28ae80 5ec962 addc30 fde725"
_SIGNED = "053061 2166ac 4393c3 92c5de d1e5f0 f7f7f7 fddbc7 f4a582 d6604d b2182b 67001f"
_MISSING = 0xDD
_MOST_NAMED = 32
#: Pixels that a colour bar takes at the right of a panel.
BAR = 100


@dataclass(frozen=True)
class Colors:
    """A colour scale."""

    scale: Scale
    stops: list[str]

    @classmethod
    def of(cls, values: Any, label: str) -> "Colors":
        """Return the scale that `synchra.plot` would choose."""
        low, high, signed = color_limits(np.asarray(values, float))
        return cls(
            Scale.round([low, high], label, margin=0), (_SIGNED if signed else _RISING).split()
        )

    def rgb(self, values: FloatArray) -> NDArray[np.uint8]:
        """Return (..., 3); grey for NaN."""
        stops, shares = (
            np.array([[*bytes.fromhex(x)] for x in self.stops]),
            self.scale.share(values),
        )
        parts = [np.interp(shares, np.linspace(0, 1, len(stops)), x) for x in stops.T]
        return np.nan_to_num(np.stack(parts, axis=-1), nan=_MISSING).round().astype(np.uint8)

    def bar(self, sheet: Sheet, panel: Box) -> None:
        """Draw the scale at the right of a panel."""
        box = panel._replace(left=panel.right - BAR).inset(4, 18, BAR - 16, 22)
        heat_map(sheet, box, np.linspace(self.scale.high, self.scale.low, 64)[:, None], self)
        for at, text in self.scale.ticks(5).items():
            y = box.bottom - float(self.scale.share(at)) * (box.bottom - box.top)
            sheet.text(box.right + 4, y, text, "start", font_size=11)
        label = short(self.scale.label, int((panel.bottom - panel.top) // 6))
        sheet.text(panel.right - 18, (box.top + box.bottom) / 2, label, turn=-90, font_size=11)


def _png(pixels: NDArray[np.uint8]) -> str:
    from PIL import Image, PngImagePlugin  # noqa: F401  With this, Pillow loads no other format.

    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG")
    return data_uri("png", file.getvalue())


def heat_map(sheet: Sheet, box: Box, values: FloatArray, colors: Colors) -> None:
    """Fill a box with a cell for each value, the first row on top."""
    style = {"preserveAspectRatio": "none", "style": "image-rendering:pixelated"}
    sheet.add("image", href=_png(colors.rgb(values)), **box.frame, **style)


def scalp_map(
    sheet: Sheet,
    panel: Box,
    xy: FloatArray,
    values: FloatArray,
    names: Sequence[str],
    colors: Colors,
) -> None:
    """Draw finite values on a head, nose up, at positions in head radii."""
    field, reach = scalp_field(xy, values)
    half = min(panel.right - panel.left, panel.bottom - panel.top - 8) / 2 - 4
    x, y, unit = (panel.left + panel.right) / 2, panel.bottom - half - 3, half / max(reach, 1.1)
    disc = Box(x - unit * reach, y - unit * reach, x + unit * reach, y + unit * reach)
    pixels = np.where(np.isnan(field)[..., None], np.uint8(255), colors.rgb(field))[::-1]
    clip = f"at{x:.0f}-{y:.0f}"
    sheet.add("clipPath", element("circle", cx=x, cy=y, r=unit * reach), id=clip)
    sheet.add("image", href=_png(pixels), clip_path=f"url(#{clip})", **disc.frame)
    outline = {"fill": "none", "stroke": "#000", "stroke_width": 1.2}
    sheet.add("circle", cx=x, cy=y, r=unit, **outline)
    nose = 0.12 * unit
    sheet.add(
        "path",
        d=f"M{x - nose:.1f} {y - unit:.1f}l{nose:.1f} {-nose:.1f} {nose:.1f} {nose:.1f}",
        **outline,
    )
    sites = ([x, y] + unit * xy * [1, -1]).tolist()
    path = "".join(f"M{left:.1f} {top:.1f}h0" for left, top in sites)
    sheet.add("path", d=path, stroke="#000", stroke_width=3, stroke_linecap="round")
    # The names of bipolar channels would overlap.
    if len(names) <= _MOST_NAMED and max(map(len, names)) <= 5:
        light = colors.rgb(values) @ [0.3, 0.59, 0.11] > 128
        for (left, top), name, dark in zip(sites, names, light, strict=True):
            sheet.text(left, top - 8, name, font_size=9, fill="#000" if dark else "#fff")
