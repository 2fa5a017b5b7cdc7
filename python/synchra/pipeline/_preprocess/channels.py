"""Get at the channels that `read` left out."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..._errors import ReadError, collect_warnings
from ...io import Recording, parse_label, read


def labels_of(labels: Iterable[str], kind: str) -> list[str]:
    """Return the labels that name a kind of channel, such as ``EOG``."""
    return [label for label in labels if parse_label(label).reason == kind]


@dataclass(frozen=True)
class LeftOut:
    """The other channels of the file or the MNE object that a recording comes from."""

    recording: Recording
    origin: Any

    def open(self, labels: list[str], *, same_rate: bool) -> Recording:
        """Open channels beside the recording's; raise `ValueError` if that cannot be done."""
        main = self.recording
        usable = self.origin is not None and not isinstance(self.origin, Recording)
        if not usable and not main.files:
            raise ValueError(f"{main.name} no longer holds {', '.join(labels)}")
        origin = self.origin if usable else main.files[0]
        with collect_warnings():  # they were given when the recording was opened
            try:
                other = read(origin, channels=labels)
            except ReadError:
                other = read(origin, channels=labels, sfreq=main.sfreq)
        if not math.isclose(
            other.duration, main.duration, abs_tol=1 / min(other.sfreq, main.sfreq)
        ):
            raise ValueError(
                f"{', '.join(labels)} lasts {other.duration:g} s in the file, "
                f"and {main.name} {main.duration:g} s"
            )
        if same_rate and (other.sfreq, other.segments) != (main.sfreq, main.segments):
            raise ValueError(
                f"{', '.join(labels)} is sampled at {other.sfreq:g} Hz, "
                f"and the EEG of {main.name} at {main.sfreq:g} Hz"
            )
        return other
