"""What a maker states about a module, and the checks on it."""
