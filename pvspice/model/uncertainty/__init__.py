"""How far real modules may be from a model."""
