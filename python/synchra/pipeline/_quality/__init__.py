"""Whether a signal can be trusted: bad channels, mains hum, drift, blinks and clipping."""
