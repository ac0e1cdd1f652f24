"""Models from ratings, one file per method."""
