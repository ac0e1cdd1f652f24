"""Sweep a netlist, and compare it with what it should be."""
