"""One recording to one table, a chunk at a time."""
