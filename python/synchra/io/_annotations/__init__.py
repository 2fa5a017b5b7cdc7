"""Marked spans, seizure lists and sleep stages."""
