"""Writers of small recordings, byte by byte, so that tests can break every field."""

import numpy as np

from synchra import read
from synchra._errors import collect_warnings

TEN_TWENTY = "Fp1 Fp2 F3 F4 F7 F8 T3 T4 C3 C4 T5 T6 P3 P4 O1 O2 Fz Cz Pz".split()  # noqa: SIM905

_MAIN = {
    "version": (8, "0"),
    "patient": (80, "X X X X"),
    "recording": (80, "Startdate X X X X"),
    "date": (8, "02.03.21"),
    "time": (8, "22.30.05"),
    "header_bytes": (8, None),
    "reserved": (44, ""),
    "n_records": (8, None),
    "seconds": (8, 1),
    "n_signals": (4, None),
}
# One digital step is one microvolt.
_SIGNAL = {
    "label": (16, None),
    "transducer": (80, ""),
    "unit": (8, "uV"),
    "low": (8, -32768),
    "high": (8, 32767),
    "digital_low": (8, -32768),
    "digital_high": (8, 32767),
    "filters": (80, ""),
    "n_samples": (8, None),
    "spare": (32, ""),
}


def noise(*shape, seed=0, most=2000):
    return np.random.default_rng(seed).integers(-most, most, shape)


def signal(label, n=10, records=4, **fields):
    """A signal of seeded noise, with its digital values as (records, n) under ``digital``."""
    digital = noise(records, n, seed=[*label.encode(), n])
    return {"label": label, "digital": digital, **fields}


def volts(signal):
    return signal["digital"].ravel() * 1e-6


def write_edf(path, signals, *, lists=None, width=2, **main):
    """Write ``signals``; ``lists`` gives the annotation bytes of each record."""
    signals = [signal(x) if isinstance(x, str) else x for x in signals]
    blocks = [
        np.asarray(x["digital"], "<i4")[..., None].view(np.uint8)[..., :width] for x in signals
    ]
    if lists is not None:
        size = 6 * (max(map(len, lists)) // 6 + 1)
        text = np.frombuffer(b"".join(x.ljust(size, b"\0") for x in lists), np.uint8)
        blocks.append(text.reshape(len(lists), -1, width))
        signals = [*signals, {"label": "EDF Annotations", "unit": ""}]
    signals = [{"n_samples": b.shape[1], **x} for x, b in zip(signals, blocks, strict=True)]
    main = {
        "version": "0" if width == 2 else b"\xffBIOSEMI",
        "header_bytes": 256 * (len(signals) + 1),
        "reserved": "" if lists is None else "EDF+C",
        "n_records": len(blocks[0]),
        "n_signals": len(signals),
        **main,
    }
    header = [_field(main.get(key, usual), size) for key, (size, usual) in _MAIN.items()]
    for key, (size, usual) in _SIGNAL.items():
        header += [_field(x.get(key, usual), size) for x in signals]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"".join(header) + np.concatenate(blocks, axis=1).tobytes())
    return path


def _field(value, size):
    return (value if isinstance(value, bytes) else str(value).encode("latin-1")).ljust(size)[:size]


def stamps(*onsets):
    return [f"+{onset}\x14\x14\0".encode() for onset in onsets]


def read_noting(*args, **options):
    """Read, leaving the warnings in the recording's notes."""
    with collect_warnings() as issued:
        recording = read(*args, **options)
    assert issued == list(recording.notes)
    return recording


def assert_slices_agree(recording):
    """Any stretch, read alone, is that stretch of the whole."""
    whole, n = recording.get_data(), recording.n_times
    spans = np.sort(np.random.default_rng(0).integers(0, n + 1, (8, 2))).tolist()
    for start, stop in [*spans, (0, 0), (n, n), (n - 1, n), (0, 1)]:
        part = recording.get_data(start, stop)
        np.testing.assert_array_equal(part, whole[:, start:stop], strict=True)
        assert part.flags.c_contiguous and part.flags.writeable
