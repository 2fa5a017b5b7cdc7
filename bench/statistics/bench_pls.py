"""Behavioural PLS at the size of Shen et al. (2021): 163 subjects, 380 features, 15 behaviours."""

import numpy as np
import pyplsc

from synchra.stats import behavioral_pls

N_PERM, N_BOOT = 1000, 500


def simulated(n_subjects=163, n_features=380, n_behaviors=15):
    rng = np.random.default_rng(0)
    behavior = rng.normal(size=(n_subjects, n_behaviors))
    planted = behavior[:, :3] @ rng.normal(scale=0.2, size=(3, n_features))
    return rng.normal(size=planted.shape) + planted, behavior


def pls(brain, behavior, n_jobs=1):
    return behavioral_pls(brain, behavior, n_perm=N_PERM, n_boot=N_BOOT, rng=0, n_jobs=n_jobs)


def test_pls(race):
    brain, behavior = simulated()

    def theirs():
        model = pyplsc.PLSC(random_state=0)
        model.fit(brain, behavior)
        model.permute(N_PERM, print_prog=False)
        model.bootstrap(N_BOOT, print_prog=False)
        return np.abs(model.data_sals_ * model.singular_vals_)

    def ours():
        result = pls(brain, behavior)
        return np.abs(result.saliences * result.singular_values)

    race(
        "PLS, 163 x 380 x 15, 1,000 + 500 resamples",
        "pyplsc",
        ours,
        theirs,
        target=12,
        rounds=3,
        note="simulated; both on NumPy's BLAS; the draws differ, so decompositions are compared",
    )


def test_pls_growth_with_features(growth):
    small, large = simulated(), simulated(n_features=3800)
    growth("PLS, 380 -> 3,800 features", lambda: pls(*small), lambda: pls(*large), rounds=2)


def test_pls_growth_with_subjects(growth):
    small, large = simulated(), simulated(n_subjects=1630)
    growth("PLS, 163 -> 1,630 subjects", lambda: pls(*small), lambda: pls(*large), rounds=2)


def test_pls_threads(threads):
    data = simulated()
    threads("PLS, 163 x 380 x 15", lambda n_jobs: pls(*data, n_jobs).bootstrap_ratios)
