"""Files and text to model objects."""
