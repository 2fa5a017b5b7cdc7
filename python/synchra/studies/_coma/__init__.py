"""The study ``coma``."""
