"""Reading and writing: market files, fleet tables and .nfg files."""
