"""Exact Nash equilibria of discrete-bid electricity auctions."""
