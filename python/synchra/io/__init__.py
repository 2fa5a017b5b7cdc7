"""Recordings, channel labels, annotations and tables."""

from .._lazy import attach

__getattr__, __dir__ = attach(globals())
