"""Arrays in, arrays out. Time is the last axis, and channels the one before."""

from .._lazy import attach

__getattr__, __dir__ = attach(globals())
