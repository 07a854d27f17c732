"""The solvers and the check do not share their mathematics, as docs/guarantees.md says."""

import ast
from pathlib import Path

import finitegame

ROOT = Path(finitegame.__file__).parent


def imported(path):
    """The full name of everything that a file imports."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (module + alias.name for alias in node.names)


def test_solvers_take_nothing_from_the_check_but_its_verdict():
    files = [*ROOT.glob("solvers/**/*.py"), *ROOT.glob("methods/fast_paths/*.py")]
    names = {name for path in files for name in imported(path)}
    taken = {name for name in names if name.startswith("finitegame.games.check")}
    assert taken == {"finitegame.games.check.Checker"}


def test_the_check_takes_nothing_from_the_solvers():
    files = [*ROOT.glob("games/check*.py"), *ROOT.glob("markets/mixed/*.py")]
    files += [*ROOT.glob("games/*certificate.py"), ROOT / "markets/deciding_levels.py"]
    names = {name for path in files for name in imported(path)}
    assert "finitegame.games.game.Game" in names
    assert not any(name.startswith(("finitegame.solvers", "finitegame.analysis")) for name in names)
