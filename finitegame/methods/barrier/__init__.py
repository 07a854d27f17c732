"""One equilibrium of a market of any size: a barrier path in floats, then an exact proof.

The path is Harsanyi's (1973). Its form on flows, and the ladder of grids, are our own.
docs/large-markets.md gives an outline.
"""
