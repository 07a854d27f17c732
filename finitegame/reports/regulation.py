"""The import path that the manual gives for the pictures of caps and floors."""

from finitegame.reports.models.boom import plot_prices, plot_sweep
from finitegame.reports.models.boom_map import plot_setters

__all__ = ["plot_prices", "plot_setters", "plot_sweep"]
