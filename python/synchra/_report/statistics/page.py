"""One page of tables and figures, and the files that go with it."""

import base64
import io
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ... import __version__
from ..._errors import collect_warnings
from ..._results import REPORT_NAME
from ..render import render

_DPI, _PIXELS_AN_INCH = 130, 80
#: A source is listed if the methods paragraph cites it.
_REFERENCES = {
    "Benjamini and Hochberg 1995": "Journal of the Royal Statistical Society B 57:289-300",
    "Freedman and Lane 1983": "Journal of Business and Economic Statistics 1:292-298",
    "Westfall and Young 1993": "Resampling-Based Multiple Testing, Wiley",
    "Nichols and Holmes 2002": "Human Brain Mapping 15:1-25",
    "Maris and Oostenveld 2007": "Journal of Neuroscience Methods 164:177-190",
    "Zalesky et al. 2010": "NeuroImage 53:1197-1207",
    "McIntosh and Lobaugh 2004": "NeuroImage 23:S250-S263",
}


class Section(NamedTuple):
    """A table of text, or a figure that is also written as the file ``name``."""

    title: str
    content: pd.DataFrame | Figure
    caption: str
    name: str = ""


def page_files(
    title: str,
    source: str,
    facts: Mapping[str, Any],
    sections: Iterable[Section],
    methods: str,
    messages: Sequence[str],
) -> dict[str, Any]:
    """Return a writer for the report and for each figure, by the name of its file."""
    files: dict[str, Any] = {}
    shown = []
    # The analysis has already reported what cannot be drawn.
    with collect_warnings(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|constrained_layout not applied")
        for section in sections:
            shown.append({**section._asdict(), "table": section.content, "image": ""})
            if isinstance(figure := section.content, Figure):
                figure.savefig(png := io.BytesIO(), format="png", dpi=_DPI)
                files[f"{section.name}.png"] = partial(Path.write_bytes, data=png.getvalue())
                shown[-1]["image"] = (
                    f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
                )
                shown[-1]["width"] = round(figure.get_figwidth() * _PIXELS_AN_INCH)
    files[REPORT_NAME] = partial(
        render,
        template="statistics.html",
        title=title,
        source=source,
        version=__version__,
        facts=facts,
        warnings=messages,
        sections=shown,
        methods=methods,
        references=[f"{name}, {where}." for name, where in _REFERENCES.items() if name in methods],
    )
    return files


def panels(n: int, most_columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """Return a figure with ``n`` axes of this size in inches, in rows that are evenly full."""
    n_rows = -(-n // most_columns)
    n_columns = -(-n // n_rows)
    figure = Figure((width * n_columns + 0.8, height * n_rows + 0.2), layout="constrained")
    return figure, [figure.add_subplot(n_rows, n_columns, i + 1) for i in range(n)]
