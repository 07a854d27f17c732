"""One equilibrium of a market of any size: a barrier path in floats, then an exact proof."""
