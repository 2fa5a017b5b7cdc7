"""Fill in a template, and write the page."""

import math
from pathlib import Path
from typing import Any

import jinja2

from .. import _results
from .._types import StrPath


def render(path: StrPath, template: str, **values: Any) -> None:
    """Write a page from one of the templates; whatever it is given stays text."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,
    )
    environment.filters |= {"number": _number, "duration": _duration}
    page = environment.get_template(template).render(**values)
    with _results.atomic(path) as partial:
        partial.write_text(page, encoding="utf-8", errors="backslashreplace")


def _number(value: float) -> str:
    return "none" if math.isnan(value) else f"{value:#.3g}".rstrip(".")


def _duration(seconds: float) -> str:
    if seconds >= 7200:
        return f"{seconds / 3600:,.1f} h"
    return f"{seconds / 60:.1f} min" if seconds >= 600 else f"{seconds:.4g} s"
