"""The classifications of the study ``rps``, and the tables that come from them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

from ... import _checks, stats
from ..._errors import collect_warnings, warn
from ..._messages import listing
from .._shared.checkpoints import Checkpoints, Piece, fingerprint
from .windows import DOMAINS, Course, Design, draw_sample


def model_options(model: str, params: Mapping[str, Any] | None) -> dict[str, Any]:
    """Return the keywords of `classify`. scikit-learn checks parameters only when it trains."""
    _checks.choice("model", model, ("mlp", "svm", "logistic"))
    options: dict[str, Any] = {"model": model, "params": params}
    if params is not None:
        rows = np.arange(96)
        with collect_warnings():
            stats.classify(np.c_[rows % 2, rows % 5], rows % 2 == 1, rows // 48, rng=0, **options)
    return options


@dataclass
class Models:
    """Classifies a target against the baseline. An offset and a length give one sample."""

    courses: Mapping[str, Course]
    design: Design
    seed: int
    #: Keywords of `classify`.
    options: Mapping[str, Any]
    #: Called after each step.
    advance: Callable[[], None]
    checkpoints: Checkpoints
    _fits: dict[tuple[str, float, float], stats.Classification] = field(default_factory=dict)

    def sample(self, offset: float, length: float) -> pd.DataFrame:
        """Return the windows of this target and of its baseline; both domains share them."""
        first, stop = (round(x / self.design.window) for x in (offset, offset + length))
        return draw_sample(self.courses, range(first, stop), self.design.baseline, self.seed)

    def _inputs(self, domain: str, offset: float, length: float) -> tuple[Any, Any, Any]:
        sample = self.sample(offset, length)
        labels, patients = (sample.index.to_frame()[name] for name in ("target", "patient"))
        return sample[domain], labels, patients

    def fit(self, domain: str, offset: float, length: float) -> stats.Classification:
        """Return the held-out results."""
        if (key := (domain, offset, length)) not in self._fits:
            self._fits[key] = stats.classify(*self._inputs(*key), rng=self.seed, **self.options)
        return self._fits[key]

    def _held_out(self, domain: str, offset: float, length: float) -> "pd.Series[float]":
        """Return each patient's AUC. Training takes most of a run, so it has checkpoints too."""

        def key() -> Any:
            sample = self.sample(offset, length)[domain]
            options = {name: x for name, x in self.options.items() if name != "n_jobs"}
            return fingerprint(sample), sample.index.tolist(), self.seed, options

        def compute() -> Piece:
            folds = self.fit(domain, offset, length).folds
            return folds[["auc"]], {"patients": folds["subject"].tolist()}

        table, facts = self.checkpoints.keep(key, compute)
        return table["auc"].set_axis(facts["patients"])

    def aucs(self, targets: Sequence[tuple[str, float, float]]) -> pd.DataFrame:
        """Return each patient's AUC for each (domain, offset, length) that two patients have."""
        parts, short, cut = [], {}, {}
        for domain, offset, length in targets:
            held = self.sample(offset, length).index.to_frame(index=False)
            counts = held.groupby("patient")["seizure"].nunique()
            if lost := sorted(self.courses.keys() - set(held["seizure"])):
                short[f"{offset:g} to {offset + length:g} s"] = lost
            sizes = held.groupby("seizure")["target"].sum()
            if n_cut := (sizes < round(length / self.design.window)).sum():
                cut[f"{offset:g} to {offset + length:g} s"] = n_cut
            if len(counts) > 1:
                auc = self._held_out(domain, offset, length)
                part = pd.DataFrame({"n_seizures": counts, "auc": auc}).rename_axis("patient")
                parts.append(part.reset_index().assign(domain=domain, offset=offset, length=length))
            self.advance()
        if short:
            cases = "; ".join(f"{len(x)} at {at}, such as {x[0]}" for at, x in short.items())
            warn(f"of {len(self.courses)} seizures, some lack target or baseline windows: {cases}")
        if cut:
            cases = listing((f"{n} at {at}" for at, n in cut.items()), 4)
            warn(
                f"of {len(self.courses)} seizures, some have only a part of the target, as the "
                f"file ends or windows are lost: {cases}"
            )
        if not parts:
            raise ValueError("no offset and length leave windows of two patients")
        columns = ["domain", "offset", "length", "patient", "n_seizures", "auc"]
        return pd.concat(parts, ignore_index=True)[columns]

    def importance(self, peaks: Mapping[str, float], length: float, n_repeats: int) -> pd.DataFrame:
        """Return the permutation importance in both domains, at the peak of each."""
        parts = {
            (offset, domain): stats.permutation_importance(
                self.fit(domain, offset, length), n_repeats=n_repeats, rng=self.seed
            )
            for offset in dict.fromkeys(peaks.values())
            for domain in DOMAINS
        }
        self.advance()
        return pd.concat(parts, names=["offset", "domain", "row"]).droplevel("row").reset_index()

    def ablation(self, domain: str, offset: float, length: float) -> stats.Ablation:
        """Classify again without each band."""
        features, labels, patients = self._inputs(domain, offset, length)
        bands = next(iter(self.courses.values())).table["band"].unique()
        drop = {band: [x for x in features if x.rsplit(" ", 2)[0] == band] for band in bands}
        result = stats.ablation(features, labels, patients, drop, rng=self.seed, **self.options)
        self.advance()
        return result


def mean_aucs(aucs: pd.DataFrame) -> pd.DataFrame:
    """Return the RPS, which is the mean over patients, with its 95% interval and the quartiles."""
    rows = []
    for key, part in aucs.groupby(["domain", "offset", "length"]):
        interval = np.clip(stats.mean_interval(part["auc"]), 0, 1)
        quartiles = part["auc"].quantile([0.25, 0.5, 0.75])
        rows.append((*key, len(part), part["n_seizures"].sum(), *interval, *quartiles))
    columns = ["domain", "offset", "length", "n_patients", "n_seizures", "rps", "ci_low", "ci_high"]
    return pd.DataFrame(rows, columns=[*columns, "q1", "median", "q3"])


def signed_rank_tests(aucs: pd.DataFrame, peaks: Mapping[str, float]) -> pd.DataFrame:
    """Test each offset against the earliest and the peak, and the domains against each other."""
    wide = aucs.pivot_table("auc", "patient", ["domain", "offset"])
    offsets = sorted(set(aucs["offset"]))
    contrasts = [
        (f"against the {name}", (domain, reference), (domain, offset))
        for domain in DOMAINS
        for name, reference in (("earliest", offsets[0]), ("peak", peaks[domain]))
        for offset in offsets
        if offset != reference
    ]
    contrasts += [("domains", (DOMAINS[0], x), (DOMAINS[1], x)) for x in offsets]
    contrasts.append(("peaks", *peaks.items()))  # type: ignore[arg-type]
    rows = []
    for contrast, a, b in contrasts:
        both = wide[[a, b]].dropna().to_numpy()
        names = {"domain_a": a[0], "offset_a": a[1], "domain_b": b[0], "offset_b": b[1]}
        test = stats.compare_samples(both[:, 0], both[:, 1], paired=True)
        rows.append({"contrast": contrast, **names, **vars(test)})
    tests = pd.DataFrame(rows)
    families = tests.groupby(["contrast", "domain_a"])["p"]
    return tests.assign(q=families.transform(stats.benjamini_hochberg))


def patient_tables(aucs: pd.DataFrame, seizures: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return each patient's mean seizure duration and highest AUCs, and their correlations."""
    patients = aucs.pivot_table("auc", "patient", "domain", aggfunc="max")
    patients = patients.join(seizures.groupby("patient")["duration"].mean())
    rows = []
    for x, y in (("duration", DOMAINS[0]), ("duration", DOMAINS[1]), DOMAINS):
        testable = len(patients) > 2 and patients[[x, y]].nunique().min() > 1
        r, p = spearmanr(patients[x], patients[y]) if testable else (np.nan, np.nan)
        rows.append({"x": x, "y": y, "n": len(patients), "spearman_r": r, "p": p})
    return {"patients": patients.reset_index(), "correlations": pd.DataFrame(rows)}
