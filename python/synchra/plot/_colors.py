"""What decides a colour. It needs no Matplotlib, so the report shares it."""

import numpy as np

from .._types import FloatArray

#: Okabe and Ito's palette, which colour-blind readers can tell apart: blue, orange, green,
#: vermilion, purple, sky blue, yellow, black.
COLORS: tuple[str, ...] = (
    *("#0072B2", "#E69F00", "#009E73", "#D55E00"),
    *("#CC79A7", "#56B4E9", "#F0E442", "#000000"),
)

_GRID = 96
# Further than this many head radii from every electrode, nothing is drawn.
_REACH = 0.55


def color_limits(values: FloatArray) -> tuple[float, float, bool]:
    """Return the ends of a colour scale, and whether it diverges from zero for both signs."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    return (min(low, -high), max(high, -low), True) if low < 0 < high else (low, high, False)


def scalp_field(xy: FloatArray, heights: FloatArray) -> tuple[FloatArray, float]:
    """Return the values on a square grid, lowest row first, and half its width in head radii.

    It fits a constant plus a weighted distance to each site: SciPy's linear RBF, less its import.
    """
    radius = max(1.0, 1.05 * float(np.hypot(*xy.T).max()))
    # Channels at one place, such as T7-P7 and P7-T7, would make the system singular.
    sites, site_of = np.unique(xy.round(4), axis=0, return_inverse=True)
    means = np.bincount(site_of.ravel(), heights) / np.bincount(site_of.ravel())
    steps = radius * ((np.arange(_GRID) + 0.5) * 2 / _GRID - 1)
    grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    between, away = (np.hypot(*(x.T[:, :, None] - sites.T[:, None])) for x in (sites, grid))
    system = np.pad(between, (0, 1), constant_values=1)
    system[-1, -1] = 0
    weights = np.linalg.solve(system, np.append(means, 0))
    field = np.clip(away @ weights[:-1] + weights[-1], means.min(), means.max())
    field[away.min(axis=1) > _REACH * radius] = np.nan
    return np.asarray(field).reshape(_GRID, _GRID), radius
