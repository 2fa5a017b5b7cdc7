"""Simulated tables in the layout of `analyze`."""

import numpy as np
import pandas as pd


def grid(**columns):
    """Every combination of the columns' values."""
    return pd.MultiIndex.from_product(columns.values(), names=columns).to_frame(index=False)


def results_table(n_subjects=8, effect=0.2, seed=0):
    """Recordings S00_rest, S00_task, ...; only beta rises in the task."""
    names = [f"S{i:02}_{c}" for i in range(n_subjects) for c in ("rest", "task")]
    table = grid(
        recording=names,
        measure=["pc_entropy"],
        band=["theta", "alpha", "beta"],
        region=["all"],
        channel=[None],
        channel2=[None],
        scale=[np.nan],
        frequency=[np.nan],
        start=[0.0, 10.0, 20.0, 30.0],
    )
    planted = table["recording"].str.endswith("task") & (table["band"] == "beta")
    table["stop"] = table["start"] + 10
    table["value"] = np.random.default_rng(seed).normal(0.5, 0.05, len(table)) + effect * planted
    return table.astype(dict.fromkeys(table.columns[:6], "category"))


def groups_table(n_subjects=8):
    names = [f"S{i:02}" for i in range(n_subjects)]
    return pd.DataFrame({"Subject": names, "group": np.resize(["control", "patient"], n_subjects)})


def tidy(values, subjects=None, **axes):
    """Values of shape (subjects, *axes) as a table; ``subjects`` has a column for each trait."""
    table = grid(subject=range(len(values)), **axes).assign(value=np.ravel(values))
    return table if subjects is None else table.join(pd.DataFrame(subjects), on="subject")


def people(n=30, seed=0):
    """Unequal groups, with an age that differs by group."""
    rng = np.random.default_rng(seed)
    group = np.where(np.arange(n) < n // 3, "ill", "well")
    age = rng.normal(40, 5, n) + 8 * (group == "ill")
    site, score = np.resize(list("xyz"), n), age / 5 + rng.normal(size=n)
    return pd.DataFrame({"group": group, "age": age, "site": site, "score": score})
