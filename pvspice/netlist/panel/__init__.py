"""Somebody's panel model inside a deck or a drawing."""
