"""The study ``rps``."""
