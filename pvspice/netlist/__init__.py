"""SPICE netlists: read by a grammar, flattened, and printed for ngspice. Nothing here runs one."""
