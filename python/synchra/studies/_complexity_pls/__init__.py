"""The study ``complexity-pls``."""
