"""The HTML pages, and the figures that the commands save."""

from .._lazy import attach

__getattr__, __dir__ = attach(globals())
