"""Models fitted to measured curves."""
