"""Firms that learn to bid by Hedge: a simulation in floats, on the payoffs without a tensor."""
