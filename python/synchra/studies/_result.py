"""What every study shares: its result, its run record and the mark on simulated figures."""

import functools
import inspect
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec

from .. import _results
from .._errors import collect_warnings, warn
from .._types import StrPath

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

P = ParamSpec("P")


@dataclass(kw_only=True, repr=False)
class StudyResult:
    """The tables and figures of one study, with what is needed to repeat it."""

    #: File name without suffix to table.
    tables: dict[str, "pd.DataFrame"]
    #: File name without suffix to figure.
    figures: dict[str, "Figure"]
    #: The main findings, a line each.
    summary: list[str] = field(default_factory=list)
    #: Recordings or subjects that were not used, with the reason.
    left_out: dict[str, str] = field(default_factory=dict)
    #: The files that were read.
    inputs: list[Path] = field(default_factory=list)
    #: Further facts for the run record, such as the channels used.
    details: dict[str, Any] = field(default_factory=dict)
    name: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    simulated: bool = False

    def save(self, out: StrPath, *, overwrite: bool = False) -> None:
        """Write each table as CSV, each figure as PNG, and run.json, into the folder ``out``.

        ``overwrite`` replaces what an earlier run of the same study wrote, and nothing else.
        """
        files: dict[str, Any] = {f"{name}.csv": table for name, table in self.tables.items()}
        files |= {f"{name}.png": figure for name, figure in self.figures.items()}
        command = f"study {self.name}"
        output = _results.OutputFolder(out, command, overwrite=overwrite, inputs=self.inputs)
        kept = ("simulated", "parameters", "summary", "left_out", "warnings", "details")
        output.write(files, **{key: getattr(self, key) for key in kept})

    def __repr__(self) -> str:
        return (
            f"<StudyResult {self.name!r}: tables {list(self.tables)}, figures {list(self.figures)}>"
        )


def study(function: Callable[P, StudyResult]) -> Callable[P, StudyResult]:
    """Fill in a study's name, parameters and warnings, and mark simulated figures.

    A study is simulated if it takes no ``data``, or was called with ``simulated=True``. The
    command line passes ``data``, ``simulated``, ``quick``, ``rng``, ``n_jobs`` and ``progress``
    to a study that has them; its other keywords are reached with ``--set``.
    """
    signature = inspect.signature(function)

    @functools.wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> StudyResult:
        bound = signature.bind(*args, **kwargs)
        bound.apply_defaults()
        messages: list[str] = []
        try:
            with collect_warnings() as messages:
                result = function(*args, **kwargs)
        finally:
            for message in messages:
                warn(message)
        result.name = function.__name__.replace("_", "-")
        result.parameters = {k: v for k, v in bound.arguments.items() if k != "progress"}
        result.warnings = messages
        result.simulated = bool(bound.arguments.get("simulated", "data" not in bound.arguments))
        if result.simulated:
            result.inputs = [path for path in result.inputs if path.exists()]
            for figure in result.figures.values():
                _mark_simulated(figure)
        return result

    return run


def _mark_simulated(figure: "Figure") -> None:
    layout = figure.get_layout_engine()
    if layout is not None:
        strip = 0.22 / figure.get_figheight()
        layout.set(rect=(0, strip, 1, 1 - strip))  # type: ignore[call-arg]
    figure.text(
        0.995, 0.005, "SIMULATED DATA", ha="right", va="bottom", color="#D55E00", weight="bold"
    )


@contextmanager
def data_folder(
    data: StrPath | None, simulated: bool, write_cohort: Callable[[Path], object]
) -> Iterator[Path]:
    """Yield the user's data set, or a temporary one that ``write_cohort`` simulates."""
    if simulated and data is not None:
        raise ValueError(f"a simulated run makes its own data; got the folder {data} as well")
    if simulated:
        with tempfile.TemporaryDirectory(prefix="synchra-simulated-") as folder:
            write_cohort(Path(folder))
            yield Path(folder)
    elif data is None:
        raise ValueError("give the data set's folder, or try --simulated (simulated=True)")
    elif not Path(data).is_dir():
        raise FileNotFoundError(f"data must be the data set's folder, and {data} is not a folder")
    else:
        yield Path(data)
