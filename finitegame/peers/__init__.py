"""Gambit and Nashpy: their objects, and their solvers with our check on the answers."""
