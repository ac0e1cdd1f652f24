"""A flat circuit as ngspice's cards, in the few forms that versions 39 to 46 read alike."""
