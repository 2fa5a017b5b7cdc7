"""What a study returns, and how it is saved."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import _results
from .._types import StrPath

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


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
