"""The clinical variables of the study ``complexity-pls``, and its tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import collect_warnings, warn
from ...stats import PLSResult, benjamini_hochberg, compare_samples
from .layout import coded, heading, two_valued

_BRAIN_ACTING = (
    "antiepileptic",
    "barbiturate",
    "benzodiazepine",
    "antipsychotic",
    "antidepressant",
)
_SEIZURES = ("epilepsy", "generalized_seizures", "focal_seizures")
_DISORDERS = ("stroke", "degenerative", "psychiatric", "neurodevelopmental", "other_brain_disorder")
_OTHER_DRUGS = "other_medications"
#: By the number of brain-acting medications, up to two, without and then with others.
_USES = (
    *("none", "one brain-acting", "several brain-acting"),
    *("others only", "one brain-acting and others", "several brain-acting and others"),
)


def clinical_variables(
    rows: pd.DataFrame, variables: Sequence[str] | None
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, str]]:
    """Return all numeric columns, the complete rows of the PLS's, and the subjects left out."""
    cells = rows.drop_duplicates("subject").set_index("subject")
    cells = cells.drop(columns=["recording", "session"], errors="ignore")
    table = pd.DataFrame({name: coded(cells[name]) for name in cells}, cells.index)
    table = table.loc[:, 2 * table.count() > cells.count()]
    if variables is None:
        names = list(table if len(table.columns) else cells)
    else:
        listed = [variables] if isinstance(variables, str) else variables
        names = list(dict.fromkeys(heading(str(name)) for name in listed))
    for name in (name for name in names if name in cells and name not in table):
        if (codes := two_valued(cells[name])) is not None:
            table = table.assign(**{str(name): codes})
    if variables is None:
        names = list(table)
        if unread := [str(name) for name in cells if name not in table]:
            warn(f"left out {len(unread)} clinical columns, empty or text: {', '.join(unread)}")
    if not names or any(name not in table for name in names):
        raise ValueError(
            "variables must be columns of the clinical table that hold numbers or two words "
            f"({', '.join(map(str, table)) or 'it has none'}), got {variables}"
        )
    missing = table[names].isna()
    left_out = {
        str(subject): f"no value for {', '.join(row.index[row])}"
        for subject, row in missing[missing.any(axis=1)].iterrows()
    }
    if len(left_out) == len(table):
        reasons = "; ".join(f"{name} has {why}" for name, why in list(left_out.items())[:6])
        raise ValueError(f"no subject has all the variables; choose fewer: {reasons}")
    return table, table[names].dropna(), left_out


def warn_of_selection(behavior: pd.DataFrame, used: "pd.Index[Any]") -> None:
    """Warn if the subjects who could be measured are not like the others in a variable."""
    kept = behavior.index.isin(used)
    if min(kept.sum(), (~kept).sum()) < 2:
        return
    with collect_warnings():
        p = [compare_samples(x[kept], x[~kept]).p for _, x in behavior.items()]
    if len(unlike := behavior.columns[benjamini_hochberg(p) < 0.05]):
        warn(f"those left out differ from the rest in {', '.join(unlike)}, which biases the PLS")


def sample_tables(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the paper's table 1 and, if the columns allow, the counts behind its figure 1."""
    derived = _derived(table)
    columns = {name: table[name] for name in table.columns} | derived
    rows = [{"variable": name, **_described(x.dropna(), table)} for name, x in columns.items()]
    tables = {"table1_sample": pd.DataFrame(rows)}
    if not {"any epilepsy", "any brain-acting medication", "any other medication"} <= set(derived):
        if {_OTHER_DRUGS, *_BRAIN_ACTING} & set(table):
            warn(
                f"figure 1 is not drawn: it needs the clinical column {_OTHER_DRUGS}, one of "
                f"{', '.join(_SEIZURES)}, and one of {', '.join(_BRAIN_ACTING)}"
            )
        return tables
    code = derived["any brain-acting medication"] + derived["several brain-acting medications"]
    code += 3 * derived["any other medication"]
    counts = [
        (group, use, int(((derived["any epilepsy"] == has) & (code == i)).sum()))
        for group, has in (("epilepsy", 1), ("no epilepsy", 0))
        for i, use in enumerate(_USES)
    ]
    return tables | {"medication": pd.DataFrame(counts, columns=["group", "medication", "n"])}


def _derived(table: pd.DataFrame) -> dict[str, "pd.Series[float]"]:
    """Return the indicators that table 1 builds from several columns; NaN where one is missing."""

    def count(columns: pd.DataFrame, names: Sequence[str]) -> "pd.Series[float]":
        return columns.filter(list(names)).clip(upper=1).sum(axis=1, min_count=1, skipna=False)

    epilepsy, drugs = count(table, _SEIZURES).clip(upper=1), count(table, _BRAIN_ACTING)
    diagnoses = table.assign(epilepsy=epilepsy).dropna(axis=1, how="all")
    disorders = count(diagnoses, ["epilepsy", *_DISORDERS])
    derived = {
        "any epilepsy": epilepsy,
        "any brain disorder": disorders.clip(upper=1),
        "several brain disorders": (disorders - 1).clip(0, 1),
        "any brain-acting medication": drugs.clip(upper=1),
        "any brain-acting medication, of those with epilepsy": drugs.clip(upper=1)[epilepsy == 1],
        "any brain-acting medication, of those without": drugs.clip(upper=1)[epilepsy == 0],
        "several brain-acting medications": (drugs - 1).clip(0, 1),
        "any other medication": count(table, [_OTHER_DRUGS]),
    }
    return {name: values for name, values in derived.items() if values.count()}


def _described(values: "pd.Series[float]", table: pd.DataFrame) -> dict[str, float]:
    if not values.isin([0, 1]).all():
        spread = {"sd": values.std(), "min": values.min(), "max": values.max()}
        return {"of": len(values), "mean": values.mean(), **spread}
    holders = table.loc[values.index[values == 1]]
    row = {"of": len(values), "n": values.sum(), "percent": 100 * values.mean()}
    if "sex" in table and table["sex"].dropna().isin([0, 1]).all():
        row["percent_female"] = 100 * holders["sex"].mean()
    if "age" in table:
        row |= {f"age_{x}": float(holders["age"].agg(x)) for x in ("mean", "min", "max")}
    return row


def mean_curves(brain: pd.DataFrame) -> pd.DataFrame:
    """Return each subject's curve over scales or frequencies, averaged over channels."""
    return brain.T.groupby(level=1).mean().T


def median_split(curves: pd.DataFrame, fit: PLSResult, lv: int) -> dict[str, pd.DataFrame]:
    """Return the subjects' curves in two halves, by their brain score."""
    curves, scores = curves.loc[fit.subjects], fit.brain_scores[:, lv]
    high = scores > np.median(scores)
    return {"low score": curves[~high], "high score": curves[high]}


def pls_tables(
    brains: Mapping[str, pd.DataFrame], fits: Mapping[str, PLSResult]
) -> dict[str, pd.DataFrame]:
    """Return the features and every result of the PLS, with latent variables numbered from 1."""
    parts = {measure: _of_measure(brains[measure], fit) for measure, fit in fits.items()}
    first = ("measure", "lv", "subject", "half", "channel", "scale", "frequency")
    tables = {}
    for name in next(iter(parts.values())):
        frames = [own[name].assign(measure=measure) for measure, own in parts.items()]
        table = pd.concat(frames, ignore_index=True)
        tables[name] = table[list(dict.fromkeys([*(x for x in first if x in table), *table]))]
    return tables


def _long(rows: "pd.Index[Any]", columns: "pd.Index[Any]", **matrices: Any) -> pd.DataFrame:
    """Return matrices of these rows and columns with one cell of each a row."""
    labels = columns.to_frame(index=False).merge(rows.to_frame(index=False), how="cross")
    return labels.assign(**{name: np.ravel(x, order="F") for name, x in matrices.items()})


def _of_measure(brain: pd.DataFrame, fit: PLSResult) -> dict[str, pd.DataFrame]:
    lvs = pd.RangeIndex(1, len(fit.p_values) + 1, name="lv")
    variables = pd.Index(fit.behaviors, name="variable")
    subjects, curves = pd.Index(fit.subjects, name="subject"), mean_curves(brain)
    strength = {"singular_value": fit.singular_values, "explained": fit.explained}
    intervals = {"ci_low": fit.ci_low, "ci_high": fit.ci_high}
    halves = {
        (lv, half): pd.DataFrame({"mean": x.mean(), "sem": x.sem(), "n": len(x)})
        for lv in lvs
        for half, x in median_split(curves, fit, lv - 1).items()
    }
    return {
        "features": _long(brain.columns, brain.index, value=brain.to_numpy().T),
        "latent_variables": pd.DataFrame({"lv": lvs, **strength, "p": fit.p_values}),
        "correlations": _long(variables, lvs, r=fit.correlations, **intervals),
        "saliences": _long(brain.columns, lvs, salience=fit.saliences, ratio=fit.bootstrap_ratios),
        "scores": _long(subjects, lvs, brain=fit.brain_scores, clinical=fit.behavior_scores),
        "median_split": pd.concat(halves, names=["lv", "half"]).reset_index(),
    }
