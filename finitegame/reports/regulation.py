"""The import path that the manual gives for the pictures of caps and floors."""

from finitegame.reports.models.boom import plot_prices, plot_sweep

__all__ = ["plot_prices", "plot_sweep"]
