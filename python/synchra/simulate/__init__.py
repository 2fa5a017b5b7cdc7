"""Simulated EEG of known synchrony: Kuramoto networks, connectomes and a head model."""

from .._lazy import attach

__getattr__, __dir__ = attach(globals())
