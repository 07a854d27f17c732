"""How results show in a notebook. The package's `__init__` supplies `render`, from reports/."""

from collections.abc import Callable
from typing import TypeVar

Value = TypeVar("Value")

render: Callable[[object], str | None] | None = None


class Displayed:
    """A result that a notebook shows as HTML."""

    def _repr_html_(self) -> str | None:
        return render(self) if render else None


class DisplayedDict(dict[str, Value], Displayed):
    """Results by name, which a notebook shows together."""
