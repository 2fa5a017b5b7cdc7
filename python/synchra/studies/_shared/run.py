"""The options that the studies share: their defaults, their checks and their description."""

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields
from numbers import Integral
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np

from ... import _checks, _results
from ..._paths import as_path
from ..._types import Progress, Seed, StrPath
from ...pipeline import Preprocessing
from .checkpoints import Checkpoints, Piece
from .meter import Meter

Preprocess: TypeAlias = Preprocessing | Mapping[str, Any] | None

#: What `study` adds to the parameters in a docstring. Each study says itself what its ``data``
#: holds, what is ``planted`` and what ``quick`` leaves out.
DESCRIPTIONS = {
    "preprocess": (
        "dict or synchra.pipeline.Preprocessing, optional\n"
        '    Steps before measuring, such as ``{"clean": True}``. They change the study\'s own.'
    ),
    "quality": "bool\n    Warn of hum, bad channels and blinks in real recordings.",
    "checkpoints": (
        "path, optional\n"
        "    A folder that keeps each finished recording or run, so that the same call resumes."
    ),
    "simulated": "bool\n    Use a simulated cohort instead of ``data``; every figure says so.",
    "rng": "int or numpy.random.Generator\n    Seed of every random draw.",
    "n_jobs": "int\n    Threads; -1 for all cores. The result does not depend on it.",
    "progress": "callable, optional\n    Called with (done, total).",
}


@dataclass(kw_only=True)
class Run:
    """The checked options of one call of a study. A subclass adds a study's own."""

    data: StrPath | None = None
    preprocess: Preprocess = None
    quality: bool = True
    checkpoints: StrPath | None = None
    simulated: bool = False
    planted: bool = True
    quick: bool = False
    rng: Seed = 0
    n_jobs: int = 1
    progress: Progress | None = None

    #: Makes every draw of the run, the simulated cohort's included.
    generator: np.random.Generator = field(init=False)
    store: Checkpoints = field(init=False)
    #: The keywords of `Preprocessing` that the user gave.
    changes: dict[str, Any] = field(init=False)

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Self:
        """Take the options from a study's ``locals()``. One that it lacks has its default."""
        names = (item.name for item in fields(cls) if item.init)
        return cls(**{name: arguments[name] for name in names if name in arguments})

    def __post_init__(self) -> None:
        for name in ("quality", "simulated", "planted", "quick"):
            setattr(self, name, _checks.flag(name, getattr(self, name)))
        self.n_jobs = _checks.jobs(self.n_jobs)
        self.generator = np.random.default_rng(self.rng)
        self.changes = _changes(self.preprocess)
        folder = None if self.checkpoints is None else as_path(self.checkpoints)
        if folder:
            _results.check_writable(folder)
        self.store = Checkpoints(folder)

    def preprocessing(self, **usual: Any) -> Preprocessing:
        """Return the study's ``usual`` steps with the user's changes."""
        if self.changes.get("laplacian"):
            usual.pop("reference", None)
        seed = int(self.rng) % 2**32 if isinstance(self.rng, Integral) else 0
        steps: dict[str, Any] = {"seed": seed} | usual | self.changes
        return Preprocessing(**steps)

    def meter(
        self, channels: Sequence[str], steps: Preprocessing | None = None, **options: Any
    ) -> Meter:
        """Return what measures each recording with these keywords of `analyze`."""
        steps = self.preprocessing() if steps is None else steps
        options["quality"] = self.quality and not self.simulated
        return Meter(channels, steps, self.store, self.n_jobs, **options)

    def details(self, meter: Meter, notes: Mapping[str, list[str]]) -> dict[str, Any]:
        """Return what every run record says of the measuring."""
        steps = asdict(meter.steps) if meter.steps else None
        return {"preprocessing": steps, "resumed": self.store.n_resumed, "warnings": notes}

    def keep(self, key: Any, compute: Callable[[], Piece]) -> Piece:
        """Return a piece that draws from `generator`, which a stored piece moves on as well."""
        bits = self.generator.bit_generator

        def with_state() -> Piece:
            table, facts = compute()
            return table, facts | {"generator": _results.to_json(bits.state)}

        table, facts = self.store.keep(lambda: (key, bits.state), with_state)
        bits.state = facts["generator"]
        return table, facts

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


def _changes(preprocess: object) -> dict[str, Any]:
    """Return the keywords of a mapping, or those in which an object differs from the default."""
    usual = asdict(Preprocessing())
    if isinstance(preprocess, Preprocessing):
        return {key: value for key, value in asdict(preprocess).items() if value != usual[key]}
    if not isinstance(preprocess, Mapping | None):
        raise TypeError(f"preprocess must be a dict, such as {{notch = 60}}, got {preprocess!r}")
    for key in preprocess or ():
        _checks.choice("a key of preprocess", key, list(usual))
    return dict(preprocess or {})
