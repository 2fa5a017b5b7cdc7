"""Optional cleaning of a recording before it is measured."""
