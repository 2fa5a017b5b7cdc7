"""The reports of ``synchra classify`` and ``synchra pls``."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ... import __version__
from ..._messages import counted
from ..._results import as_text, feature_name
from ...plot import COLORS, box_plot, finish, histograms, name_ticks, roc
from ...stats import Classification
from .maps import Effects
from .outcome import ALPHA, as_texts
from .page import Section, page_files, panels

_MODELS = {
    "logistic": "L2-regularised logistic regression",
    "svm": "A support vector machine with a radial kernel",
    "mlp": "A network with 64 hidden units",
}
_CENTERS = {
    "grand": "their mean",
    "group": "each group's mean",
    "condition": "each condition's mean",
}
_RELIABLE, _MOST_LVS, _MOST_LISTED = 2, 3, 15


def classification_files(
    name: str, result: Classification, design: Mapping[str, Any], messages: Sequence[str]
) -> dict[str, Any]:
    """Return a writer for report.html and for its figure."""
    negative, positive = map(as_text, design["levels"])
    facts = {"Subjects": len(result.folds), "Features": result.selected.shape[1]}
    figures = {"AUC": result.auc, "p": result.p, "Balanced accuracy": result.balanced_accuracy}
    facts |= {k: f"{x:.3g}" for k, x in figures.items() if np.isfinite(x)}  # type: ignore[misc]
    figure, axes = panels(2 + bool(design["n_perm"]), 3, 3.7, 3.6)
    roc(result, ax=axes[0])
    scores = result.scores.assign(label=np.where(result.scores["positive"], positive, negative))
    box_plot(
        scores.reset_index(drop=True),
        "label",
        levels=[negative, positive],
        value="score",
        ax=axes[1],
    )
    axes[1].set(xlabel="", ylabel="Held-out score")
    if np.isfinite(result.null_aucs).any():
        histograms(
            result.null_aucs,
            bins=np.linspace(0, 1, 41),
            density=False,
            xlabel="AUC with permuted labels",
            ax=axes[2],
        )
        axes[2].axvline(result.auc, color=COLORS[3])
    caption = "Each score comes from a model that never saw that subject."
    caption += " The red line is the AUC with the true labels." * bool(design["n_perm"])
    sections = [Section("Held-out results", figure, caption, "roc")]
    title = f"Classification by {design['by']}: {positive} against {negative}"
    return page_files(
        title, name, facts, sections, _classification_methods(result, design), messages
    )


def _classification_methods(result: Classification, design: Mapping[str, Any]) -> str:
    selected = f", and the choice of the {design['n_select']} with the largest t," * bool(
        design["n_select"]
    )
    permuted = (
        f" Its p value is from {design['n_perm']:,} repeats of the whole procedure with labels "
        f"permuted subject by subject (seed {design['seed']})."
    )
    return (
        f"{_MODELS[design['model']]}, with balanced classes, was trained on "
        f"{counted(result.selected.shape[1], 'feature')} of {len(result.scores):,} rows (one a "
        f"{design['unit']} and class), leaving out one of {len(result.folds)} subjects at a time. "
        "With a subject who had mostly one class, one of the other was left out too. The "
        f"z-scoring of the features{selected} used the training subjects alone. The AUC is that of "
        f"all held-out scores together.{permuted * bool(design['n_perm'])} The software was "
        f"Synchra {__version__}."
    )


def pls_files(
    name: str,
    tables: Sequence[pd.DataFrame],
    design: Mapping[str, Any],
    positions: Mapping[str, Any] | None,
    messages: Sequence[str],
) -> dict[str, Any]:
    """Return a writer for report.html and for each figure."""
    lvs, saliences, _, scores = tables
    facts = {
        "Subjects": scores[design["subject"]].nunique(),
        "Features": len(saliences) // len(lvs),
        f"LVs with p < {ALPHA}": int((lvs["p"] < ALPHA).sum()),
    }
    cells = [design[x] for x in ("groups", "conditions") if x in design]
    title = (
        f"Behavioural PLS: {', '.join(design['behavior'])}"
        if design["behavior"]
        else f"Mean-centred PLS: {', '.join(cells)}"
    )
    methods = _pls_methods(design, facts, cells)
    return page_files(title, name, facts, _pls_sections(tables, positions), methods, messages)


def _pls_sections(tables: Sequence[pd.DataFrame], positions: Any) -> Iterator[Section]:
    lvs, saliences, contrasts, _ = tables
    shown = lvs["lv"][(lvs["p"] < ALPHA).cummin() | (lvs["lv"] == 1)][:_MOST_LVS].tolist()
    caution = "Read a pattern only if its p is small: noise gives patterns too."
    yield Section("Latent variables", as_texts(lvs[:_MOST_LISTED]), caution)
    yield _contrasts(contrasts, lvs, shown)
    rows = saliences[saliences["lv"].isin(shown)].dropna(subset="bootstrap_ratio")
    if rows.empty:
        return
    sizes, keys = rows["bootstrap_ratio"].abs(), list(rows.columns[:-2])
    named = rows.assign(lv="LV " + rows["lv"].astype(str))
    yield from Effects(
        table=named.assign(
            effect=rows["bootstrap_ratio"],
            marked=(sizes >= _RELIABLE) & bool(lvs["p"][0] < ALPHA),
            rank=-sizes,
        ),
        keys=keys,
        name=lambda row, columns: feature_name(columns, [row[x] for x in columns]),
        label="Bootstrap ratio",
        marked=f"a ratio beyond \N{PLUS-MINUS SIGN}{_RELIABLE} in a significant LV",
        signed=True,
        positions=positions,
    ).sections()
    best = rows.loc[sizes.nlargest(_MOST_LISTED).index].dropna(axis=1, how="all")
    yield Section("The most reliable features", as_texts(best), "All are in saliences.csv.")


def _contrasts(contrasts: pd.DataFrame, lvs: pd.DataFrame, shown: list[int]) -> Section:
    item, value = contrasts.columns[[1, 3]]
    figure, axes = panels(len(shown), 2, 5.2, 1.4 + 0.28 * (contrasts["lv"] == 1).sum())
    label = "Correlation with the brain scores" if value == "r" else "Mean brain score"
    for ax, lv in zip(axes, shown, strict=True):
        rows = contrasts[contrasts["lv"] == lv]
        ax.barh(range(len(rows)), rows[value], color=COLORS[5])
        ax.hlines(range(len(rows)), rows["ci_low"], rows["ci_high"], color="black", linewidth=1)
        ax.axvline(0, color="black", linewidth=0.8)
        name_ticks(ax.yaxis, rows[item].tolist(), most=len(rows))
        ax.invert_yaxis()
        finish(ax, label, "").set_title(f"LV {lv}, p = {lvs['p'][lv - 1]:.2g}", fontsize="medium")
    caption = "With bootstrap intervals. Fitting to the same subjects inflates these."
    return Section("What each pattern goes with", figure, caption, "design")


def _pls_methods(design: Mapping[str, Any], facts: Mapping[str, Any], cells: list[str]) -> str:
    each = f" for each {' and '.join(cells)}" * bool(cells)
    matrix = f"their means{each}, less {_CENTERS[design['center']]}"
    if design["behavior"]:
        matrix = f"their correlations with {', '.join(design['behavior'])}{each}"
    return (
        f"Windows were averaged, and {counted(facts['Features'], 'feature')} of "
        f"{facts['Subjects']} subjects were z-scored. Partial least squares (McIntosh and Lobaugh "
        f"2004) took the singular value decomposition of {matrix}. Each latent variable (LV) was "
        f"tested by {design['n_perm']:,} permutations, with the earlier ones projected out. "
        f"{design['n_boot']:,} bootstrap draws of subjects gave the bootstrap ratios and "
        f"{design['confidence']:.0%} percentile intervals (seed {design['seed']}). The software "
        f"was Synchra {__version__}."
    )
