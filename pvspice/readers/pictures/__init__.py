"""Curves from pictures of plots."""
