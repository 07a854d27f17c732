"""Reading and writing: market files, fleet tables, .nfg files and the objects of peers."""
