"""Exact Nash equilibria of discrete-bid electricity auctions.

The public API is the list of names in `__init__.pyi`, described in docs/api.md. Each is loaded on
first use, so that importing the package costs nothing.
"""

from typing import Any as _Any

import lazy_loader

from finitegame.games import display as _display

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _html(result: object) -> str | None:
    from finitegame.reports.notebook import html

    return html(result)


def _frame(result: object) -> _Any:
    from finitegame.reports.frames import frame

    return frame(result)


def _latex(result: object, limit: int | None) -> str:
    from finitegame.reports.latex import latex

    return latex(result, limit)


_display.render = _html
_display.tabulate = _frame
_display.typeset = _latex
