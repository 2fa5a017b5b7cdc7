"""The columns of the tidy table, which has one value a row."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

TEXT_COLUMNS = ("recording", "measure", "band", "region", "channel", "channel2")
NUMBER_COLUMNS = ("scale", "frequency", "start", "stop", "value")
NULL_COLUMNS = ("null_mean", "null_sd")
#: With events: the number of the trial, and the start of the window from its event.
TRIAL_COLUMNS = ("trial", "time")
NUMERIC = (*NUMBER_COLUMNS, *TRIAL_COLUMNS, *NULL_COLUMNS)
#: The columns that say what a value measures. Rows that agree in them are one feature.
FEATURE_COLUMNS = ("measure", "band", "region", "channel", "channel2", "scale", "frequency")
#: A pause of more than this many usual steps between two windows is a gap.
GAP_STEPS = 1.5


class Coded(NamedTuple):
    """A column of text: an index into ``labels`` for each row, or -1 for none."""

    codes: NDArray[Any]
    labels: list[str]


#: Name to floats or `Coded` text. The command writes these as they are, and so needs no pandas.
Columns: TypeAlias = dict[str, Any]


def all_columns(tables: Iterable[Sequence[str]]) -> list[str]:
    """Return the columns that any of the tables has, in the order of `analyze`."""
    present = {column for columns in tables for column in columns}
    always = [*TEXT_COLUMNS, *NUMBER_COLUMNS]
    labels = sorted(present - {*always, *NULL_COLUMNS})
    return [*always, *labels, *(column for column in NULL_COLUMNS if column in present)]


def as_frame(columns: Columns, *, copy: bool = False) -> "pd.DataFrame":
    """Return the columns with text as categories."""
    import pandas as pd

    arrays = {
        name: pd.Categorical.from_codes(x.codes, pd.Index(x.labels, dtype=str), validate=False)
        if isinstance(x, Coded)
        else x
        for name, x in columns.items()
    }
    return pd.DataFrame(arrays, copy=copy)
