"""The arguments and options that name the results, the groups and the output."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import click

from ... import _results
from ..._errors import collect_warnings, warn
from .._shared import overwrite_option
from .files import results_file

Command = TypeVar("Command", bound=Callable[..., Any])

_EXISTING = click.Path(exists=True, path_type=Path)
_OPTIONS = (
    click.option(
        "--pattern",
        metavar="TEXT",
        help="Read columns from recording names: '{subject}_{condition}'.",
    ),
    click.option("--on", metavar="COLUMN", help="The column of GROUPS that holds the identifiers."),
    click.option(
        "--subject",
        metavar="COLUMN",
        help="The column that identifies a subject.  [default: subject, else recording]",
    ),
    click.option(
        "--where",
        multiple=True,
        metavar="COLUMN=A,B",
        help="Keep only these rows; may be repeated.",
    ),
    click.option(
        "--average",
        default="",
        metavar="COLUMNS",
        help="Average over these: channel, time, a condition.",
    ),
    click.option(
        "--out",
        type=click.Path(path_type=Path),
        metavar="DIR",
        help="The folder to write to.  [default: NAME_COMMAND]",
    ),
    overwrite_option,
)
levels_option = click.option(
    "--levels",
    metavar="A,B",
    help="The values of --by to use, in order; 1=rest,2=task renames them.  [default: all]",
)
seed_option = click.option("--seed", default=0, show_default=True, help="Of the permutations.")
report_option = click.option(
    "--report/--no-report", default=True, help="Write report.html and the figures.  [default: yes]"
)


def table_arguments(command: Command) -> Command:
    """Add RESULTS and GROUPS."""
    groups = click.argument("groups", required=False, type=_EXISTING)
    return click.argument("results", type=_EXISTING)(groups(command))


def table_options(command: Command) -> Command:
    """Add the options of `Inputs`."""
    for option in _OPTIONS[::-1]:
        command = option(command)
    return command


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """What the user typed. A command adds its own options."""

    results: Path
    groups: Path | None
    pattern: str | None
    on: str | None
    subject: str | None
    where: tuple[str, ...]
    average: str
    out: Path | None
    overwrite: bool

    @property
    def name(self) -> str:
        """What the results are called."""
        return self.results.resolve().name if self.results.is_dir() else self.results.stem

    def folder(self, command: str, names: Iterable[str]) -> _results.OutputFolder:
        """Return the folder to write to, or refuse it."""
        inputs = [results_file(self.results), *filter(None, [self.groups])]
        path = self.out or f"{self.name}_{command}"
        return _results.OutputFolder(path, command, names, overwrite=self.overwrite, inputs=inputs)

    def parameters(self, **used: Any) -> dict[str, Any]:
        """Return the options for the run record, with the choices made for the user."""
        own = {
            k: x
            for k, x in vars(self).items()
            if k not in ("results", "groups", "out", "overwrite")
        }
        return own | used


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """Gather the warnings for the run record, and show each once at the end."""
    messages: list[str] = []
    try:
        with collect_warnings() as messages:
            yield messages
    finally:
        for message in messages:
            warn(message)
