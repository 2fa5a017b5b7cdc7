"""What ``synchra analyze`` says when it has finished."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from ..._messages import listing
from ..._results import RECORD_NAME
from ..._terminal import complain, say

if TYPE_CHECKING:
    from ...pipeline import CohortResult, SummaryRow

_MOST_WARNINGS, _MOST_FAILURES, _MOST_NAMES = 5, 50, 40
_names = partial(listing, most=_MOST_NAMES)


def show_result(result: "CohortResult") -> None:
    """Print the summary, and on standard error the warnings and the failures."""
    record, many = result.record, len(result.record["recordings"]) + len(result.failed) > 1
    messages = record["warnings"]
    own = [x for x in messages if x.startswith("report.html ")]
    rest = messages[: len(messages) - len(own)]
    _complain("warning", rest, _MOST_WARNINGS if many else len(rest))
    _complain("warning", own, len(own))
    for line in _lines(result):
        say(line.replace("\n", " "))
    _complain("failed", [f"{name}: {why}" for name, why in result.failed.items()], _MOST_FAILURES)


def _complain(kind: str, messages: Sequence[str], most: int) -> None:
    for message in messages[:most]:
        complain(kind, message)
    if len(messages) > most:
        complain(kind, f"{len(messages) - most} more, listed in {RECORD_NAME}")


def _lines(result: "CohortResult") -> Iterator[str]:
    recordings = result.record["recordings"]
    yield _headline(recordings, len(result.reused))
    used = _counted([facts["channels"] for facts in recordings])
    yield f"Channels used ({len(used)}): {_names(used)}"
    yield from _left_out([facts["left_out"] for facts in recordings])
    faults = Counter(x for facts in recordings for x in facts.get("quality", {}).get("faults", ()))
    if faults and len(recordings) > 1:
        counts = ", ".join(f"{kind} in {n}" for kind, n in faults.most_common())
        yield f"Faults in the signal: {counts} of {len(recordings):,} recordings"
    yield f"Vector level: {_names(_counted([[facts['isa']] for facts in recordings]))}"
    yield ""
    yield from _figures(result._rows, "range" if len(recordings) == 1 else "range of recordings")
    yield ""
    yield f"Table:  {result.table_path} ({result.record['table']['n_rows']:,} rows)"
    yield f"Record: {result.folder / RECORD_NAME}"
    if result.report_path:
        yield f"Report: {result.report_path}"


def _left_out(reasons: Sequence[dict[str, str]]) -> Iterator[str]:
    """Name the channels that were not used, with each reason once."""
    groups = {
        why: _counted([[label for label in own if own[label] == why] for own in reasons])
        for why in dict.fromkeys(why for own in reasons for why in own.values())
    }
    if groups:
        listed = "; ".join(f"{_names(labels)} ({why})" for why, labels in groups.items())
        yield f"Left out ({sum(map(len, groups.values()))}): {listed}"


def _headline(recordings: Sequence[dict[str, Any]], n_reused: int) -> str:
    seconds = sum(facts["duration"] for facts in recordings)
    length = f"{seconds:g} s" if seconds < 3600 else f"{seconds / 3600:,.1f} h"
    rates = _names([f"{rate:g}" for rate in sorted({facts["sfreq"] for facts in recordings})])
    what = recordings[0]["name"] if len(recordings) == 1 else f"{len(recordings):,} recordings"
    reused = f" ({n_reused:,} from checkpoints)" if n_reused else ""
    return f"{what}: {length} at {rates} Hz{reused}"


def _counted(lists: Sequence[Sequence[str]]) -> list[str]:
    """Return each item once, with a count if some recordings lack it."""
    counts = Counter(item for items in lists for item in items)
    return [item if n == len(lists) else f"{item} in {n}" for item, n in counts.items()]


def _figures(summary: Sequence["SummaryRow"], range_title: str) -> Iterator[str]:
    rows = [("measure", "band", "median", range_title, "missing")]
    for measure, band, median, low, high, n_missing in summary:
        figures = (f"{median:.4g}", f"{low:.4g} to {high:.4g}") if median == median else ("-", "-")
        rows.append((measure, band or "-", *figures, f"{n_missing:,}"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
