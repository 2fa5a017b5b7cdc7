"""What the sums from Fourier transforms and from wavelets have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .... import _checks, _core
from ...._errors import warn
from ...._types import FloatArray
from ..._bands import LEAST_WINDOW

Core = TypeVar("Core", _core.SpectralConnectivity, _core.MorletConnectivity)

GRANGER = ("gc", "gc_tr")
#: The names that ``methods`` takes.
METHODS = (*_core.Connectivity.__members__, "cohy", *GRANGER)
#: Sums that are kept for each pair and frequency, at most.
MOST_SUMS = 10


class EpochSums(ABC, Generic[Core]):
    """Connectivity over epochs that arrive in batches, from one thread at a time.

    Its memory does not grow with the epochs, and the result does not depend on the batches.
    """

    def __init__(
        self, sfreq: float, methods: object, allowed: Collection[str], n_jobs: int
    ) -> None:
        self.n_epochs = 0
        self.sfreq = _checks.positive("sfreq", sfreq)
        self.methods = _checks.names("methods", methods, allowed)
        self.n_threads = _checks.jobs(n_jobs)
        self._sums: Core | None = None

    def add(self, epochs: ArrayLike) -> None:
        """Add (n_epochs, n_channels, n_times); the first batch fixes the last two."""
        array = _checks.signal("epochs", epochs, min_times=LEAST_WINDOW)
        if array.ndim != 3 or array.shape[1] < 2:
            raise ValueError(
                "epochs must have shape (n_epochs, n_channels, n_times) with at least 2 epochs "
                f"and 2 channels, got {array.shape}"
            )
        if self._sums is None:
            known = _core.Connectivity.__members__
            self._sums = self._start(
                array, [known.get(x, known["coh"]) for x in self.methods if x not in GRANGER]
            )
        self._sums.add(array, self.n_threads)
        self.n_epochs += len(array)

    def result(self, methods: Iterable[str] = ()) -> dict[str, NDArray[Any]]:
        """Return the values of some methods, by default all, for the epochs so far."""
        if (sums := self._sums) is None or self.n_epochs < 2:
            raise ValueError(
                f"epochs must hold at least 2 epochs, got {self.n_epochs}: in a single one every "
                "pair is perfectly coherent (phase_lag works on single windows)"
            )
        left_out = self.n_epochs - np.array(sums.usable_epochs())
        if left_out.any():
            warn(
                f"spectral_connectivity: {np.count_nonzero(left_out)} of {len(left_out)} channels "
                f"are flat or not finite in up to {left_out.max():,} of {self.n_epochs:,} epochs, "
                "which are left out of their pairs; a pair with fewer than 2 epochs is NaN"
            )
        return {
            x: _with_cohy(x, lambda name: self._values(sums, name)) for x in methods or self.methods
        }

    @abstractmethod
    def _start(self, epochs: FloatArray, methods: list[_core.Connectivity]) -> Core:
        """Return empty sums for epochs of this shape."""

    @abstractmethod
    def _values(self, sums: Core, method: str) -> FloatArray:
        """Return the values of a real method."""


def _with_cohy(method: str, values: Callable[[str], FloatArray]) -> NDArray[Any]:
    return values("cohy_real") + 1j * values("imcoh") if method == "cohy" else values(method)


def slope_ranges(bands: Any, frequencies: FloatArray) -> list[tuple[int, int]]:
    """Return the frequencies strictly inside each band, as mne-connectivity's phase slope has."""
    ranges = []
    for name, (fmin, fmax) in bands.items():
        first, stop = frequencies.searchsorted(fmin, "right"), frequencies.searchsorted(fmax)
        if stop - first < 2:
            raise ValueError(
                f"psi needs 2 frequencies inside bands[{name!r}], {fmin:g} to {fmax:g} Hz, and "
                f"there are {max(stop - first, 0)}; widen it, or use a finer spectrum"
            )
        ranges.append((int(first), int(stop)))
    return ranges
