"""What BioSemi's Status channel says of the amplifier (biosemi.com/faq/trigger_signals.htm)."""

from pathlib import Path

import numpy as np

from ...._errors import warn
from ...._messages import counted
from ...._types import BoolArray, FloatArray, IntArray
from ..._recording import Annotation
from .header import Header, Signal

# In a sample's third byte: bit 16, "a new epoch is started", and bit 20, "CMS is within range".
_NEW_EPOCH, _CMS_IN_RANGE = 0x01, 0x10
_TWO_BITS = bytes(x & (_NEW_EPOCH | _CMS_IN_RANGE) for x in range(256))
_MOST_CHANGES = 100_000


def is_status(header: Header, signal: Signal) -> bool:
    """Tell whether a signal is the Status of a BDF file: bits, whatever its ranges say."""
    return header.sample_bytes == 3 and signal.label.lower() == "status" and signal.n_samples > 0


def amplifier_states(header: Header) -> list[Annotation]:
    """Return a join where saving was paused, and a bad span where the amplifier lost contact."""
    status = next((x for x in header.signals if is_status(header, x)), None)
    if status is None or header.discontinuous or (changes := _changes(header, status)) is None:
        return []
    samples, states = changes
    times = np.append(samples / status.n_samples, header.n_records) * header.record_seconds
    starts = np.flatnonzero(np.diff(states & _NEW_EPOCH, prepend=_NEW_EPOCH) > 0)
    spans = [Annotation(float(times[i]), 0.0, "boundary") for i in starts]
    if spans:
        warn(
            f"{header.path.name} has {counted(len(spans), 'pause')} of unknown length; no window "
            "spans one, and times count recorded samples only"
        )
    return spans + _out_of_range(header.path, times, states & _CMS_IN_RANGE == 0)


def _out_of_range(path: Path, times: FloatArray, lost: BoolArray) -> list[Annotation]:
    if lost.all() or not lost.any():  # Some programs never set the bit.
        return []
    edges = times[np.flatnonzero(np.diff(lost, prepend=False, append=False))].reshape(-1, 2)
    seconds = np.diff(edges).sum()
    warn(f"{path.name}: the CMS electrode was out of range for {seconds:.3g} s, now marked bad")
    return [Annotation(a, b - a, "BAD_CMS out of range") for a, b in edges.tolist()]


def _changes(header: Header, status: Signal) -> tuple[IntArray, IntArray] | None:
    """Return the first sample and the two bits of each state; None unless ActiView wrote them."""
    samples, states, last = [], [], -1
    with header.path.open("rb", buffering=0) as file:
        for record in range(header.n_records):
            file.seek(header.header_bytes + record * header.record_bytes + status.position)
            bits = file.read(3 * status.n_samples)[2::3].translate(_TWO_BITS)
            if last < 0 and not bits[0] & _NEW_EPOCH:  # The first sample starts an epoch too.
                return None
            if last >= 0 and bits.count(last) == len(bits):
                continue
            values = np.frombuffer(bits, np.uint8).astype(np.int64)
            at = np.flatnonzero(np.diff(values, prepend=last))
            samples += (at + record * status.n_samples).tolist()
            states += values[at].tolist()
            last = bits[-1]
            if len(samples) > min(_MOST_CHANGES, 64 + header.n_records * status.n_samples // 16):
                return None
    return np.array(samples), np.array(states)
