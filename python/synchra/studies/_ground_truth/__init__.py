"""Every measure against a simulated network whose synchrony is known."""
