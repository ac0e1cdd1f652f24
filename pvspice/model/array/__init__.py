"""Cells, modules and strings as they are wired, with shade."""
