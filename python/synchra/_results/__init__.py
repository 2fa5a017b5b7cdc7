"""The tidy table's columns, and the output folder: how both are written and read."""

from .._lazy import attach

__getattr__, __dir__ = attach(globals())
