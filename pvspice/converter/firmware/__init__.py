"""A tracker's own code, run against the panel and an averaged converter."""
