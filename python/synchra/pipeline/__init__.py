"""From recordings to tables: one file, a cohort, live data, or features for scikit-learn."""

from .._lazy import attach

__getattr__, __dir__ = attach(globals())
