"""The study ``sleep``."""
