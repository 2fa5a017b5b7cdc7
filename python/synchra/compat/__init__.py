"""Other libraries' functions on Synchra's core, so that changing one import is the whole move."""

from .._lazy import attach

__getattr__, __dir__ = attach(globals())
