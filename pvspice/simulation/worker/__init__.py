"""The process that holds ngspice. A bad netlist can hang or disable the library for good."""
