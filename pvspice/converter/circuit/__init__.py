"""The user's own netlist or drawing, simulated with the panel in it."""
