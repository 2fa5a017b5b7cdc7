"""The options of the study ``complexity-pls``, checked before any file is opened."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ... import _checks
from ..._types import StrPath
from ...pipeline import Preprocessing
from .._shared.arguments import edges, name_list
from .._shared.run import Run

_QUICK_DRAWS = 200


@dataclass(kw_only=True)
class Options(Run):
    """The keywords of `complexity_pls`, which describes them."""

    clinical: StrPath | None
    variables: Sequence[str] | None
    channels: Sequence[str]
    band: tuple[float, float]
    resample: float
    epoch: float
    ica: bool
    clean_epochs: Mapping[str, Sequence[int]] | None
    ica_exclude: Mapping[str, Sequence[int]] | None
    min_epochs: int
    m: int
    r: float
    scales: int
    n_perm: int
    n_boot: int
    procrustes: bool

    steps: Preprocessing = field(init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.n_perm = _checks.integer("n_perm", self.n_perm)
        self.n_boot = _checks.integer("n_boot", self.n_boot, 2)
        if self.quick:
            self.ica = False
            self.n_perm, self.n_boot = (min(n, _QUICK_DRAWS) for n in (self.n_perm, self.n_boot))
        self.steps = self._steps()
        self.channels = name_list("channels", self.channels)
        self.min_epochs = _checks.integer("min_epochs", self.min_epochs)
        if isinstance(self.scales, int):
            _checks.integer("scales", self.scales)
        _checks.integer("m", self.m)
        _checks.number("r", self.r, least=0)
        _checks.flag("procrustes", self.procrustes)

    def _steps(self) -> Preprocessing:
        low, high = edges("band", self.band, (0, math.inf))
        steps: dict[str, Any] = {"highpass": low, "lowpass": high, "epoch": self.epoch}
        steps |= {"resample": _checks.positive("resample", self.resample), "reference": "average"}
        steps |= {"drop_photic": True, "reject_gfp": True, "ica": self.ica}
        steps["seed"] = int(self.generator.integers(2**32))
        return self.preprocessing(**steps)

    @property
    def params(self) -> dict[str, dict[str, Any]]:
        """The keywords of each measure."""
        return {
            "multiscale_entropy": {"m": self.m, "r": self.r, "scales": self.scales},
            "spectral_power": {"fmin": self.steps.highpass or 0.0, "fmax": self.steps.lowpass},
        }

    @property
    def pls(self) -> dict[str, Any]:
        """The keywords of `behavioral_pls`."""
        names = ("n_perm", "n_boot", "procrustes", "n_jobs")
        return {name: getattr(self, name) for name in names} | {"rng": self.generator}

    def steps_of(self, subjects: Collection[str]) -> dict[str, Preprocessing]:
        """Return each subject's steps, with the user's own lists where there are any."""
        own = dict.fromkeys(subjects, self.steps)
        for step in ("gfp_clean_epochs", "ica_exclude"):
            lists = getattr(self, name := step.removeprefix("gfp_"))
            if not isinstance(lists, Mapping | None):
                raise TypeError(f"{name} must map subjects to lists of numbers, got {lists!r}")
            for subject, numbers in (lists or {}).items():
                if (subject := str(subject)) not in own:
                    raise ValueError(
                        f"{name} must name subjects of the clinical table, got {subject}"
                    )
                own[subject] = replace(own[subject], **{step: numbers})
        return own
