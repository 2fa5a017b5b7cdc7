"""The published analyses, one function each. Every one returns a `StudyResult`."""

from .._lazy import attach

__getattr__, __dir__ = attach(globals())
