"""Series of demand, from the tables in which people keep them."""
