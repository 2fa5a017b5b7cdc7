"""The ``synchra`` command. Each subcommand is the ``command`` of the module with its name."""

import atexit
import gc
import os
import sys
import warnings
from importlib import import_module
from typing import Any, NoReturn

import click

from .. import __version__
from .._errors import SynchraWarning
from .._terminal import complain

_COMMANDS = {
    "analyze": "Measure synchrony and complexity in recordings or folders.",
    "classify": "Tell two groups or conditions apart, with a permutation test.",
    "compare": "Test for differences between groups or conditions.",
    "demo": "Simulate a brain that synchronises, and analyse its EEG.",
    "export": "Write a wide table for R, JASP or SPSS.",
    "graph": "Turn pairwise results into measures of their networks.",
    "info": "Show which channels of a file would be used, and why.",
    "pls": "Find the patterns that go with behaviour or with the design.",
    "simulate": "Simulate EEG of known synchrony.",
    "study": "Repeat a published analysis.",
}


class _LazyGroup(click.Group):
    """Imports only the subcommand that runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"{__name__}._{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="synchra")
def app() -> None:
    """Measure synchrony and complexity in EEG. For research, not for diagnosis."""


def main(args: list[str] | None = None) -> NoReturn:
    """Run the command line. Bad input gives one line; SYNCHRA_DEBUG=1 gives the traceback."""
    atexit.register(gc.freeze)  # Else Python spends 0.2 s on collecting pandas and Matplotlib.
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", SynchraWarning)
            warnings.showwarning = _show_warning
            sys.exit(app.main(args, prog_name="synchra", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(error.exit_code)
    except click.ClickException as error:
        _fail(error.format_message(), error.exit_code)
    except (click.Abort, KeyboardInterrupt):
        _fail("interrupted", 130)
    except (ValueError, TypeError, ArithmeticError, OSError, MemoryError, ImportError) as error:
        if os.environ.get("SYNCHRA_DEBUG"):
            raise
        _fail(str(error) or type(error).__name__, 1)


def _show_warning(message: Warning | str, *args: Any, **kwargs: Any) -> None:
    complain("warning", message)


def _fail(message: str, status: int) -> NoReturn:
    complain("error", message)
    sys.exit(status)
