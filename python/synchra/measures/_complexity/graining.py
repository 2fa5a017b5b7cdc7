"""The time scales at which an entropy is taken."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._types import FloatArray
from .._series import checked_series

_METHODS = _core.MultiscaleMethod.__members__


@dataclass(frozen=True)
class Graining:
    """The checked arguments of `multiscale_entropy` that set the scales."""

    scales: Sequence[int]
    largest: int
    method: str
    per_scale: bool

    @cached_property
    def core(self) -> _core.Graining:
        """For the core, once the series are known to be long enough."""
        return _core.Graining(self.scales, _METHODS[self.method], self.per_scale)

    def series(self, x: ArrayLike, n_blocks: int, n_threads: int, work: int) -> FloatArray:
        """Check ``x`` as `checked_series` does, for ``n_blocks`` at the largest scale."""
        data = checked_series(x, n_blocks, n_threads, work, set_by="m and delay")
        least = self.largest * n_blocks + (0 if self.method == "coarse" else self.largest - 1)
        if data.shape[-1] < least:
            raise ValueError(
                f"x must have at least {least} samples on its last axis for scales up to "
                f"{self.largest}, got shape {data.shape}"
            )
        return data


def make_graining(scales: object, method: str, per_scale: bool) -> Graining:
    """Check the arguments of `multiscale_entropy` that set the scales."""
    return Graining(*listed_scales(scales), _checks.choice("method", method, _METHODS), per_scale)


def listed_scales(scales: object) -> tuple[Sequence[int], int]:
    """Return the scales that a count or a sequence stands for, and the largest."""
    if isinstance(scales, np.ndarray):
        scales = scales.tolist()
    if isinstance(scales, str | bytes) or not isinstance(scales, Iterable):
        count = _checks.integer("scales", scales)
        return range(1, count + 1), count
    chosen = [_checks.integer("each of scales", scale) for scale in scales]
    if not chosen:
        raise ValueError(f"scales must hold at least one scale, got {scales!r}")
    return chosen, max(chosen)


#: The series as it is.
UNGRAINED = make_graining(1, "coarse", False)
