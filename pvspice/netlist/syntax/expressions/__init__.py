"""Expressions: their tree, their grammar, what each dialect means by them, and their values."""
