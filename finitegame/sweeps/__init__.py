"""Studies of many markets: their rows, running them, and the files that they leave."""
