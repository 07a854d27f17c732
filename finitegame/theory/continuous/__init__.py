"""Continuous models from the literature: `rottner`, `federico_rahman` and `richstein`.

Each module names its paper. A Fraction in a result is exact and a float is not, and the papers'
claims are decided in exact arithmetic.
"""
