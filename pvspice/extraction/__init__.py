"""Datasheets and curves to models."""
