"""Check and measure the recordings of a data set, under channel names that are common to all."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ... import io
from ..._errors import warn
from ..._messages import listing
from ...pipeline import Preprocessing, Settings, analyze, rehearse
from .checkpoints import Checkpoints, Piece


class Measured(NamedTuple):
    """What `analyze` gave for one recording."""

    table: pd.DataFrame
    facts: dict[str, Any]
    files: tuple[Path, ...]


class Meter:
    """`analyze` with the options of a study, which are checked when it is made.

    ``choose`` names the study's arguments that choose the channels.
    """

    def __init__(
        self,
        channels: Sequence[str],
        steps: Preprocessing,
        checkpoints: Checkpoints,
        n_jobs: int,
        *,
        choose: str = "channels",
        **options: Any,
    ) -> None:
        self.channels, self.steps, self._options = channels, steps, options
        self._checkpoints, self._n_jobs, self._choose = checkpoints, n_jobs, choose
        Settings(**options)
        self._rates: dict[Path, float] = {}

    @property
    def rates(self) -> Collection[float]:
        """The sampling rate of each recording that passed `check`."""
        return self._rates.values()

    def check(
        self,
        path: Path,
        seconds: float = 0.0,
        name: str = "duration",
        steps: Preprocessing | None = None,
    ) -> io.Recording:
        """Open a recording; refuse it if its header shows that it cannot be measured.

        It must last ``seconds``, which the study's argument ``name`` asks for. The options are
        tried once at each sampling rate, with ``steps`` if those are not the meter's own.
        """
        recording = self._open(path)
        if recording.duration < seconds - 1e-6:
            raise ValueError(f"it lasts {recording.duration:g} s, and {name} is {seconds:g} s")
        if recording.sfreq not in self.rates:
            rehearse(recording, self.steps if steps is None else steps, **self._options)
        self._rates[path] = recording.sfreq
        return recording

    def _open(self, path: Path) -> io.Recording:
        try:
            return io.read(path, channels=self.channels)
        except ValueError as error:
            try:
                io.read(path)
            except ValueError:
                raise error from None
            raise ValueError(f"{error}; set {self._choose} to use others") from None

    def warn_of_rates(self, dependent: str = "") -> None:
        """Warn of upsampling, and of unequal rates if something is ``dependent`` on the rate."""
        target = self.steps.resample
        if low := [rate for rate in self.rates if target and rate < 0.999 * target]:
            warn(
                f"{len(low)} of {len(self.rates)} recordings are upsampled to {target:g} Hz from "
                f"{_hertz(low)}, which adds no information and makes neighbouring samples more "
                f"alike; set resample to {min(low):g} to avoid it"
            )
        elif dependent and not target and len(set(self.rates)) > 1:
            warn(
                f"{dependent} depends on the sampling rate, and the recordings have "
                f"{_hertz(self.rates)}; preprocess with resample={min(self.rates):g} (--resample)"
            )

    def measure(self, path: Path, **changes: Any) -> Measured:
        """Run `analyze`, or take its result from a checkpoint."""
        recording = io.read(path, channels=self.channels)
        options: dict[str, Any] = {"preprocess": self.steps or None} | self._options | changes

        def key() -> Any:
            files = [self._checkpoints.content(file) for file in recording.files]
            return recording.name, files, list(self.channels), options

        def compute() -> Piece:
            table = analyze(recording, n_jobs=self._n_jobs, **options)
            return table, table.attrs.pop("synchra")

        table, facts = self._checkpoints.keep(key, compute)
        spelling = dict(zip(recording.ch_names, self.channels, strict=True))
        if gone := [x for name, x in spelling.items() if name not in facts["channels"]]:
            raise ValueError(
                f"preprocessing removes {listing(gone)} from {recording.name}, and every "
                f"recording needs the same channels; set {self._choose} to use others"
            )
        for column in ("channel", "channel2"):
            if table[column].notna().any():
                table[column] = table[column].astype(object).map(spelling)
        return Measured(table, facts, recording.files)


def _hertz(rates: Collection[float]) -> str:
    return listing(f"{rate:g}" for rate in sorted(set(rates))) + " Hz"
