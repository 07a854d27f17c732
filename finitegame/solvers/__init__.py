"""Algorithms for any finite game. They know nothing of markets."""
