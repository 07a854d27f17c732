"""Normal-form games, exact numbers, result records and the equilibrium check."""
