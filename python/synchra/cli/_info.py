"""``synchra info``: this installation, or what would be used of a recording and why."""

import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._errors import ReadError
from .._messages import and_more, counted, printable
from .._results import build_info, to_json
from .._terminal import say
from ._shared import split_list

if TYPE_CHECKING:
    from ..io import Recording

_FFT_NOTES = {
    "fftw": "FFTW is under the GPL, which binds whoever redistributes this build; "
    "build with -DSYNCHRA_FFT=eigen for one without it",
    "eigen": "built without FFTW: slower transforms, and no GPL code",
}
_MOST_LISTED = 20
_FIGURES = {
    "correlation": ".2f",
    "noise": ".2f",
    **dict.fromkeys(("hum", "drift", "blinks"), ".0%"),
    "clipped": ".1%",
}


@click.command()
@click.argument("file", required=False, type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--sfreq", type=float, metavar="HZ", help="Sampling rate, if the file states none.")
@click.option("--channels", metavar="A,B,...", help="Channels in any spelling, 'all' or a type.")
@click.option("--exclude", metavar="A,B,...", help="Channels to leave out.")
@click.option("--montage", type=click.Choice(["bipolar"]), help="Derive the bipolar montage.")
@click.option("--positions", metavar="MONTAGE", help="A montage file, or one of MNE's.")
@click.option("--signal", metavar="NAME", help="The XDF stream or MATLAB variable.")
@click.option("--quality/--no-quality", default=True, help="Check the signal.  [default: quality]")
def command(file: Path | None, as_json: bool, quality: bool, **reading: Any) -> None:
    """Describe this installation, or the channels, markers and signal quality of FILE."""
    facts = build_info()
    if file is None:
        if any(value is not None for value in reading.values()):
            raise click.UsageError(
                "--exclude, --positions, --sfreq, --signal, --channels and --montage need a FILE"
            )
        lines = _installation_lines(facts)
    elif file.is_dir() and (found := _recordings_in(file)) != [file]:
        facts["recordings"] = found
        lines = [f"{file}: {counted(len(found), 'recording')}", *(f"  {path}" for path in found)]
    else:
        from ..io import read

        lists = {k: split_list(x) for k in ("channels", "exclude") if (x := reading[k]) is not None}
        reading.update(lists)
        recording = read(file, **reading)
        facts |= _describe(recording) | (_quality(recording) if quality else {})
        lines = _recording_lines(facts)
    text = "\n".join(map(printable, lines))
    say(json.dumps(to_json(facts), indent=2) if as_json else text)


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
        "regions": {
            x: region_channels(recording.ch_names, x, recording.positions) for x in REGIONS
        },
        "annotations": dict(Counter(x.description for x in recording.annotations).most_common()),
        "triggers": dict(Counter(x.description for x in recording.triggers()).most_common()),
        "warnings": recording.notes,
    }


def _quality(recording: "Recording") -> dict[str, Any]:
    from ..pipeline import quality_columns

    try:
        columns, faults = quality_columns(recording)
    except ReadError:
        raise
    except ValueError as error:  # Too short to judge.
        return {"quality": {}, "faults": [str(error)]}
    return {"quality": columns, "faults": faults}


def _quality_lines(columns: dict[str, list[Any]], faults: list[str]) -> list[str]:
    if not columns:
        return faults
    in_volts = max((x for x in columns["amplitude"] if x == x), default=0) < 0.01
    in_volts &= min((x for x in columns["amplitude"] if x > 0), default=1) > 1e-9
    cells = {
        "amplitude": [f"{x * 1e6:.1f} uV" if in_volts else f"{x:.3g}" for x in columns["amplitude"]]
    }
    cells |= {name: [format(x, style) for x in columns[name]] for name, style in _FIGURES.items()}
    rows = zip(columns["channel"], *cells.values(), columns["faults"], strict=True)
    shown = [(name, *("-" if "nan" in x else x for x in rest)) for name, *rest in rows]
    table = _table([("name", *cells, "faults"), *shown])
    return [*table, *(f"  {x}" for x in faults or ["No fault was found."])]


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
    for kind in ("annotations", "triggers"):
        if rows := [(str(count), text) for text, count in facts[kind].items()]:
            more = and_more(rows, _MOST_LISTED).lstrip()
            table = _table(rows[:_MOST_LISTED] + [("", f"{more} kinds")] * bool(more))
            lines += ["", f"{kind.capitalize()} ({sum(facts[kind].values())}):", *table]
    if "quality" in facts:
        lines += ["", "Signal quality:", *_quality_lines(facts["quality"], facts["faults"])]
    return lines


def _table(rows: list[Any]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
