"""Theorems, the search for counterexamples, and the continuous models."""
