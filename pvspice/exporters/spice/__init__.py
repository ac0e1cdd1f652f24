"""The subcircuits, in each SPICE dialect."""
