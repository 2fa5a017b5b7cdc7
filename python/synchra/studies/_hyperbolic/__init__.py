"""The study ``hyperbolic``."""
