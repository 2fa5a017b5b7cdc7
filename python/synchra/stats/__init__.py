"""Group comparisons, partial least squares and patient-wise classification."""

from .._lazy import attach

__getattr__, __dir__ = attach(globals())
