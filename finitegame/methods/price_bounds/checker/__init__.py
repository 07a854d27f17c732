"""The check of a proof, in plain fractions. It imports nothing from the search."""
