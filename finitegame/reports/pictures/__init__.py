"""Pictures of markets, equilibria and prices. Each draws on a Matplotlib axis and returns it."""
