"""Algorithms for markets, and the table that chooses among them."""
