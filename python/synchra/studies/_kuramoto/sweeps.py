"""What the two simulation studies share: lists of parameter values, and plain axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ... import _checks


def sweep(name: str, values: Any, *, least: float = -np.inf, allow_none: bool = False) -> list[Any]:
    """Return one number, or several distinct ones, as a list."""
    listed: list[Any] = np.ravel(np.array(values, dtype=object)).tolist()
    for value in listed:
        if value is not None or not allow_none:
            _checks.number(name, value, least=least)
    if not listed or len(set(listed)) < len(listed):
        raise ValueError(f"{name} must hold one value or more, all different, got {values!r}")
    return listed


def plain_axes(ax: Axes, xlabel: str, ylabel: str, *, legend: bool = False) -> None:
    """Label the axes, in the style of `synchra.plot`."""
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    if legend:
        ax.legend(fontsize="small", edgecolor="none")
