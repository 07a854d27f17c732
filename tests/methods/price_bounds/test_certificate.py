"""A certificate that has been changed is rejected, by a checker that stands on its own."""

import ast
import pickle
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest
from helpers import duopoly, market
from methods.price_bounds.witnesses import BID, CLEAR

import finitegame.methods.price_bounds as package
from finitegame import Block, CheckError, Demand, Grid, Market, Producer
from finitegame.markets.game import MarketGame
from finitegame.methods.price_bounds import bid_envelope, price_bounds
from finitegame.methods.price_bounds.proof import (
    Case,
    Follow,
    JointUnmet,
    LastSale,
    Raise,
    Secure,
    Undercut,
    Unmet,
)
from finitegame.runtime.budget import Budget

THREE = market((4, 3, 3), (0, 10, 20), 8, 100)
FLEETS = Market(
    [
        Producer("A", blocks=[Block(12, 6), Block(10, 9), Block(4, 16)]),
        Producer("B", blocks=[Block(13, 8), Block(4, 10), Block(9, 18)]),
        Producer("C", blocks=[Block(19, 9), Block(6, 16)]),
    ],
    [Demand.fixed(quantity, "1/3") for quantity in (42, 56, 70)],
    Grid(60),
)
GAMES = {
    "three firms": (THREE, BID),
    "three firms, pay-as-clear": (THREE, CLEAR),
    "fleets": (FLEETS, BID),
    "many firms": (market([9, 7, *[2] * 9], range(11), 29, 40), BID),
    "slack": (market((4, 3, 3), (0, 10, 20), 5, 100, ties="pro-rata"), BID),
    "duopoly": (duopoly(31), CLEAR),
}


@cache
def certificate(name):
    return price_bounds(MarketGame(*GAMES[name]), Budget()).certificate


def certificate_with(kind):
    """Single flat bids are the last word where there are too many firms to take them together."""
    return certificate("many firms" if kind is Unmet else "fleets")


def assert_rejected(proof, complaint=None, **changes):
    with pytest.raises(CheckError, match=complaint):
        replace(proof, **changes).check()


def edited(case, kind, change):
    """The reasoning with each record of this kind changed, or dropped if the change is None."""

    def records(items):
        changed = (change(item) if isinstance(item, kind) else item for item in items)
        return tuple(item for item in changed if item is not None)

    branches = tuple(
        (assumption, edited(branch, kind, change))
        for original, branch in case.branches
        for assumption in records([original])
    )
    return Case(records(case.steps), records(case.unmet), branches)


@pytest.mark.parametrize("name", GAMES)
def test_a_certificate_passes_after_a_round_trip(name):
    pickle.loads(pickle.dumps(certificate(name))).check()


@pytest.mark.parametrize("name", GAMES)
@pytest.mark.parametrize("figure", ["low", "high", "profile_low", "profile_high"])
def test_a_tighter_figure_is_rejected(name, figure):
    proof = certificate(name)
    # An upper bound that floats proposed has been rounded up to a thousandth of a step or two.
    inwards = {"high": -Fraction(3, 1000), "profile_high": -Fraction(1, 10**9)}
    tighter = getattr(proof, figure) + inwards.get(figure, Fraction(1, 10**9))
    assert_rejected(proof, f"does not prove {figure} ", **{figure: tighter})


@pytest.mark.parametrize("kind", [Secure, Raise, Undercut, Follow, LastSale, Unmet, JointUnmet])
def test_each_kind_of_record_is_needed(kind):
    proof = certificate_with(kind)
    assert_rejected(proof, root=edited(proof.root, kind, lambda record: None))


def scaled(rows, factor):
    return tuple(tuple(number * factor for number in row) for row in rows)


@pytest.mark.parametrize(
    ("kind", "change", "complaint"),
    [
        (Secure, lambda r: r._replace(producer=-1), "Secure.producer"),
        (Secure, lambda r: r._replace(curve=(61,) * len(r.curve)), "may not make"),
        (Secure, lambda r: r._replace(curve=tuple(range(len(r.curve)))[::-1]), "does not rise"),
        (Raise, lambda r: r._replace(level=r.level + 1), "may bid below"),
        (Raise, lambda r: r._replace(level=r.level - Fraction(1, 2)), "the type Fraction"),
        (Undercut, lambda r: r._replace(producer=r.threat.producer), "threatens itself"),
        (Undercut, lambda r: r._replace(level=0), "earns no more"),
        (Follow, lambda r: Follow((r.producer + 1) % 3), "argument fails"),
        (LastSale, lambda r: None if r.seller == 3 else r, "leaves out"),
        (LastSale, lambda r: r._replace(first=r.first + 1), "do not fit"),
        (Unmet, lambda r: r._replace(water=Fraction(1000)), "could withhold more"),
        (Unmet, lambda r: r._replace(water=float(r.water)), "water"),
        (Unmet, lambda r: r._replace(level=41), "out of order"),
        (JointUnmet, lambda r: r._replace(chances=scaled(r.chances, Fraction(1, 2))), "more often"),
        (JointUnmet, lambda r: r._replace(multipliers=scaled(r.multipliers, -1)), "negative"),
        (
            JointUnmet,
            lambda r: r._replace(multipliers=scaled(r.multipliers, 1.0)),
            "the type float",
        ),
        (JointUnmet, lambda r: r._replace(multipliers=scaled(r.multipliers, 0)), "prove high"),
        (JointUnmet, lambda r: r._replace(chances=r.chances[1:]), "does not fit"),
    ],
)
def test_a_changed_record_is_rejected(kind, change, complaint):
    proof = certificate_with(kind)
    assert_rejected(proof, complaint, root=edited(proof.root, kind, change))


def test_a_proof_is_for_its_own_market_and_rule():
    proof = certificate("three firms")
    assert_rejected(proof, rule=CLEAR)
    assert_rejected(proof, market=replace(THREE, demand=7))
    assert_rejected(proof, market=replace(THREE, demand=9))
    assert_rejected(certificate("fleets"), market=replace(FLEETS, ties="random"))
    assert_rejected(certificate("three firms, pay-as-clear"), "duopoly", steps_up=True)
    assert_rejected(certificate("duopoly"), "prove low", steps_up=False)


@pytest.mark.parametrize(("start", "stop"), [(1, 0), (0, -1)])
def test_a_narrower_envelope_is_rejected(start, stop):
    envelope = bid_envelope(MarketGame(*GAMES["slack"]), Budget())
    (own,), *others = envelope.levels
    narrower = [[range(own.start + start, own.stop + stop)], *others]
    assert_rejected(envelope, "may bid outside", levels=narrower)


def imports(*files):
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]
    names = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    names |= {one.name for node in nodes if isinstance(node, ast.Import) for one in node.names}
    return {name.removeprefix(f"{package.__name__}.") for name in names if "finitegame" in name}


def test_the_checker_and_the_search_share_only_the_market_and_the_records():
    folder = Path(package.__file__).parent
    checker = imports(folder / "certificate.py", *folder.glob("checker/*.py"))
    assert {name for name in checker if not name.startswith("checker.")} == {
        "lemmas",
        "proof",
        "finitegame.errors",
        "finitegame.games.exact_data",
        "finitegame.games.numbers",
        "finitegame.markets.model",
        "finitegame.markets.rules",
        "finitegame.runtime.budget",
    }
    assert not imports(folder / "proof.py")
    assert not [name for name in imports(*folder.glob("search/*.py")) if "checker" in name]
