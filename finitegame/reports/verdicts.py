"""Verdicts on theorems as a table and as JSON."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from rich.console import Group, RenderableType

from finitegame.reports.solutions import equilibrium_document, equilibrium_view
from finitegame.reports.text import plain, printable, table
from finitegame.theory.theorem import Verdict
from finitegame.theory.verify import THEOREMS

# A reason that rules out at least so many theorems is given once, below the table.
_MANY = 4


def verdicts_document(verdicts: Mapping[str, Verdict]) -> dict[str, Any]:
    return {
        name: {
            "verdict": verdict.verdict,
            "statement": THEOREMS[name].statement,
            "reason": verdict.reason,
            "witness": equilibrium_document(verdict.witness),
        }
        for name, verdict in verdicts.items()
    }


def verdicts_view(verdicts: Mapping[str, Verdict]) -> RenderableType:
    unmet = {name: v.reason for name, v in verdicts.items() if v.verdict == "not-applicable"}
    common = [reason for reason, count in Counter(unmet.values()).items() if count >= _MANY]
    rows = [
        (name, v.verdict.replace("-", " "), printable(v.reason))
        for name, v in verdicts.items()
        if unmet.get(name) not in common
    ]
    parts: list[RenderableType] = [table(["Theorem", "Verdict", "Why"], rows)] if rows else []
    for reason in common:
        names = ", ".join(name for name in unmet if unmet[name] == reason)
        parts.append(plain(f"Not applicable ({printable(reason)}): {names}."))
    witnesses = [
        equilibrium_view(verdict.witness, f"Against {name}")
        for name, verdict in verdicts.items()
        if verdict.verdict == "refuted" and verdict.witness
    ]
    return Group(*parts, *witnesses)
