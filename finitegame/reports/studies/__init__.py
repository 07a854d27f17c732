"""A study for the terminal, as JSON, and as a page to hand on."""
