"""``synchra info``: this installation, or what would be used of a recording and why."""

import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._messages import counted, printable
from .._results import build_info, to_json
from ._shared import split_list

if TYPE_CHECKING:
    from ..io import Recording

_FFT_NOTES = {
    "fftw": "FFTW is under the GPL, which binds whoever redistributes this build; "
    "build with -DSYNCHRA_FFT=eigen for one without it",
    "eigen": "built without FFTW: slower transforms, and no GPL code",
}
_MOST_LISTED = 8


@click.command()
@click.argument("file", required=False, type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--sfreq", type=float, metavar="HZ", help="Sampling rate, if the file states none.")
@click.option("--channels", metavar="A,B,...", help="Channels in any spelling, or 'all'.")
@click.option("--montage", type=click.Choice(["bipolar"]), help="Derive the bipolar montage.")
def command(
    file: Path | None, as_json: bool, sfreq: float | None, channels: str | None, montage: Any
) -> None:
    """Describe this installation, or which channels of FILE would be used and why."""
    facts = build_info()
    if file is None:
        if (sfreq, channels, montage) != (None, None, None):
            raise click.UsageError("--sfreq, --channels and --montage need a FILE")
        lines = _installation_lines(facts)
    elif file.is_dir() and (found := _recordings_in(file)) != [file]:
        facts["recordings"] = found
        lines = [f"{file}: {counted(len(found), 'recording')}", *(f"  {path}" for path in found)]
    else:
        from ..io import read

        wanted = None if channels is None else split_list(channels)
        facts |= _describe(read(file, sfreq=sfreq, channels=wanted, montage=montage))
        lines = _recording_lines(facts)
    text = "\n".join(map(printable, lines))
    click.echo(json.dumps(to_json(facts), indent=2) if as_json else text)


def _recordings_in(folder: Path) -> list[Path]:
    from ..io import find_recordings

    return find_recordings(folder)


def _installation_lines(facts: dict[str, Any]) -> list[str]:
    return [
        f"Synchra {facts['version']}",
        f"  vector level  {facts['isa']}",
        f"  FFT           {facts['fft']} ({_FFT_NOTES[facts['fft']]})",
        f"  platform      Python {facts['python']}, NumPy {facts['numpy']}, {facts['machine']}",
    ]


def _describe(recording: "Recording") -> dict[str, Any]:
    from ..io import REGIONS, region_channels

    return {
        "recording": recording.name,
        "files": recording.files,
        "sfreq": recording.sfreq,
        "n_times": recording.n_times,
        "duration": recording.duration,
        "n_segments": len(recording.segments),
        "start_time": recording.start_time and recording.start_time.isoformat(),
        "channels": recording.ch_names,
        "labels": recording.labels,
        "left_out": recording.left_out,
        "regions": {region: region_channels(recording.ch_names, region) for region in REGIONS},
        "annotations": dict(Counter(x.description for x in recording.annotations).most_common()),
        "warnings": recording.notes,
    }


def _recording_lines(facts: dict[str, Any]) -> list[str]:
    summary = f"{facts['recording']}: {facts['sfreq']:g} Hz, {facts['duration']:g} s"
    summary += f" in {facts['n_segments']} segments" if facts["n_segments"] > 1 else ""
    summary += f", from {facts['start_time'].replace('T', ' ')}" if facts["start_time"] else ""
    regions = {key: set(names) for key, names in facts["regions"].items() if key != "all"}
    used = [
        (name, label, ", ".join(key for key, names in regions.items() if name in names))
        for name, label in zip(facts["channels"], facts["labels"], strict=True)
    ]
    lines = [
        summary,
        "",
        f"Used ({len(used)}):",
        *_table([("name", "in the file", "regions"), *used]),
    ]
    if left_out := facts["left_out"]:
        lines += ["", f"Left out ({len(left_out)}):", *_table(list(left_out.items()))]
    if counts := facts["annotations"]:
        rows = [(str(count), text) for text, count in counts.items()]
        more = [("", f"and {len(rows) - _MOST_LISTED} more kinds")] * (len(rows) > _MOST_LISTED)
        lines += ["", f"Annotations ({sum(counts.values())}):", *_table(rows[:_MOST_LISTED] + more)]
    return lines


def _table(rows: list[Any]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
