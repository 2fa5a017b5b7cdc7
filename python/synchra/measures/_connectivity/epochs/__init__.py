"""The sums over epochs behind `spectral_connectivity`."""
