"""An effect for each feature, drawn where it lies: on the scalp, on connections, along axes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ..._results import feature_name, row_codes, varying
from ...io import electrode_positions
from ...measures import described_measure
from ...plot import COLORS, capitalized, connections, finish, name_ticks, plain, scalp_map
from .outcome import AXES
from .page import Section, panels

_MOST_HEADS, _MOST_GRIDS = 20, 9
_MOST_CONNECTIONS, _MOST_ROWS = 200, 64
_LEAST_PLACED = 3


@dataclass(frozen=True)
class Effects:
    """A table with the columns ``keys``, ``effect``, ``marked``, and ``rank`` (0 is the best)."""

    table: pd.DataFrame
    keys: Sequence[str]
    #: Names a row by some of its columns.
    name: Callable[[Mapping[Any, Any], Sequence[str]], str]
    label: str
    #: What the marked ones are, as in "those with q < 0.05".
    marked: str
    signed: bool
    positions: Mapping[str, Any] | None

    def sections(self) -> Iterator[Section]:
        """Yield a figure for each kind of feature that the table has."""
        table = self.table[np.isfinite(self.table["effect"])]
        single, pair = (self._holds(table, x) for x in ("channel", "channel2"))
        along = np.any(
            [self._holds(table, x) for x in varying(table, AXES)] or [single & False], axis=0
        )
        if len(rows := self._placed(table[single & ~pair & ~along], ["channel"])):
            figure, note = self._draw(rows, ["channel"], self._scalp, _MOST_HEADS)
            caption = f"{self.label}. Large white dots mark channels with {self.marked}.{note}"
            yield Section("Scalp maps", figure, caption, "maps")
        if len(rows := self._placed(table[pair & ~along], ["channel", "channel2"])):
            figure, note = self._draw(rows, ["channel", "channel2"], self._lines, _MOST_HEADS)
            caption = f"{self.label}, for the connections with {self.marked}."
            if rows["marked"].sum() > _MOST_CONNECTIONS:
                caption += f" A panel shows the strongest {_MOST_CONNECTIONS} at most."
            if "measure" in rows and any(map(_is_directed, rows["measure"].unique())):
                caption += " An arrow points from channel to channel2, the order of the value."
            yield Section("Connections", figure, caption + note, "connections")
        if along.any():
            yield self._along(table[along])

    def _holds(self, table: pd.DataFrame, column: str) -> Any:
        usable = column in self.keys and (column not in AXES or table[column].dtype.kind in "iuf")
        return table[column].notna().to_numpy() if usable else np.zeros(len(table), dtype=bool)

    def _placed(self, rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
        if rows.empty:
            return rows
        names = pd.unique(rows[columns].to_numpy(dtype=object).ravel())
        placed = names[~np.isnan(self._places(names)[:, 0])]
        enough = len(placed) > _LEAST_PLACED - len(columns)
        return rows[rows[columns].isin(placed).all(axis=1) & enough]

    def _places(self, names: Any) -> Any:
        return electrode_positions(list(map(str, names)), self.positions)

    def _along(self, rows: pd.DataFrame) -> Section:
        """Draw channels against one axis; of two axes, a panel for each channel."""
        axes = [x for x in AXES if self._holds(rows, x).any()]
        two = np.sum([self._holds(rows, x) for x in axes], axis=0) > 1
        inside = [x for x in ("channel", "channel2") if x in self.keys]
        sites = [f"_{x}" for x in inside]
        rows = rows.assign(**{f"_{x}": rows[x].where(two) for x in inside})
        figure, note = self._draw(rows, [*axes, *inside], self._grid, _MOST_GRIDS, sites)
        caption = f"{self.label}. Outlines and dots mark {self.marked}.{note}"
        return Section(f"Along {' and '.join(axes)}", figure, caption, "axes")

    def _draw(
        self,
        rows: pd.DataFrame,
        inside: list[str],
        draw: Callable[[Axes, pd.DataFrame, Any], None],
        most: int,
        sites: Sequence[str] = (),
    ) -> tuple[Figure, str]:
        """Draw a panel for each level of the other keys; of too many, the best."""
        outside = [x for x in self.keys if x not in inside]
        parts, note = best_parts(rows, [*outside, *sites], most)
        heads = draw != self._grid
        n_bands = rows["band"].nunique() if "band" in outside else 1
        most_columns = (
            (n_bands if 2 < n_bands < 6 and len(parts) % n_bands == 0 else 4) if heads else 3
        )
        side = 4.2 if len(parts) < 3 else 3.3 if most_columns < 4 or len(parts) < 4 else 2.7
        figure, places = panels(
            len(parts), most_columns, *((side, side + 0.3) if heads else (side + 0.6, 3.6))
        )
        peak = max(part["effect"].abs().max() for part in parts) or 1
        limits = (-peak if self.signed else 0, peak)
        named = [x for x in outside if x == "measure" or varying(self.table, [x])]
        for ax, part in zip(places, parts, strict=True):
            draw(ax, part, limits)
            own = [x[1:] for x in sites if part[x].notna().any()]
            ax.set_title(
                plain(wrapped(self.name(part.iloc[0].to_dict(), [*named, *own]), side)),
                fontsize="medium",
            )
        if any(ax.images or ax.collections for ax in places):
            scale = ScalarMappable(Normalize(*limits), "RdBu_r" if self.signed else "viridis")
            height = min(0.8, 3 / figure.get_figheight())
            figure.colorbar(
                scale, ax=places, label=plain(wrapped(self.label, 3.5)), shrink=height, pad=0.02
            )
        return figure, note

    def _scalp(self, ax: Axes, part: pd.DataFrame, limits: Any) -> None:
        names = part["channel"].astype(str).tolist()
        xy, marked = self._places(names), part["marked"].to_numpy()
        scalp_map(part["effect"].to_numpy(), names, positions=xy, label=None, limits=limits, ax=ax)
        size = 32 if len(names) <= 40 else 900 / len(names) + 6
        ax.collections[-1].set(sizes=[size / 8], color="black")
        ax.scatter(
            xy[marked, 0],
            xy[marked, 1],
            s=size,
            c="white",
            edgecolors="black",
            linewidths=0.8,
            zorder=4,
        )

    def _lines(self, ax: Axes, part: pd.DataFrame, limits: Any) -> None:
        ends, names = pd.factorize(part[["channel", "channel2"]].to_numpy(dtype=object).ravel())
        first, second = ends.reshape(-1, 2)[part["marked"].to_numpy()].T
        directed = "measure" in part and _is_directed(part["measure"].iloc[0])
        matrix = np.full((len(names), len(names)), np.nan)
        matrix[first, second] = part["effect"][part["marked"]]
        matrix = matrix if directed else np.fmax(matrix, matrix.T)
        connections(
            matrix,
            list(map(str, names)),
            strongest=_MOST_CONNECTIONS,
            directed=directed,
            positions=self._places(names),
            label=None,
            limits=limits,
            names=len(names) <= 40,
            ax=ax,
        )
        ax.text(
            0.5,
            -0.04,
            f"{len(first):,} of {len(part):,}",
            ha="center",
            fontsize="small",
            transform=ax.transAxes,
        )

    def _grid(self, ax: Axes, part: pd.DataFrame, limits: Any) -> None:
        across, *up = (x for x in AXES if self._holds(part, x).any())
        up = up or [x for x in ("channel", "channel2") if self._holds(part, x).any()]
        line = row_codes(part, up)
        if not line.any():
            part = part.sort_values(across)
            ax.axhline(0, color="black", linewidth=0.6)
            ax.plot(part[across], part["effect"], color=COLORS[0])
            ax.plot(part[across], part["effect"].where(part["marked"]), "o", color="black", ms=4)
            finish(ax, capitalized(across) + " (s)" * (across == "time"), wrapped(self.label, 3.5))
            return
        numeric = up[0] in AXES
        part = part.sort_values(up) if numeric else pd.concat(best_parts(part, up, _MOST_ROWS)[0])
        line, (column, places) = row_codes(part, up), pd.factorize(part[across], sort=True)
        values, marked = np.full((2, line.max() + 1, len(places)), np.nan)
        values[line, column], marked[line, column] = part["effect"], part["marked"]
        colors: dict[str, Any] = {
            "cmap": "RdBu_r" if self.signed else "viridis",
            "norm": Normalize(*limits),
        }
        ax.imshow(
            values,
            aspect="auto",
            interpolation="nearest",
            origin="lower" if numeric else "upper",
            **colors,
        )
        ax.add_collection(LineCollection(_outline(marked == 1), colors="black", linewidths=1))
        names = [feature_name(up, x) for x in part[up].drop_duplicates().to_numpy(dtype=object)]
        name_ticks(ax.xaxis, [f"{x:.3g}" for x in places], most=8)
        name_ticks(ax.yaxis, names, most=10 if numeric else 24, fontsize="x-small")
        ax.set_xlabel(capitalized(across) + " (s)" * (across == "time"))


def _is_directed(measure: Any) -> bool:
    return str(measure) in described_measure(str(measure)).symmetry


def best_parts(
    rows: pd.DataFrame, keys: Sequence[str], most: int
) -> tuple[list[pd.DataFrame], str]:
    """Return the rows of each level of ``keys``, or of the ``most`` best, and a note of that."""
    codes = row_codes(rows, keys)
    ranks = rows["rank"].groupby(codes).min().to_numpy()
    chosen = np.sort(np.argsort(ranks, kind="stable")[:most])
    note = f" The {most} strongest of {len(ranks):,} panels." * (len(ranks) > most)
    return [rows[codes == i] for i in chosen], note


def wrapped(text: str, inches: float) -> str:
    """Break a title into lines that fit."""
    return fill(text, int(11 * inches))


def _outline(marked: Any) -> list[Any]:
    """Return the sides of cells at which the mark changes."""
    padded = np.pad(marked, 1)
    upright = [[(x - 0.5, y - 1.5), (x - 0.5, y - 0.5)] for y, x in np.argwhere(np.diff(padded))]
    level = [
        [(x - 1.5, y - 0.5), (x - 0.5, y - 0.5)] for y, x in np.argwhere(np.diff(padded, axis=0))
    ]
    return [*upright, *level]
