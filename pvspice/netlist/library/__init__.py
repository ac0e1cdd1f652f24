"""What a circuit takes from other files, and what stands in for missing parts."""
