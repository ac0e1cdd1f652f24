"""The user's own circuit, run against the panel."""
