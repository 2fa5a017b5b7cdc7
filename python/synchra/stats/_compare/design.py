"""Who is in a contrast, and its model for the subjects who have a feature.

A factor within subjects becomes contrasts of each subject's values: for two levels, their
difference. What remains is a linear model between subjects.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._results import as_text, first_rows, row_codes
from ..._types import BoolArray, FloatArray, IntArray
from .._batches import BATCH, groups_of
from .._matrices import is_constant
from .._ranks import midranks
from .cells import Cells, Variable, level_codes

# A column of which less than this share is new adds nothing to those before it.
_COLLINEAR = 1e-7


class Factor(NamedTuple):
    """The levels of one column that a contrast compares."""

    name: str
    codes: tuple[int, ...]
    levels: tuple[Any, ...]
    within: bool


class NoModel(ValueError):
    """The subjects at hand cannot answer the question; the message says why."""


class Model(NamedTuple):
    """Orthonormal columns over subjects and, fastest, their contrasts."""

    nuisance: FloatArray
    effect: FloatArray
    #: For one effect column: its length beyond the nuisance, which turns a fit into a slope.
    length: float
    df_error: int
    #: The design's rows, one a subject.
    rows: FloatArray


@dataclass(frozen=True)
class Contrast:
    """One question, and the subjects ("members") who have a part in it."""

    cells: Cells
    factors: Sequence[Factor]
    #: (n_members, n_within): the cell at each combination of levels within subjects, or -1.
    at: IntArray
    #: Each member's subject, and place among the levels of each factor between subjects.
    unit: IntArray
    between: Mapping[str, IntArray]
    #: (n_within, n_contrasts)
    weights: FloatArray
    covariates: Sequence[str]
    score: str | None

    @classmethod
    def of(
        cls, cells: Cells, factors: Sequence[Factor], covariates: Sequence[str], score: str | None
    ) -> "Contrast":
        """Find the members."""
        place = {x.name: level_codes(pd.Series(cells.level[x.name]), x.codes) for x in factors}
        used = np.flatnonzero(np.min([cells.unit, *place.values()], axis=0) >= 0)
        within = [x for x in factors if x.within]
        member, slot = cells.unit[used], np.zeros(len(used), dtype=np.int64)
        for factor in factors:
            n_levels, level = len(factor.codes), place[factor.name][used]
            if factor.within:
                slot = slot * n_levels + level
            else:
                member = member * n_levels + level
        member = pd.factorize(member)[0]
        first = used[first_rows(member)]
        weights: Any = np.ones((1, 1))
        for factor in within:
            weights = np.kron(weights, _weights(len(factor.codes)))
        at = np.full((len(first), len(weights)), -1)
        at[member, slot] = used
        between = {x.name: place[x.name][first] for x in factors if not x.within}
        return cls(cells, factors, at, cells.unit[first], between, weights, covariates, score)

    @property
    def flips(self) -> bool:
        """Whether the effect is a mean within subjects, which a change of sign undoes."""
        return not self.between and self.score is None

    def held(self) -> BoolArray:
        """Return (n_features, n_members, n_within): which values there are."""
        return np.asarray(~np.isnan(self.cells.values)[:, self.at] & (self.at >= 0))

    def parts(self) -> Iterator[tuple[IntArray, IntArray]]:
        """Yield the features of one split that the same members have, and those members."""
        complete = np.asarray(self.held().all(axis=-1))
        keys = self.cells.split
        if not complete.all():
            packed = pd.DataFrame(np.packbits(complete, axis=1)).assign(split=keys)
            keys = row_codes(packed, packed.columns)
        for features in groups_of(keys):
            yield features, np.flatnonzero(complete[features[0]])

    def values(self, features: IntArray, members: IntArray) -> FloatArray:
        """Return (n_features, n_members, n_within)."""
        return self.cells.values[features[:, None, None], self.at[members]]

    def batches(self, features: IntArray) -> list[IntArray]:
        """Divide features into pieces that are worked on at once."""
        return np.array_split(
            features, min(len(features) * self.at.size // BATCH + 1, len(features))
        )

    def model(self, feature: int, members: IntArray, ranked: bool = False) -> Model:
        """Return the model for these members, or raise `NoModel`.

        ``ranked`` replaces the score and the numeric covariates by their ranks.
        """
        self._check_cells(members)
        split, n_contrasts = self.cells.split[feature], self.weights.shape[1]
        *main, effect = (_for_each(x, n_contrasts) for x in self._terms(members))
        terms = {
            name: self._columns(self.cells.variables[name], split, members, ranked)
            for name in [*([self.score] if self.score else []), *self.covariates]
        }
        _check_independent([*main, effect], terms, [x.name for x in self.factors], len(members))
        if self.score:
            main, effect = [effect], terms.pop(self.score)
        design, n_effect = np.hstack([*main, *terms.values(), effect]), effect.shape[1]
        q, r = np.linalg.qr(design)
        q = q * np.sign(np.diag(r))
        df_error, rows = len(q) - q.shape[1], design.reshape(len(members), -1)
        return Model(q[:, :-n_effect], q[:, -n_effect:], abs(r[-1, -1]), df_error, rows)

    def _check_cells(self, members: IntArray) -> None:
        factors = [x for x in self.factors if not x.within]
        held = set(zip(*(self.between[x.name][members] for x in factors), strict=True))
        for cell in product(*(range(len(x.codes)) for x in factors)) if factors else ():
            if cell not in held:
                names = (
                    f"{x.name} {as_text(x.levels[i])}" for x, i in zip(factors, cell, strict=True)
                )
                needs = "".join(f" with each level of {x.name!r}" for x in self.factors if x.within)
                raise NoModel(f"no subject is in the cell {', '.join(names)}{needs}")
        if len(members) < 2:
            raise NoModel("fewer than two subjects have the values needed")

    def _terms(self, members: IntArray) -> list[FloatArray]:
        """Return the mean, the factors between subjects and their product; the last is tested."""
        terms = [np.ones((len(members), 1))]
        terms += [_dummies(codes[members]) for codes in self.between.values()]
        if len(self.between) == 2:
            terms.append((terms[1][:, :, None] * terms[2][:, None]).reshape(len(members), -1))
        return terms

    def _columns(
        self, variable: Variable, split: int, members: IntArray, ranked: bool
    ) -> FloatArray:
        """Return a variable's columns: centred, or its own contrasts if it varies in subjects."""
        values = variable.values[split, self.at[members]]
        fixed = is_constant(values.T).all()
        columns = _dummies(values) if variable.categorical else values[..., None]
        columns = columns[:, 0] if fixed else (self.weights.T @ columns)
        columns = columns.reshape(len(columns) * (1 if fixed else columns.shape[1]), -1)
        if ranked and not variable.categorical:
            columns = midranks(columns.T).T
        if not fixed or not columns.size:
            return columns if not fixed else np.empty((len(members) * self.weights.shape[1], 0))
        centred = np.where(is_constant(columns), 0, columns - columns.mean(axis=0))
        return _for_each(centred, self.weights.shape[1])


def _for_each(columns: FloatArray, n_contrasts: int) -> FloatArray:
    """Give each contrast within subjects its own copy of the columns."""
    return np.asarray(np.kron(columns, np.eye(n_contrasts)), dtype=float)


def _weights(n_levels: int) -> FloatArray:
    """Return the difference of two levels, or orthonormal contrasts of more."""
    if n_levels == 2:
        return np.array([[-1.0], [1.0]])
    return np.asarray(np.linalg.qr(np.ones((n_levels, 1)), mode="complete")[0][:, 1:])


def _dummies(codes: Any) -> FloatArray:
    """Return a column of 0 and 1 for each category that occurs, but the first."""
    return np.asarray(codes[..., None] == np.unique(codes)[1:], dtype=float)


def _check_independent(
    main: list[FloatArray], terms: Mapping[str, FloatArray], factors: list[str], n_members: int
) -> None:
    design = np.hstack([*main, *terms.values()])
    if len(design) <= design.shape[1]:
        wanted = ", ".join(map(repr, [*factors, *terms]))
        raise NoModel(f"{n_members} subjects are too few for a model of {wanted}")
    if not terms:
        return
    peaks = np.abs(design).max(axis=0)
    design = design / np.where(peaks > 0, peaks, 1)
    new = np.abs(np.diag(np.linalg.qr(design, mode="r")))
    lost = np.flatnonzero(new <= _COLLINEAR * np.linalg.norm(design, axis=0))
    if not len(lost):
        return
    owners = [", ".join(map(repr, factors))] * sum(x.shape[1] for x in main)
    if len(main) > 1:  # The mean is then no factor's.
        owners[: main[0].shape[1]] = [""] * main[0].shape[1]
    owners += [repr(name) for name, x in terms.items() for _ in x.T]
    column = lost[0]
    if not peaks[column]:
        raise NoModel(f"{owners[column]} does not vary among the subjects")
    slopes = np.linalg.lstsq(design[:, :column], design[:, column])[0]
    others = [x for x, slope in zip(owners, slopes, strict=False) if abs(slope) > _COLLINEAR]
    named = dict.fromkeys(x for x in others if x and x != owners[column])
    raise NoModel(f"{owners[column]} is collinear with {' and '.join(named) or 'the design'}")
