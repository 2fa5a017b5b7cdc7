"""report.html: one file that works offline, and stays small for a night or a cohort."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from .. import _results
from .._errors import collect_warnings
from .._results import Columns
from .._types import StrPath
from ..measures import described_measure
from ..plot import value_label
from .digest import Digest, digest_tables
from .figures import pictures
from .methods import methods

#: Longer lists are cut, with a pointer to run.json.
_MOST_LISTED = {"warnings": 100, "failed": 200, "layouts": 12, "recordings": 2000}


def write_report(path: StrPath, record: Mapping[str, Any], tables: Iterable[Columns]) -> None:
    """Write the report of a run from its record and one table for each recording, in order."""
    record = _results.to_json(record)
    with collect_warnings(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        sections = [_section(*item) for item in digest_tables(tables).items()]
    recordings = record["recordings"]
    paragraph, references = methods(record) if recordings else ("", [])
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": _number, "duration": _duration}
    page = environment.get_template("report.html").render(
        record=record,
        recordings=recordings,
        sections=sections,
        layouts=_layouts(recordings),
        paragraph=paragraph,
        references=references,
        most=_MOST_LISTED,
    )
    with _results.atomic(path) as partial:
        partial.write_text(page, encoding="utf-8", errors="backslashreplace")


def _section(output: str, digest: Digest) -> dict[str, Any]:
    measure = described_measure(output)
    label = value_label(pd.DataFrame({"measure": [output]}), "value")
    title = measure.title.removeprefix("the ")
    title = title[0].upper() + title[1:] + f": {label}" * (len(measure.outputs) > 1)
    return {
        "name": output,
        "title": title,
        # The median of a spectrum says nothing.
        "lines": [] if digest.place == "frequency" else list(_lines(digest.summary)),
        "pictures": list(pictures(digest, label)),
    }


def _lines(summary: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Describe each band and region: over its values, or in a cohort over the recordings."""
    cohort = summary["recording"].nunique() > 1
    for (band, region), rows in summary.groupby(["band", "region"], sort=False):
        ordered = rows.dropna(subset="median").sort_values("median")["recording"].tolist()
        yield {
            "band": band,
            "region": region,
            "median": rows["median"].dropna().median(),
            "low": rows["median" if cohort else "min"].min(),
            "high": rows["median" if cohort else "max"].max(),
            "lowest": ordered[0] if ordered else "",
            "highest": ordered[-1] if ordered else "",
            "size": rows["size"].sum(),
            "missing": rows["size"].sum() - rows["count"].sum(),
        }


def _layouts(recordings: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Group the recordings that used and left out the same channels, most frequent first."""
    groups: dict[Any, dict[str, Any]] = {}
    for facts in recordings:
        key = (frozenset(facts["channels"]), frozenset(facts["left_out"].items()))
        groups.setdefault(key, {"facts": facts, "count": 0})["count"] += 1
    return sorted(groups.values(), key=lambda group: -group["count"])


def _number(value: float) -> str:
    return "none" if pd.isna(value) else f"{value:#.3g}"


def _duration(seconds: float) -> str:
    if seconds >= 7200:
        return f"{seconds / 3600:,.1f} h"
    return f"{seconds / 60:.1f} min" if seconds >= 600 else f"{seconds:.4g} s"
