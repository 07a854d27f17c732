"""The market model, its clearing and pricing rules, and its compilation into a game."""
