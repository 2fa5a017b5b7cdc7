"""The methods paragraph of ``synchra compare``."""

from collections.abc import Iterator

from ... import __version__
from ..._messages import counted
from ..._results import as_text, varying
from .outcome import ALPHA, AXES, Outcome

_TESTS = {
    "wilcoxon": "the Wilcoxon signed-rank test",
    "mann-whitney": "the Mann-Whitney U test",
    "paired-t": "the paired t test",
    "welch-t": "Welch's t test",
    "kolmogorov-smirnov": "the Kolmogorov-Smirnov test",
    "chi-square": "a chi-square test on bins of equal count",
    "kruskal-wallis": "the Kruskal-Wallis test",
    "friedman": "Friedman's test",
    "linear-t": "a t test in a linear model",
    "linear-f": "an F test in a linear model",
    "aligned-rank-t": "a t test in a linear model of aligned ranks",
    "aligned-rank-f": "an F test in a linear model of aligned ranks",
    "spearman": "Spearman's correlation",
    "pearson": "Pearson's correlation",
    "partial-spearman": "Spearman's partial correlation",
    "partial-pearson": "Pearson's partial correlation",
}
_UNITS = {
    "subject": "Windows were averaged for each subject",
    "trial": "Trials, not subjects, were the cases, so the result holds for these subjects alone",
    "window": "All windows were pooled; they are not independent, so the p values are too small",
}


def methods(outcome: Outcome) -> str:
    """Describe the tests and the correction."""
    return " ".join(
        [*_tests(outcome), *_correction(outcome), f"The software was Synchra {__version__}."]
    )


def _tests(outcome: Outcome) -> Iterator[str]:
    design, names = outcome.design, outcome.tests["test"].unique()
    pooled = ", ".join([*design["average"], *design["averaged"]])
    yield _UNITS[design["unit"]] + f", and over every {pooled}" * bool(pooled) + "."
    levels = f"{design['by']} ({', '.join(map(as_text, design['levels'] or ()))})"
    question = f"an effect of {levels}"
    if design["interaction"]:
        question = f"an interaction of {levels} with {design['interaction']}"
    if design["correlate"]:
        change = f"between its change with {levels} and" if design["by"] else "with"
        question = f"an association {change} {design['correlate']}"
    tests = (
        _TESTS.get(x) or f"{_TESTS[x.removeprefix('paired-')]} on the differences within subjects"
        for x in names
    )
    n_features = len(outcome.tests.drop_duplicates(outcome.keys)) if outcome.keys else 1
    yield (
        (f"Each of {n_features:,} features" if n_features > 1 else "The feature")
        + f" was tested for {question} by {' or '.join(tests)}"
        + f", allowing for {', '.join(design['covariates'])}" * bool(design["covariates"])
        + f", separately for each {', '.join(design['split'])}" * bool(design["split"])
        + "."
    )
    if not design["omnibus"]:
        yield "All tests were two-sided."
    elif "df" in outcome.tests and (outcome.tests["df"].dropna() % 1 != 0).any():
        yield "Degrees of freedom within subjects had the Huynh-Feldt correction."


def _correction(outcome: Outcome) -> Iterator[str]:
    design, n_tests = outcome.design, counted(int(outcome.tests["p"].count()), "test")
    family = f"within each {design['family']}" if design["family"] else f"over all {n_tests}"
    if design["correction"] == "fdr":
        yield f"The false discovery rate was held at {ALPHA} {family}"
        yield "(Benjamini and Hochberg 1995)."
        return
    statistic = ("F" if design["omnibus"] else "t") + " of the ranks" * (design["test"] == "rank")
    largest = f"{statistic} (Nichols and Holmes 2002)"
    if design["correction"] == "cluster":
        size = (
            "the sum of their absolute statistics"
            if design["cluster_size"] == "mass"
            else "their number"
        )
        yield (
            f"Tests whose {statistic} had p < {design['threshold']:g} formed clusters over "
            f"{_neighbors(outcome)}; a cluster's size was {size}."
        )
        largest = "cluster (Maris and Oostenveld 2007)"
        if varying(outcome.tests, ["measure"]):
            yield "Each size counted by its rank within its own measure (Westfall and Young 1993)."
    yield (
        f"The family-wise error was held at {ALPHA} {family} by the distribution of the largest "
        f"{largest} under {_rearranged(outcome)}."
    )


def _neighbors(outcome: Outcome) -> str:
    tests = outcome.tests
    pairs = tests["channel2"].notna() if "channel2" in tests else tests["p"] < 0
    kinds = {
        "neighbouring channels": "channel" in tests and (tests["channel"].notna() & ~pairs).any(),
        "pairs that share a channel (network-based statistic, Zalesky et al. 2010)": pairs.any(),
        **{f"adjacent values of {axis}": axis in outcome.keys for axis in AXES},
    }
    return " and over ".join(name for name, held in kinds.items() if held) or "single tests"


def _rearranged(outcome: Outcome) -> str:
    design, n_perm = outcome.design, outcome.design["n_perm"]
    modelled = design["covariates"] or design["interaction"]
    residuals = " the residuals (Freedman and Lane 1983) of" * bool(modelled)
    if outcome.paired and not design["interaction"]:
        every = 2 ** outcome.points[design["subject"]].nunique() <= n_perm
        draws = "all" if every else f"{n_perm:,} random"
        return (
            f"{draws} changes of sign of{residuals} the subjects' differences"
            + f" (seed {design['seed']})" * (not every)
        )
    cases = "the trials within each subject" if design["unit"] == "trial" else "the subjects"
    return f"{n_perm:,} random permutations of{residuals} {cases} (seed {design['seed']})"
