"""Measured I-V curves, as instruments save them."""
