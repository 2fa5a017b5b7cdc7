"""Filters, transforms and spectra."""

from ..._lazy import attach

__getattr__, __dir__ = attach(globals())
