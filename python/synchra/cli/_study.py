"""``synchra study``: run one of the published analyses."""

import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from .. import _results, studies
from .._messages import counted
from .._terminal import say
from ._analyze.config import to_keywords
from ._analyze.options import with_preprocessing
from ._shared import jobs_option, overwrite_option, parse_settings, progress_bar

_NAMES = [name.replace("_", "-") for name in dir(studies) if name[0].islower()]
#: Keyword of a study to the way it is given on the command line.
_OPTIONS = {"data": "DATA", "simulated": "--simulated", "quick": "--quick", "rng": "--seed"}
_OPTIONS["quality"] = "--quality"
#: Keywords that the command fills in itself.
_RUNNING = ("n_jobs", "progress", "checkpoints")
_CHECKPOINTS, _STEP = ".checkpoints", "preprocess."


@click.command(epilog=f"Studies: {', '.join(_NAMES)}.")
@click.argument("name", type=click.Choice(_NAMES), metavar="NAME")
@click.argument("data", type=click.Path(path_type=Path), required=False)
@click.option("--out", type=click.Path(path_type=Path), help="[default: NAME_synchra]")
@click.option("--simulated", is_flag=True, help="Try the study on a simulated cohort.")
@click.option("--quick", is_flag=True, help="Run a small version.")
@click.option("--seed", type=click.IntRange(min=0), help="Seed of every random draw.")
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="A parameter of the study, or of preprocess: preprocess.gfp_sd=8.",
)
@click.option("--describe", is_flag=True, help="Show the study and its parameters, and stop.")
@with_preprocessing
@jobs_option
@overwrite_option
def command(
    name: str,
    data: Path | None,
    out: Path | None,
    simulated: bool,
    quick: bool,
    seed: int | None,
    settings: tuple[str, ...],
    describe: bool,
    jobs: int,
    overwrite: bool,
    quality: bool | None,
    **steps: Any,
) -> None:
    """Repeat a published analysis on the data set in the folder DATA.

    The options of preprocessing change the study's own steps. The same command resumes a run
    that was interrupted.
    """
    function = getattr(studies, name.replace("-", "_"))
    if describe:
        say(inspect.getdoc(function) or "")
        return
    accepted = inspect.signature(function).parameters
    given = {"data": data, "simulated": simulated or None, "quick": quick or None, "rng": seed}
    arguments = _arguments(name, accepted, given | {"quality": quality}, _settings(settings, steps))
    folder = out or Path(f"{name}_synchra")
    _results.OutputFolder(folder, f"study {name}", overwrite=overwrite)
    with progress_bar(name) as progress:
        running = {"n_jobs": jobs, "progress": progress, "checkpoints": folder / _CHECKPOINTS}
        result = function(**arguments, **{k: v for k, v in running.items() if k in accepted})
        result.save(folder, overwrite=overwrite)
    studies.remove_checkpoints(folder / _CHECKPOINTS)
    _show(result, folder)


def _show(result: "studies.StudyResult", folder: Path) -> None:
    if resumed := result.details.get("resumed"):
        say(f"Resumed from {counted(resumed, 'checkpoint')}.")
    for line in [*(["Simulated data."] if result.simulated else []), *result.summary]:
        say(line)
    if result.left_out:
        say(f"Left out: {len(result.left_out)} (named in {_results.RECORD_NAME})")
    say(f"Wrote {len(result.figures)} figures and {len(result.tables)} tables to {folder}")


def _settings(settings: tuple[str, ...], flags: Mapping[str, Any]) -> dict[str, Any]:
    """Return the study's parameters, with every option of preprocessing under ``preprocess``."""
    own = parse_settings(x for x in settings if not x.startswith(_STEP))
    given = {key: value for key, value in flags.items() if value is not None}
    given["settings"] = [x for x in settings if x.startswith(_STEP)]
    if steps := to_keywords({}, given)["preprocess"]:
        if not isinstance(whole := own.get("preprocess") or {}, dict):
            raise click.UsageError(f"preprocess must be a table, as {{notch=60}}, got {whole!r}")
        own["preprocess"] = whole | steps
    return own


def _arguments(
    name: str, accepted: Mapping[str, Any], given: dict[str, Any], settings: dict[str, Any]
) -> dict[str, Any]:
    """Merge the options with ``--set``, refusing what this study does not take."""
    given = {key: value for key, value in given.items() if value is not None}
    if "data" not in accepted:
        given.pop("simulated", None)
    for key in given.keys() - accepted.keys():
        raise click.UsageError(f"the study {name} takes no {_OPTIONS[key]}")
    settable = [key for key in accepted if key not in {*_OPTIONS, *_RUNNING}]
    for key in settings.keys() - set(settable):
        raise click.UsageError(f"{name} has no parameter {key!r}; it has {', '.join(settable)}")
    return given | settings
