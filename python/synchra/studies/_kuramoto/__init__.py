"""The two studies of simulated networks."""
