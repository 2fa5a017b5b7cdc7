"""The study ``arithmetic``."""
