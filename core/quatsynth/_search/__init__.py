"""The search that every protocol shares: regions, lattice points and norm equations."""
