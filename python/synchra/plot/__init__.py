"""Figures. Each function draws on ``ax`` and returns it.

Given an ``ax``, none of them touches pyplot or Matplotlib's settings; without one they open a
new pyplot figure. Labels are drawn as plain text.
"""

from .._lazy import attach

__getattr__, __dir__ = attach(globals())
