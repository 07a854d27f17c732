"""Exact payoffs, best replies and figures of a mixed profile, with no payoff tensor.

What a firm earns at one price level depends only on how much capacity each rival has bid below
that level and at it. Those amounts are independent, so the distribution of their sum is a
convolution. The method is our own; docs/large-markets.md derives it.
"""
