"""The one writer to the terminal, and the progress bar."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ._messages import printable
from ._types import Progress


def say(text: str = "", *, err: bool = False) -> None:
    """Print lines, to standard error if ``err``.

    A control character, which a terminal would obey, becomes a space. A letter that the stream's
    code page lacks is spelled out.
    """
    stream = sys.stderr if err else sys.stdout
    if stream is None:
        return
    encoding = getattr(stream, "encoding", None) or "utf-8"
    spelled = text.encode(encoding, "backslashreplace").decode(encoding)
    stream.write("".join(f"{printable(line)}\n" for line in spelled.split("\n")))
    stream.flush()


def complain(kind: str, message: object) -> None:
    """Print ``kind: message`` to standard error, on one line."""
    say(f"{kind}: {' '.join(str(message).split())}", err=True)


@contextmanager
def progress_callback(progress: Progress | bool | None, title: str) -> Iterator[Progress | None]:
    """Yield the function that a ``progress`` argument stands for: True draws a bar.

    The bar is plain text on standard error, so a notebook needs no widgets for it.
    """
    if progress is None or progress is False or callable(progress):
        yield progress or None
        return
    if progress is not True:
        raise TypeError(f"progress must be True, False or a function, got {progress!r}")
    from tqdm import tqdm

    class Bar(tqdm):  # type: ignore[misc]
        monitor_interval = 0  # No thread of its own.

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    width = min(shutil.get_terminal_size().columns, 80) - 1
    style: dict[str, Any] = {"bar_format": layout, "miniters": 0, "ncols": width, "nrows": 20}
    # A notebook cannot take a line back.
    with Bar(desc=printable(title), total=1, leave=not sys.stderr.isatty(), **style) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)
            if done == total:
                bar.refresh()

        yield show
