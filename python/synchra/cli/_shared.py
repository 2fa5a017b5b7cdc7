"""Options and terminal output that several subcommands share."""

import sys
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from .._terminal import progress_callback
from .._types import Progress

jobs_option = click.option(
    "--jobs", type=int, default=-1, metavar="N", help="Cores to use.  [default: all]"
)
overwrite_option = click.option(
    "--overwrite", is_flag=True, help="Replace finished results in the output folder."
)


def split_list(text: str) -> list[str]:
    """Split a comma-separated option."""
    return [item.strip() for item in text.split(",") if item.strip()]


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Read ``--set KEY=VALUE`` options. A value is TOML, ``none``, a comma list or plain text."""
    parsed = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise click.UsageError(f"--set takes KEY=VALUE, got {setting!r}")
        parsed[key.strip()] = _parse_value(text.strip())
    return parsed


def _parse_value(text: str) -> Any:
    words = {"none": None, "true": True, "false": False}
    if text.lower() in words:
        return words[text.lower()]
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        pass
    if "," in text:
        return [_parse_value(item) for item in split_list(text)]
    try:
        return float(text)
    except ValueError:
        return text


@contextmanager
def progress_bar(title: str) -> Iterator[Progress | None]:
    """Yield a callback that draws a bar, or None if standard error is not a terminal."""
    with progress_callback(sys.stderr.isatty(), title) as progress:
        yield progress
