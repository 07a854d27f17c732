"""Exact Nash equilibria of discrete-bid electricity auctions.

The public API is the list of names in `__init__.pyi`, described in docs/api.md. Each is loaded on
first use, so that importing the package costs nothing.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
