"""Find a file's trigger channels, and read their codes when they are asked for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..._errors import warn
from ..._types import FloatArray
from .._annotations.triggers import trigger_annotations
from .._channels.labels import parse_label
from .._contents import Channel, Contents, Load
from .._recording import Annotation, Segment

# The channels in which Neuromag and MNE sum all the trigger lines.
_COMPOSITE = ("STI101", "STI 014")


def with_triggers(contents: Contents) -> Contents:
    """Offer the codes of each channel that is a trigger by its type, or else by its label."""
    if contents.events or contents.triggers is not tuple:
        return contents
    return replace(
        contents, triggers=partial(read_triggers, contents.channels, contents.view, contents.name)
    )


def read_triggers(
    channels: Sequence[Channel], view: Callable[..., tuple[tuple[Segment, ...], Load]], name: str
) -> tuple[Annotation, ...]:
    """Read the composite trigger channel, or else each one, with its name before its codes."""
    stim = {x.label: i for i, x in enumerate(channels) if _is_trigger(x)}
    stim = next(({label: stim[label]} for label in _COMPOSITE if label in stim), stim)
    found = []
    for label, row in stim.items():
        segments, load = view([row], [1.0])
        codes = partial(_codes, load, channels[row])
        spans = trigger_annotations(codes, segments, channels[row].sfreq, name)
        if channels[row].type != "stim" and len(spans) > max(64, segments[-1].stop / 8):
            warn(f"{name}: {label} changes too often to hold triggers, and gives no events")
            continue
        prefix = f"{label}/" * (len(stim) > 1)
        found += [x._replace(description=prefix + x.description) for x in spans]
    return tuple(sorted(found))


def _is_trigger(channel: Channel) -> bool:
    if channel.broken or channel.type not in (None, "eeg", "misc"):
        return channel.type == "stim" and not channel.broken
    return parse_label(channel.label).reason == "a trigger or marker"


def _codes(load: Load, channel: Channel, start: int, stop: int) -> FloatArray:
    values = np.nan_to_num(load(start, stop), nan=0, posinf=0, neginf=0)
    if channel.type != "stim" and channel.unit is None and 0 < np.abs(values).max(initial=0) < 0.5:
        values = values * 1e6  # A reader that knew no better took the codes for microvolts.
    # BioSemi's upper bits tell the amplifier's state.
    return np.rint(values) % 2**16 if channel.label.lower() == "status" else values
