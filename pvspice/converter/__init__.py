"""The user's own circuit or firmware, run against the panel."""
