"""Bytes to cells, numbers and units. Nothing here knows of solar panels."""
