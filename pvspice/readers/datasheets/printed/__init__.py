"""Tables as makers print them, found by position and by physics rather than by template."""
