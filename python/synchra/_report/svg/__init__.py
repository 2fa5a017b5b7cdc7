"""Just enough SVG for the report. Loading Matplotlib would take longer than most analyses."""
