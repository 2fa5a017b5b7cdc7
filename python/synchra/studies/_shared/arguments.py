"""Checks of the arguments that several studies take."""

from collections.abc import Iterable
from typing import Any

from ... import _checks


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def name_list(argument: str, value: Any) -> list[str]:
    """Return one name, or several distinct ones, as a list."""
    names = _listed(value)
    if not all(isinstance(name, str) for name in names):
        raise TypeError(f"{argument} must be a list of names, got {value!r}")
    if not names or len({name.lower() for name in names}) < len(names):
        raise ValueError(f"{argument} must hold one name or more, all different, got {value!r}")
    return names


def edges(
    argument: str, value: Any, within: tuple[float, float] | None = None
) -> tuple[float, float]:
    """Return two increasing numbers."""
    ends = [_checks.number(argument, x) for x in _listed(value)]
    inside = within is None or all(within[0] <= x <= within[1] for x in ends)
    if len(ends) != 2 or ends[0] >= ends[1] or not inside:
        limits = f" from {within[0]:g} to {within[1]:g}" if within else ""
        raise ValueError(f"{argument} must be two increasing values{limits}, got {value!r}")
    return ends[0], ends[1]
