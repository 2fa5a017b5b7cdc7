"""report.html: one file that works offline, and stays small for a night or a cohort."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .. import _results
from .._errors import collect_warnings
from .._results import Columns
from .._types import StrPath
from .digest import digest_tables
from .methods import methods
from .pictures.time import STAGES
from .quality import quality_section
from .render import render
from .sections import section

#: Longer lists are cut, with a pointer to run.json.
_MOST_LISTED = {"warnings": 100, "failed": 200, "layouts": 12, "recordings": 2000}


def write_report(path: StrPath, record: Mapping[str, Any], tables: Iterable[Columns]) -> None:
    """Write the report of a run from its record and one table for each recording, in order."""
    record = _results.to_json(record)
    recordings = record["recordings"]
    positions = {k: x for facts in recordings[::-1] for k, x in facts.get("positions", {}).items()}
    trials = dict.fromkeys(name for facts in recordings for name in facts.get("trials", ()))
    digests = digest_tables(tables, [*trials, *STAGES[::-1]], cohort=len(recordings) > 1)
    with collect_warnings():
        sections = [section(output, digest, positions) for output, digest in digests.items()]
    paragraph, references = methods(record) if recordings else ("", [])
    render(
        path,
        "report.html",
        record=record,
        recordings=recordings,
        quality=quality_section(recordings),
        sections=sections,
        layouts=_layouts(recordings),
        paragraph=paragraph,
        references=references,
        most=_MOST_LISTED,
    )


def _layouts(recordings: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Group the recordings that used and left out the same channels, most frequent first."""
    groups: dict[Any, dict[str, Any]] = {}
    for facts in recordings:
        key = (frozenset(facts["channels"]), frozenset(facts["left_out"].items()))
        groups.setdefault(key, {"facts": facts, "count": 0})["count"] += 1
    return sorted(groups.values(), key=lambda group: -group["count"])
