"""The lazy, read-only view of a recording that the rest of Synchra works on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from .. import _checks
from .._messages import counted
from .._types import FloatArray

if TYPE_CHECKING:
    from mne import BaseEpochs
    from mne.io import BaseRaw

#: Metres in MNE's head frame: x to the right ear, y to the nose, z up.
Position: TypeAlias = tuple[float, float, float]


class Annotation(NamedTuple):
    """A marked span; ``onset`` is in seconds from the first sample, gaps included.

    A description that starts with ``BAD`` masks the span, in one channel alone if it ends with
    ``@@`` and the channel's name, as in ``BAD_pop@@C3``.
    """

    onset: float
    duration: float
    description: str


class Segment(NamedTuple):
    """Samples ``start`` to ``stop`` were recorded without a break, from ``onset`` seconds."""

    start: int
    stop: int
    onset: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Recording:
    """A recording whose samples stay on disk until `get_data` asks for them."""

    name: str
    ch_names: list[str]
    sfreq: float
    #: Contiguous stretches in order, covering every sample; more than one if there are gaps.
    segments: tuple[Segment, ...]
    #: ``load(start, stop)`` returns a new C-ordered (n_channels, stop - start) array.
    #: It must be safe to call from several threads.
    load: Callable[[int, int], FloatArray]
    annotations: tuple[Annotation, ...] = ()
    #: Label in the file to the reason why that channel is not used.
    left_out: Mapping[str, str] = field(default_factory=dict)
    #: Every file that the samples and annotations come from.
    files: tuple[Path, ...] = ()
    start_time: datetime | None = None
    #: The warnings issued when it was opened.
    notes: tuple[str, ...] = ()
    #: The file's own label for each of ``ch_names``; `read` fills it in.
    labels: tuple[str, ...] = ()
    #: For epochs, the event name of each segment. Such segments may overlap in time.
    events: tuple[str, ...] = ()
    #: If any channel is derived, the channels as recorded, with the same segments.
    source: "Recording | None" = None
    #: With ``source``, the rows of it that each of ``ch_names`` is computed from.
    source_rows: tuple[tuple[int, ...], ...] = ()
    #: Channel name to position, for those that the file or a montage places.
    positions: Mapping[str, Position] = field(default_factory=dict)
    #: The type of most channels, in MNE's words: "eeg", "mag", "grad", "seeg", "ecog"...
    ch_type: str = "eeg"
    #: Channel name to type, for those of another type.
    other_types: Mapping[str, str] = field(default_factory=dict)
    #: For epochs, the seconds from an epoch's event to its first sample.
    epoch_tmin: float | None = None
    #: For epochs, column name to one value an epoch.
    metadata: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    #: ``triggers()`` reads the trigger channels, and returns an annotation for each code; also
    #: for each category in the further columns of a BIDS ``events.tsv``, as ``condition:easy``.
    triggers: Callable[[], tuple[Annotation, ...]] = tuple

    @property
    def n_times(self) -> int:
        """Samples per channel."""
        return self.segments[-1].stop

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the end, gaps included."""
        return max(onset + (stop - start) / self.sfreq for start, stop, onset in self.segments)

    def get_data(self, start: int = 0, stop: int | None = None) -> FloatArray:
        """Return samples ``start`` to ``stop`` as (n_channels, n_times), in volts if known."""
        start = _checks.integer("start", start, 0, self.n_times)
        stop = self.n_times if stop is None else _checks.integer("stop", stop, start, self.n_times)
        _checks.fits_in_memory("the samples", 8 * len(self.ch_names) * (stop - start))
        return self.load(start, stop)

    def get_channel_types(self) -> list[str]:
        """Return the type of each channel, in MNE's words."""
        return [self.other_types.get(name, self.ch_type) for name in self.ch_names]

    def to_mne(self) -> "BaseRaw | BaseEpochs":
        """Load the samples into an MNE Raw, or into Epochs if the recording is of epochs.

        Channel types, positions, annotations and metadata go with them. MNE holds no gaps, so
        segments are put end to end, with a boundary between them.

        Examples
        --------
        >>> import numpy as np, synchra
        >>> raw = synchra.read(np.ones((2, 500)), sfreq=100, ch_names=["C3", "C4"]).to_mne()
        >>> raw.ch_names, raw.get_data().shape
        (['C3', 'C4'], (2, 500))
        """
        # By name, since that module builds on this one.
        converted: BaseRaw | BaseEpochs = import_module("._to_mne", __package__).to_mne(self)
        return converted

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"positions": {}, "other_types": {}, "metadata": {}} | state)

    def __repr__(self) -> str:
        kind = "" if self.ch_type == "eeg" or self.other_types else f"{self.ch_type} "
        n = len(self.segments)
        parts = f" in {counted(n, 'epoch' if self.events else 'segment')}"
        return (
            f"<Recording {self.name!r}: {len(self.ch_names)} {kind}channels, {self.sfreq:g} Hz, "
            f"{self.duration:g} s{parts * (n > 1 or bool(self.events))}>"
        )
