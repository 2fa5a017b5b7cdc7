"""The options and the help of ``synchra analyze``."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from .._shared import jobs_option, overwrite_option
from .config import EVERY_MARKER, OWN_STAGES


def _text(name: str, metavar: str, help: str) -> Any:
    return click.option(name, metavar=metavar, help=help)


def _number(name: str, metavar: str, help: str, kind: type = float) -> Any:
    return click.option(name, type=kind, metavar=metavar, help=help)


def _switch(name: str, help: str) -> Any:
    return click.option(f"--{name}/--no-{name}", default=None, help=help)


_PREPROCESSING = "Quality and preprocessing (the steps are off by default)"
_GROUPS = {
    "What to measure": [
        _text("--measures", "A,B", "See below.  [default: pc_entropy,sample_entropy,lempel_ziv]"),
        _text("--bands", "A,B", "See below, or your own: mu=8-12.  [default: by measure]"),
        _text("--regions", "A,B", "See below, or your own: motor=C3+Cz+C4.  [default: all]"),
        _text("--pairs", "F3:F4,...", "For pairwise measures.  [default: every pair]"),
        click.option(
            "--set",
            "settings",
            multiple=True,
            metavar="KEY=VALUE",
            help="A parameter of a measure, of bandpass or of preprocess: sample_entropy.m=3.",
        ),
        _number("--surrogates", "N", "Surrogates for each measure's null.", int),
        _number("--seed", "N", "Seed of the surrogates and the ICA.  [default: 0]", int),
    ],
    "Channels and time": [
        _text(
            "--channels",
            "A,B",
            "Names in any spelling, all, or a type: meg, mag, grad, seeg, ecog.  [default: eeg]",
        ),
        _text("--exclude", "A,B", "Channels to leave out."),
        _text("--positions", "MONTAGE", "A montage file, or one of MNE's such as biosemi128."),
        click.option("--montage", type=click.Choice(["bipolar"]), help="Derive this montage."),
        _number("--sfreq", "HZ", "Sampling rate, for files that state none."),
        _text("--signal", "NAME", "The XDF stream or MATLAB variable, if there are several."),
        _number("--window", "S", "Window length.  [default: 10, or the hypnogram's epoch]"),
        _number("--step", "S", "From one window to the next.  [default: the window]"),
        _number("--tmin", "S", "Use no window that starts earlier."),
        _number("--tmax", "S", "Use no window that ends later."),
        _text(
            "--hypnogram",
            "FILE",
            "Sleep stages: a file, a pattern beside each recording such as {stem}.txt, "
            f"or '{OWN_STAGES}' for the recording's own.",
        ),
        _number("--hypnogram-epoch", "S", "If the file states none.  [default: 30]"),
        _text("--annotations", "FILE", "A file or pattern; BAD spans are not analysed."),
        _number("--flat", "S", "Equal samples for so long are lost; 0 is off.  [default: 0.5]"),
    ],
    "Conditions": [
        _text(
            "--events",
            "A,B",
            "Markers to measure by, each for its own duration; left=T1 renames one, and "
            f"'{EVERY_MARKER}' takes every marker, or every stage of the hypnogram.",
        ),
        _text("--epoch", "S,S", "Take these seconds round each marker, as in --epoch=-1,4."),
    ],
    _PREPROCESSING: [
        _switch("quality", "Warn of faults in the signal.  [default: quality]"),
        _switch("clean", "Mend the faults: bad channels, clipping, hum, drift and blinks."),
        _text("--interpolate", "A,B", "Rebuild these channels from the others."),
        _number("--highpass", "HZ", "Lower edge of an FIR filter."),
        _number("--lowpass", "HZ", "Upper edge of an FIR filter."),
        _text("--notch", "HZ,HZ", "Frequencies to remove."),
        _number("--resample", "HZ", "New sampling rate."),
        _text("--reference", "A,B", "average, or channels such as A1,A2."),
        _switch("drop-photic", "Drop photic stimulation."),
        _switch("reject-gfp", "Drop epochs of extreme global field power."),
        _number("--reject-uv", "UV", "Drop epochs in which a channel spans more microvolts."),
        _switch("ica", "Remove eye and muscle components."),
        _switch("laplacian", "Take the surface Laplacian."),
    ],
    "Output and running": [
        _text("--out", "DIR", "Output folder.  [default: NAME_synchra]"),
        click.option("--format", type=click.Choice(["csv", "parquet"]), help="[default: csv]"),
        _switch("report", "Write report.html.  [default: report]"),
        overwrite_option,
        click.option(
            "--config",
            type=click.Path(exists=True, dir_okay=False, path_type=Path),
            metavar="FILE.toml",
            help="Read options from a file; the command line wins.",
        ),
        jobs_option,
        _text("--scheduler", "ADDRESS", "Run on this Dask scheduler."),
        _number("--chunk", "S", "Seconds read at a time; sets the memory used."),
    ],
}


def with_preprocessing(function: Callable[..., None]) -> Callable[..., None]:
    """Give another command the options of preprocessing."""
    for option in reversed(_GROUPS[_PREPROCESSING]):
        function = option(function)
    return function


def with_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add every option to the command's function."""
    for option in reversed([option for group in _GROUPS.values() for option in group]):
        function = option(function)
    return function


class AnalyzeCommand(click.Command):
    """Shows the options in groups, and then the measures, bands and regions as declared."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        rows = [row for option in options if (row := option.get_help_record(ctx))]
        *groups, last = _GROUPS
        for title in groups:
            with formatter.section(title):
                formatter.write_dl(rows[: len(_GROUPS[title])], col_max=22)
            rows = rows[len(_GROUPS[title]) :]
        with formatter.section(last):
            formatter.write_dl(rows, col_max=22)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from ...io import REGIONS
        from ...measures import BANDS, MEASURES

        with formatter.section("Measures"):
            formatter.write_dl([(name, _describe(x)) for name, x in MEASURES.items()], col_max=22)
        with formatter.section("Bands"):
            edges = [(name, f"{low:g} to {high:g} Hz") for name, (low, high) in BANDS.items()]
            formatter.write_dl([("broadband", "unfiltered"), *edges])
        with formatter.section("Regions"):
            formatter.write_text(", ".join(REGIONS))


def _describe(measure: Any) -> str:
    text = measure.title
    if measure.outputs != (measure.name,):
        text += f", or any of {', '.join(measure.outputs)}"
    defaults = ", ".join(f"{key}={value}" for key, value in measure.parameters.items())
    return f"{text} [{defaults}]" if defaults else str(text)
