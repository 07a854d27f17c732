"""Time budgets, cores and worker processes."""
