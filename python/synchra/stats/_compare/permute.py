"""Correct for multiple tests by permutation: the maximum statistic, and clusters."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from ... import _checks, _core
from ..._errors import warn
from ..._results import first_rows, row_codes
from ..._types import BoolArray, FloatArray, IntArray, Seed
from .._batches import groups_of
from .design import Contrast, Model
from .linear import fit, models
from .neighbors import AXES, feature_graph

Method: TypeAlias = Literal["fdr", "max", "cluster"]

# Sizes that agree but for rounding are ties, and count against the data.
_TIE = 1 - 1e-9


@dataclass(frozen=True)
class Correction:
    """The checked options of a correction."""

    method: Method | None
    n_perm: int
    threshold: float
    cluster_size: str
    neighbors: Mapping[Any, Iterable[Any]] | None
    positions: Any
    rng: Seed
    n_jobs: int

    def __post_init__(self) -> None:
        _checks.choice("correction", self.method, (None, "fdr", "max", "cluster"))
        _checks.choice("cluster_size", self.cluster_size, ("mass", "extent"))
        _checks.integer("n_perm", self.n_perm)
        _checks.jobs(self.n_jobs)
        if not 0 < _checks.number("threshold", self.threshold) < 1:
            raise ValueError(f"threshold must be a p value between 0 and 1, got {self.threshold}")
        given = self.neighbors is not None, self.threshold != 0.05, self.cluster_size != "mass"
        names = ("neighbors", "threshold", "cluster_size")
        if self.method != "cluster" and any(given):
            warn(f"{names[given.index(True)]} has no effect without correction 'cluster'")
        if self.permutes and self.n_perm < 19:
            warn(f"n_perm is {self.n_perm}, so no corrected p can reach 0.05")

    @property
    def permutes(self) -> bool:
        """Whether it needs permutations."""
        return self.method in ("max", "cluster")


@dataclass(frozen=True)
class Permuter:
    """Runs the permutations of every contrast of one question."""

    correction: Correction
    contrasts: Sequence[Contrast]
    ranked: bool
    #: Whether two groups are compared by Welch's t.
    welch: bool
    #: For each feature, whether its sign is a convention.
    signless: BoolArray
    #: The variable within whose levels members are exchanged, if any.
    blocks: str | None

    def run(self, families: IntArray, tested: BoolArray) -> dict[str, Any]:
        """Return the new columns, given (n_features, n_contrasts) families and usable tests."""
        options, features = self.correction, self.contrasts[0].cells.features
        clustered, none = options.method == "cluster", np.empty((0, 2), dtype=np.int64)
        graph = (
            feature_graph(features, options.neighbors, options.positions)
            if clustered
            else (none, none)
        )
        pooling = getattr(_core.Pooling, options.cluster_size if clustered else "maximum")
        sizes, roots = np.full(tested.shape, np.nan), np.full(tested.shape, -1)
        largest: dict[int, FloatArray] = {}
        kinds = _kinds(features) if clustered else np.zeros(len(features), dtype=np.int64)
        strata = families * (kinds.max() + 1) + kinds[:, None]
        for k, (contrast, draws) in enumerate(zip(self.contrasts, self._draws(), strict=True)):
            _warn_of_unequal_spread(contrast)
            for stratum, parts in self._parts(contrast, strata[:, k], tested[:, k]).items():
                statistic, root, size, null = _core.permutation_test(
                    parts, len(features), *draws, pooling, *graph, _checks.jobs(options.n_jobs)
                )
                at = ~np.isnan(statistic)
                sizes[at, k] = size[at]
                roots[at, k] = np.where(root < 0, -1, root + k * len(features))[at]
                largest[stratum] = np.maximum(largest.get(stratum, 0), np.append(size.max(), null))
        p, used = np.full(sizes.size, np.nan), np.flatnonzero(~np.isnan(sizes))
        for at in (used[same] for same in groups_of(families.flat[used])):
            p[at] = _p_values(sizes.flat[at], strata.flat[at], largest)
        numbers = {"cluster": _numbered(roots.ravel(), p, sizes.ravel())} if clustered else {}
        return {"p_corrected": p} | numbers

    def _parts(
        self, contrast: Contrast, strata: IntArray, tested: BoolArray
    ) -> dict[int, list[Any]]:
        parts: dict[int, list[Any]] = {}
        most = (0, 0)
        for features, members, model in models(contrast, self.ranked):
            if not len(features := features[tested[features]]):
                continue
            most = max(most, (_n_distinct(contrast, model), len(members)))
            for same in groups_of(2 * strata[features] + self.signless[features]):
                for at in contrast.batches(features[same]):
                    part = self._part(contrast, model, at, members)
                    parts.setdefault(strata[at[0]], []).append(part)
        if 0 < most[0] < self.correction.n_perm:
            warn(
                f"{most[1]} {'trials' if self.blocks else 'subjects'} can be rearranged in only "
                f"{most[0]:,} ways, fewer than the "
                f"{self.correction.n_perm:,} permutations asked for, so a corrected p cannot fall "
                f"much below {(1 + contrast.flips) / most[0]:.2g}"
            )
        return parts

    def _part(self, contrast: Contrast, model: Model, features: IntArray, members: IntArray) -> Any:
        fitted = fit(contrast, model, contrast.values(features, members), self.ranked)
        welch, n_effect = self.welch and not contrast.flips, model.effect.shape[1]
        basis = model.effect > 0 if welch else np.hstack([model.effect, model.nuisance])
        critical = special.fdtri(n_effect, model.df_error, 1 - self.correction.threshold)
        m = contrast.weights.shape[1]
        return _core.ModelPart(
            features=features[fitted.varies].tolist(),
            rows=(members[:, None] * m + np.arange(m)).ravel().tolist(),
            residuals=fitted.residuals[fitted.varies],
            basis=basis.T.astype(float),
            n_effect=n_effect,
            df_effect=n_effect,
            df_error=model.df_error,
            welch=welch,
            threshold=math.sqrt(critical) if n_effect == 1 else critical,
            signless=bool(self.signless[features[0]]),
        )

    def _draws(self) -> Iterator[tuple[Any, Any]]:
        """Yield each contrast's orders and signs. A subject has one sign in all contrasts."""
        rng, n_perm = np.random.default_rng(self.correction.rng), self.correction.n_perm
        n_units = len(self.contrasts[0].cells.names)
        _checks.fits_in_memory(
            f"{n_perm} permutations", 12.0 * n_perm * max(x.at.size for x in self.contrasts)
        )
        if all(x.flips for x in self.contrasts) and 2**n_units <= n_perm:
            bits = np.arange(1, 2**n_units)[:, None] >> np.arange(n_units) & 1
        else:
            bits = rng.integers(2, size=(n_perm, n_units), dtype=np.int8)
        signs = (1 - 2 * bits).astype(np.int8)
        for contrast in self.contrasts:
            m = contrast.weights.shape[1]
            if contrast.flips:
                yield np.empty((0, 0), np.int32), signs.take(contrast.unit.repeat(m), axis=1)
                continue
            orders = np.empty((n_perm, len(contrast.unit), m), dtype=np.int32)
            for block in groups_of(self._block_of(contrast)):
                drawn = rng.permuted(np.tile(block, (n_perm, 1)), axis=1)
                orders[:, block] = drawn[..., None] * m + np.arange(m)
            yield orders.reshape(n_perm, -1), np.empty((0, 0), np.int8)

    def _block_of(self, contrast: Contrast) -> IntArray:
        if not self.blocks or self.blocks not in contrast.cells.variables:
            return np.zeros(len(contrast.unit), dtype=np.int64)
        codes = np.fmax.reduce(contrast.cells.variables[self.blocks].values, axis=0)
        return np.asarray(codes[contrast.at[:, 0]], dtype=np.int64)


def _n_distinct(contrast: Contrast, model: Model) -> int:
    """Count the rearrangements that give different data."""
    n = len(model.rows)
    if contrast.flips:
        return int(2**n)
    alike = Counter(row.tobytes() for row in model.rows).values()
    return math.factorial(n) // math.prod(map(math.factorial, alike))


def _kinds(features: pd.DataFrame) -> IntArray:
    """Tell apart features whose clusters differ in size by nature, as channels and pairs do."""
    shape = features[[x for x in ("channel", "channel2", *AXES) if x in features]].isna()
    shape["measure"] = features.get("measure", "")
    return row_codes(shape, shape.columns)


def _p_values(sizes: FloatArray, strata: IntArray, largest: Mapping[int, FloatArray]) -> FloatArray:
    """Return one family's p values. ``largest`` holds the data's own value, then the null's.

    A size counts by its rank among the largest of its stratum, and the family by the best rank of
    any stratum (Westfall and Young 1993). Of one stratum, that is the rank itself.
    """
    own, best = np.empty(len(sizes)), np.array(np.inf)
    for at in groups_of(strata):
        null = largest[strata[at[0]]]
        own[at], best = _rank(sizes[at] * _TIE, null), np.minimum(best, _rank(null, null))
    return np.sort(best).searchsorted(own, "right") / len(best)


def _rank(sizes: FloatArray, null: FloatArray) -> FloatArray:
    """Count the values of ``null`` that reach each size; less a fraction, which breaks ties."""
    reached = len(null) - np.sort(null).searchsorted(sizes)
    return np.asarray(reached - sizes / (sizes + (null.mean() or 1)))


def _numbered(roots: IntArray, p: FloatArray, sizes: FloatArray) -> Any:
    """Return numbers for the clusters from 1, the most significant first."""
    inside = np.flatnonzero(roots >= 0)
    cluster = pd.factorize(roots[inside])[0]
    first = inside[first_rows(cluster)]
    numbers = np.zeros(len(roots), dtype=np.int64)
    numbers[inside] = 1 + np.argsort(np.lexsort((-sizes[first], p[first])))[cluster]
    return pd.arrays.IntegerArray(numbers, roots < 0)


def _warn_of_unequal_spread(contrast: Contrast) -> None:
    """Shuffling takes the groups for alike, and rejects too often if a small one varies more."""
    if len(contrast.between) != 1 or contrast.weights.shape[1] != 1:
        return
    (place,) = contrast.between.values()
    sizes = np.bincount(place)
    few, many = sizes.min(), sizes.max()
    if few < 3 or many < 1.5 * few:
        return
    some = np.arange(0, len(contrast.cells.values), max(1, len(contrast.cells.values) // 200))
    values = (contrast.values(some, np.arange(len(place))) @ contrast.weights)[..., 0]
    with np.errstate(all="ignore"):
        small, large = (values[:, place == i].var(axis=1, ddof=1) for i in sizes.argsort()[[0, -1]])
        ratios = (small / large)[np.isfinite(small / large)]
    if len(ratios) and (ratio := np.median(ratios)) > special.fdtri(few - 1, many - 1, 0.95):
        warn(
            f"the group of {few} has {math.sqrt(ratio):.1f} times the SD of the group of {many}, "
            "so corrected p values are too small; less so with test 't' and no covariate"
        )
