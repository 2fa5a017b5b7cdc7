"""Writers of XDF, Neuroscan and OpenBCI files, from the descriptions of their formats."""

import struct

import numpy as np

XDF_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")


def _counted(n):
    return struct.pack("<BI", 4, n)


def xdf_chunk(tag, content):
    return _counted(len(content) + 2) + struct.pack("<H", tag) + content


def xdf_stream(number, name, kind, rate, values, times, channels=(), offset=0.0, step=100):
    """A stream's chunks. ``values`` has a row a sample; a channel is its label, type and unit."""
    text = isinstance(values[0][0], str)
    described = "".join(
        f"<channel><label>{a}</label><type>{b}</type><unit>{c}</unit></channel>"
        for a, b, c in channels
    )
    header = (
        f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
        f"<channel_count>{len(values[0])}</channel_count><desc><channels>{described}</channels>"
        f"</desc><channel_format>{'string' if text else 'float32'}</channel_format></info>"
    )
    own = struct.pack("<I", number)
    rows = [
        struct.pack("<Bd", 8, time - offset)
        + (
            b"".join(_counted(len(x.encode())) + x.encode() for x in row)
            if text
            else np.asarray(row, "<f4").tobytes()
        )
        for time, row in zip(times, values, strict=True)
    ]
    chunks = [xdf_chunk(2, own + header.encode())]
    chunks += [xdf_chunk(4, own + struct.pack("<dd", times[0] + t, offset)) for t in (0, 5, 10)]
    for at in range(0, len(rows), step):
        part = rows[at : at + step]
        chunks += [xdf_chunk(3, own + _counted(len(part)) + b"".join(part))]
        chunks += [xdf_chunk(5, XDF_BOUNDARY)]
    return b"".join(chunks)


def xdf(*streams):
    return b"XDF:" + xdf_chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams)


def neuroscan(samples, dtype, *, stated=0, events=(), labels=("FZ", "CZ", "PZ", "OZ")):
    """A file at 250 Hz and 1 uV a step. An event is its sample, code and flags."""
    n = len(samples)
    head, data = bytearray(900 + 75 * n), samples.T.astype(dtype).tobytes()
    head[:11] = b"Version 3.0"
    struct.pack_into("<H4xH", head, 370, n, 250)
    struct.pack_into("<i18xi4xi", head, 864, stated, len(head) + len(data), 1)
    for i, label in enumerate(labels[:n]):
        at = 900 + 75 * i
        head[at : at + len(label)] = label.encode()
        struct.pack_into("<ff", head, at + 19, i, i * i)
        struct.pack_into("<f8xf", head, at + 59, 204.8, 1.0)
    frame = n * np.dtype(dtype).itemsize
    table = b"".join(struct.pack("<HxBi11x", b, c, len(head) + a * frame) for a, b, c in events)
    return bytes(head) + data + struct.pack("<Bii", 2, len(table), 0) + table


def sd_card(steps, first=0):
    """The rows of a Cyton's card, with accelerations on every tenth."""
    return "".join(
        ",".join([f"{i % 256:02X}", *(f"{x & 0xFFFFFF:06X}" for x in row)])
        + (",FFF0,01A0,1F00\n" if i % 10 == 8 else "\n")
        for i, row in enumerate(steps.T.tolist(), first)
    )


def ant(path, microvolts, *, rf64=0):
    """Write C3 and C4 at 100 Hz with the vendor's library, which names no subject."""
    from antio.libeep import pyeep

    channels = pyeep.create_channel_info()
    for label in ("C3", "C4"):
        pyeep.add_channel(channels, label, "ref", "uV")
    file = pyeep.write_cnt(str(path), 100, channels, rf64)
    pyeep.add_samples(file, microvolts.T.ravel().astype(float).tolist(), 2)
    pyeep.close(file)
    return path
