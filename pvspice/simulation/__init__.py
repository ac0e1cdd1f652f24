"""ngspice, in worker processes."""
