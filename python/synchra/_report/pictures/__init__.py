"""The pictures of the report of an analysis."""
