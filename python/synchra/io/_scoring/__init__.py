"""Marks that come apart from a recording: spans, seizure lists and sleep stages."""
