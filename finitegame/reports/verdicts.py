"""Verdicts on theorems as a table and as JSON."""

from collections.abc import Mapping
from typing import Any

from rich.console import Group, RenderableType

from finitegame.reports.solutions import equilibrium_document, equilibrium_view
from finitegame.reports.text import printable, table
from finitegame.theory.theorem import Verdict
from finitegame.theory.verify import THEOREMS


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
    rows = [
        (name, v.verdict.replace("-", " "), printable(v.reason)) for name, v in verdicts.items()
    ]
    witnesses = [
        equilibrium_view(verdict.witness, f"Against {name}")
        for name, verdict in verdicts.items()
        if verdict.verdict == "refuted" and verdict.witness
    ]
    return Group(table(["Theorem", "Verdict", "Why"], rows), *witnesses)
