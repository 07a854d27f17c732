"""Studies: a year of hourly auctions, under several cases and rules."""

DEFAULT_HOURS = 200
TIME_LIMIT = 10.0
"""The default, in seconds for each hour, case and rule."""
