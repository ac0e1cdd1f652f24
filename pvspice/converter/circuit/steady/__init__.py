"""Finds the steady state of a whole circuit, and proves it."""
