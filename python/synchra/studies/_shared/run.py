"""The options that the studies share: their defaults, their checks and their description."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

import numpy as np

from ... import _checks
from ..._types import Progress, Seed, StrPath

#: What `study` adds to the parameters in a docstring. Each study says itself what its ``data``
#: holds, what is ``planted`` and what ``quick`` leaves out.
DESCRIPTIONS = {
    "simulated": "bool\n    Use a simulated cohort instead of ``data``; every figure says so.",
    "rng": "int or numpy.random.Generator\n    Seed of every random draw.",
    "n_jobs": "int\n    Threads; -1 for all cores. The result does not depend on it.",
    "progress": "callable, optional\n    Called with (done, total).",
}


@dataclass(kw_only=True)
class Run:
    """The checked options of one call of a study. A subclass adds a study's own."""

    data: StrPath | None = None
    simulated: bool = False
    planted: bool = True
    quick: bool = False
    rng: Seed = 0
    n_jobs: int = 1
    progress: Progress | None = None

    #: Makes every draw of the run, the simulated cohort's included.
    generator: np.random.Generator = field(init=False)

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Self:
        """Take the options from a study's ``locals()``. One that it lacks has its default."""
        names = (item.name for item in fields(cls) if item.init)
        return cls(**{name: arguments[name] for name in names if name in arguments})

    def __post_init__(self) -> None:
        for name in ("simulated", "planted", "quick"):
            setattr(self, name, _checks.flag(name, getattr(self, name)))
        self.n_jobs = _checks.jobs(self.n_jobs)
        self.generator = np.random.default_rng(self.rng)

    def advance(self, done: int, total: int) -> None:
        """Report progress, if anyone listens."""
        if self.progress:
            self.progress(done, total)

    @contextmanager
    def folder(self, write_cohort: Callable[..., object]) -> Iterator[Path]:
        """Yield the user's data set, or a temporary one from ``write_cohort(folder, rng=...)``."""
        data = self.data
        if self.simulated and data is not None:
            raise ValueError(f"a simulated run makes its own data; got the folder {data} as well")
        if self.simulated:
            with tempfile.TemporaryDirectory(prefix="synchra-simulated-") as folder:
                write_cohort(Path(folder), rng=self.generator)
                yield Path(folder)
        elif data is None:
            raise ValueError("give the data set's folder, or try --simulated (simulated=True)")
        elif not Path(data).is_dir():
            raise FileNotFoundError(
                f"data must be the data set's folder, and {data} is not a folder"
            )
        else:
            yield Path(data)
