"""The result of ``synchra compare`` in words and short tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from ..._messages import counted
from ..._results import as_text, feature_name, list_cells, varying

ALPHA = 0.05
AXES = ("time", "scale", "frequency")
LEVELS = ("a", "b", "group_a", "group_b")
_MINUS = "\N{MINUS SIGN}"
_MOST_MEMBERS = 12


def as_texts(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table as it is shown: three digits, and nothing for what is missing."""

    def text(cell: Any, exact: bool) -> str:
        if pd.isna(cell):
            return ""
        return f"{cell:.3g}" if isinstance(cell, float) and not exact else as_text(cell)

    cells = {k: [text(x, k in (*LEVELS, "time")) for x in c.tolist()] for k, c in table.items()}
    return pd.DataFrame(cells)


@dataclass(frozen=True)
class Outcome:
    """The tests, the values behind them, and how they were made."""

    name: str
    tests: pd.DataFrame
    points: pd.DataFrame
    #: The options of the command, with the columns as the table names them.
    design: Mapping[str, Any]
    positions: Mapping[str, Any] | None
    warnings: Sequence[str]

    @cached_property
    def keys(self) -> list[str]:
        """The split and feature columns."""
        columns = list(self.tests.columns)
        return [x for x in columns[: columns.index("test")] if x not in LEVELS]

    @cached_property
    def levels(self) -> list[str]:
        """The columns that name what a test compares."""
        return [x for x in LEVELS if x in self.tests]

    @property
    def effect(self) -> str:
        """The column with the size of the effect."""
        return next(x for x in ("d", "r", "eta_squared") if x in self.tests)

    @property
    def corrected(self) -> str:
        """The column that decides significance."""
        return "p_corrected" if "p_corrected" in self.tests else "q"

    @cached_property
    def ranked(self) -> pd.DataFrame:
        """The tests, the most significant first."""
        return self.tests.sort_values([self.corrected, "p"], kind="stable")

    @property
    def paired(self) -> bool:
        """Whether any test lies within subjects."""
        return any(map(_is_paired, self.tests["test"].unique()))

    def contrast(self, row: Mapping[Any, Any]) -> str:
        """Say what a test compares, as ``task - rest``."""
        text = f"{as_text(row['b'])} {_MINUS} {as_text(row['a'])}" if self.levels else ""
        if "group_a" in self.levels:
            groups = f"{as_text(row['group_b'])} {_MINUS} {as_text(row['group_a'])}"
            text = f"({text}), {self.design['interaction']} {groups}"
        return text

    def label(self, row: Mapping[Any, Any], columns: Sequence[str]) -> str:
        """Name a test by those of ``columns`` that it has."""
        split = [x for x in columns if x in self.design["split"] and x not in AXES]
        features = [x for x in columns if x not in (*split, *LEVELS)]
        parts = [f"{x} {as_text(row[x])}" for x in split]
        parts.append(feature_name(features, [row[x] for x in features]))
        parts.append(self.contrast(row) if set(columns) & set(LEVELS) else "")
        return ", ".join(filter(None, parts))

    @property
    def title(self) -> str:
        """What was asked."""
        by, other, score = (self.design[x] for x in ("by", "interaction", "correlate"))
        if score:
            return f"Correlation with {score}" + f" of the change by {by}" * bool(by)
        if other:
            return f"Interaction of {by} and {other}"
        return f"{by}: {' against '.join(map(as_text, self.design['levels'][::-1]))}"

    @property
    def summary(self) -> str:
        """How many tests are significant."""
        kinds = "; ".join(map(self._kind, self.tests["test"].unique()))
        n_tests, n_found = self.tests["p"].count(), (self.tests[self.corrected] < ALPHA).sum()
        if "cluster" not in self.tests:
            return f"{n_found} of {n_tests} tests ({kinds}) have {self.corrected} < {ALPHA}."
        n_clusters = (self.clusters["p_corrected"] < ALPHA).sum()
        return (
            f"{n_clusters} of {counted(len(self.clusters), 'cluster')} have p_corrected < {ALPHA}; "
            f"they hold {n_found} of {n_tests} tests ({kinds})."
        )

    def _kind(self, test: str) -> str:
        if self.design["correlate"]:
            return test
        return f"{test}, {'paired by subject' if _is_paired(test) else 'unpaired'}"

    def best(self, n: int) -> pd.DataFrame:
        """Return the ``n`` most significant tests, as text."""
        figures = [
            "n",
            "n_a",
            "n_b",
            "mean_a",
            "mean_b",
            self.effect,
            "p",
            self.corrected,
            "cluster",
        ]
        columns = [*varying(self.tests, self.keys), *self.levels]
        return as_texts(self.ranked[:n][[*columns, *(x for x in figures if x in self.tests)]])

    @cached_property
    def clusters(self) -> pd.DataFrame:
        """One row a cluster, the most significant first."""
        inside = self.tests.dropna(subset="cluster")
        groups = inside.groupby("cluster")
        shared = [x for x in self.keys if x not in ("channel", "channel2", *AXES)]
        table = groups[[*shared, *self.levels]].first()
        table["n_tests"] = groups.size()
        if "channel" in self.keys:
            ends = pd.concat(
                inside.set_index("cluster")[x].dropna() for x in self.keys if "channel" in x
            )
            distinct = ends.map(as_text).rename("name").reset_index().drop_duplicates()
            table["channels"] = distinct.groupby("cluster")["name"].agg(" ".join)
        for axis in (x for x in AXES if x in self.keys):
            table[f"{axis}_from"], table[f"{axis}_to"] = groups[axis].min(), groups[axis].max()
        table[f"mean_{self.effect}"] = groups[self.effect].mean()
        return table.assign(p_corrected=groups["p_corrected"].first()).reset_index()

    def best_clusters(self, n: int) -> pd.DataFrame:
        """Return the first ``n`` clusters, as text."""
        same = [x for x in (*self.keys, *self.levels) if not varying(self.tests, [x])]
        shown = self.clusters[:n].drop(columns=same, errors="ignore").dropna(axis=1, how="all")
        if "channels" in shown:
            names = (x.split(" ") if isinstance(x, str) else [] for x in shown["channels"])
            shown = shown.drop(columns="channels").assign(
                channels=[list_cells(x, _MOST_MEMBERS) for x in names]
            )
        return as_texts(shown)


def _is_paired(test: str) -> bool:
    return test in ("wilcoxon", "friedman") or test.startswith("paired")
