"""Many recordings to one table, in parallel and resumably."""
