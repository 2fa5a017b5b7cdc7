"""Shared argument checks. Each error names the argument, what is allowed and what came."""

import math
import os
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._errors import OutputTooLargeError
from ._limits import COUNTS, RANGES

T = TypeVar("T")

_LARGEST_COUNT = 2**62
_MOST_THREADS = max(32, 2 * (os.cpu_count() or 1))


def integer(name: str, value: object, least: int = 1, most: int | None = None) -> int:
    """Return ``value`` as an int in [least, most]. By default ``most`` is the limit of its name."""
    limited = most is None and name in COUNTS
    most = COUNTS.get(name, _LARGEST_COUNT) if most is None else most
    if type(value) is int and least <= value <= most:  # The abstract classes are slow to ask.
        return value
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, got {value}")
    if int(value) > most and limited:
        n_bytes = 8 * int(value)
        size = f"; a number for each takes {n_bytes // 10**9:,} GB" if n_bytes > 10**10 else ""
        raise OutputTooLargeError(f"{name} must be at most {most:,}, got {value}{size}")
    if int(value) > most:
        raise ValueError(f"{name} must be at most {most}, got {value}")
    return int(value)


def number(name: str, value: object, *, least: float = -math.inf) -> float:
    """Return ``value`` as a finite float of at least ``least``, within the range of its name."""
    if isinstance(value, bool) or not isinstance(value, float | int | Real):
        raise TypeError(f"{name} must be a number, got {value!r}")
    if (isinstance(value, int) and abs(value) > 1e308) or not math.isfinite(value):
        raise ValueError(f"{name} must be finite, got {value}")
    if float(value) < least:
        raise ValueError(f"{name} must be at least {least:g}, got {value}")
    low, high = RANGES.get(name.removeprefix("--"), (0.0, math.inf))
    if 0 < float(value) < low or abs(float(value)) > high:
        size = " in size" * (float(value) < 0)
        raise ValueError(f"{name} must be from {low:g} to {high:g}{size}, got {value}")
    return float(value)


def positive(name: str, value: object) -> float:
    """Return ``value`` as a finite float above zero."""
    result = number(name, value)
    if result <= 0:
        raise ValueError(f"{name} must be above 0, got {value}")
    return result


def at_least(name: str, value: object, least: float, what: str) -> float:
    """Return a number that another argument bounds from below; ``what`` names that bound."""
    if (result := number(name, value)) < least:
        raise ValueError(f"{name} must be at least {least:g} ({what}), got {value}")
    return result


def flag(name: str, value: object) -> bool:
    """Return ``value`` as a bool; the text "false" is not taken for true."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def choice(name: str, value: T, allowed: Collection[Any]) -> T:
    """Return ``value`` if it is one of ``allowed``."""
    if isinstance(value, np.ndarray) or value not in list(allowed):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, got {value!r}")
    return value


def jobs(n_jobs: object) -> int:
    """Return the number of threads that ``n_jobs`` asks for."""
    if type(n_jobs) is int and n_jobs == 1:
        return 1
    if isinstance(n_jobs, Integral) and int(n_jobs) < 1:
        if int(n_jobs) == -1:
            return _core.available_cores()
        raise ValueError(f"n_jobs must be at least 1, or -1 for all cores, got {n_jobs}")
    return min(integer("n_jobs", n_jobs), _MOST_THREADS)


def seed(rng: Any) -> int:
    """Return a seed for the core, drawn from whatever `numpy.random.default_rng` takes."""
    try:
        return int(np.random.default_rng(rng).integers(2**64, dtype=np.uint64))
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be None, an integer of at least 0 or a numpy Generator, got {rng!r}"
        ) from None


def names(name: str, given: object, allowed: Collection[str]) -> list[str]:
    """Return one or several of ``allowed`` as a list without repeats."""
    items = [given] if isinstance(given, str) else given
    if not isinstance(items, Iterable):
        raise TypeError(f"{name} must be a name or a list of names, got {given!r}")
    if not (chosen := list(dict.fromkeys(choice(name, item, allowed) for item in items))):
        raise ValueError(f"{name} must hold at least one of {', '.join(allowed)}, got none")
    return chosen


def signal(
    name: str,
    x: ArrayLike,
    *,
    min_times: int = 1,
    min_channels: int | None = None,
    allow_complex: bool = False,
    set_by: str = "",
) -> NDArray[Any]:
    """Return ``x`` as float64 (or complex128) that the core can view, copying only if it must.

    The last axis is contiguous and no stride is negative. Masked samples become NaN.
    ``set_by`` names the arguments that ``min_times`` follows from.
    """
    array = _numeric(name, x, allow_complex)
    axes = "(..., n_times)" if min_channels is None else "(..., n_channels, n_times)"
    if array.ndim < (1 if min_channels is None else 2):
        raise ValueError(f"{name} must have shape {axes}, got {array.shape}")
    if array.shape[-1] < min_times:
        raise ValueError(
            f"{name} must have at least {min_times} samples on its last axis"
            f"{f' for this {set_by}' * bool(set_by)}, got shape {array.shape}"
        )
    if min_channels is not None and array.shape[-2] < min_channels:
        raise ValueError(
            f"{name} must have at least {min_channels} channels in {axes}, got shape {array.shape}"
        )
    dtype = np.dtype(np.complex128 if array.dtype.kind == "c" else np.float64)
    if array.dtype == dtype and array.flags.aligned and _viewable(array):
        return array
    fits_in_memory(f"a {dtype} copy of {name}", array.size * dtype.itemsize)
    return np.array(array, dtype=dtype, order="C")


def _numeric(name: str, x: ArrayLike, allow_complex: bool) -> NDArray[Any]:
    wanted = "real or complex numbers" if allow_complex else "real numbers"
    try:
        array = np.asarray(x)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of {wanted}: {error}") from None
    if array.dtype.kind not in ("biufc" if allow_complex else "biuf"):
        raise TypeError(f"{name} must hold {wanted}, got {type(x).__name__} of dtype {array.dtype}")
    if type(x) is not np.ndarray and isinstance(x, np.ndarray) and np.ma.is_masked(x):
        return np.where(np.ma.getmaskarray(x), np.nan, array)
    return array


def _viewable(array: NDArray[Any]) -> bool:
    size, strides = array.itemsize, array.strides
    return strides[-1] == size and min(strides) > 0 and math.gcd(*strides) == size


def as_rows(x: NDArray[Any]) -> NDArray[Any]:
    """Reshape the result of `signal` to (n_series, n_times)."""
    return x.reshape(math.prod(x.shape[:-1]), x.shape[-1])


def as_batch(x: NDArray[Any]) -> NDArray[Any]:
    """Reshape the result of `signal` to (n_items, n_channels, n_times)."""
    return x.reshape(math.prod(x.shape[:-2]), *x.shape[-2:])


def windows(n_times: int, n_window: object, n_step: object, least: int = 2) -> tuple[int, int, int]:
    """Return (n_window, n_step, n_windows); ``n_step`` defaults to ``n_window``."""
    length = integer("n_window", n_window, least)
    if length > n_times:
        raise ValueError(f"n_window must be at most the signal's {n_times} samples, got {length}")
    step = length if n_step is None else integer("n_step", n_step)
    return length, step, (n_times - length) // step + 1


def fits_in_memory(what: str, n_bytes: float) -> None:
    """Refuse an allocation that is larger than the memory this process may use."""
    if n_bytes > 2**26 and n_bytes > (limit := _memory_limit()):
        raise OutputTooLargeError(
            f"{what} would take {_gigabytes(n_bytes)}, and this machine has "
            f"{_gigabytes(limit)} of memory for it; ask for less at a time"
        )


def _gigabytes(n_bytes: float) -> str:
    return f"{n_bytes / 1e9:,.1f} GB" if n_bytes < 1e21 else "more than 10^12 GB"


def _memory_limit() -> float:
    """Return physical memory, or the container's or the process's limit if that is lower."""
    if sys.platform == "win32":
        import ctypes

        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX: its size, then the physical memory.
        return status[1] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else 2.0**40
    import resource
    from pathlib import Path

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
        with suppress(OSError):  # The libraries that are loaded count against this one.
            pages = int(Path("/proc/self/statm").read_text().split()[0])
            cap = max(cap - pages * os.sysconf("SC_PAGE_SIZE"), 1)
        limits.append(cap)
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
        except (OSError, ValueError):
            continue
    return min(limit for limit in limits if limit > 0)
