"""Continuous models from the literature: `rottner`, `federico_rahman` and `richstein`.

A Fraction in a result is exact and a float is not. Claims are decided in exact arithmetic.
"""
