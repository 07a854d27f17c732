"""Results as LaTeX tables, which need the package booktabs.

A fraction is written in full unless it is very long. Any other number is written as an interval
that holds it, rounded outwards, so that every cell is true as it stands.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from numbers import Integral

from finitegame.analysis.compare import Comparison
from finitegame.analysis.merger import Merger
from finitegame.analysis.price_range import PriceRange
from finitegame.errors import InputError, wrong_type
from finitegame.games.equilibrium import Equilibrium, MixedProfile
from finitegame.games.game import Game
from finitegame.games.numbers import Number, decimal, ends, written
from finitegame.games.results import Solution
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Demand, Market
from finitegame.methods.bounds import Bounds
from finitegame.reports.assumptions import assumed
from finitegame.reports.comparisons import assumed_by, equilibria_meant
from finitegame.reports.solutions import LISTED_IN_TABLES, summary
from finitegame.reports.sweeps import sweep_document, varied
from finitegame.reports.text import printable
from finitegame.sweeps.plan import Sweep
from finitegame.sweeps.rows import proven_prices
from finitegame.theory.hunt import Counterexample

_LONGEST_TERM = 10**12
_NOTHING = "--"
_ESCAPES = {
    **{character: "\\" + character for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    # After a line break or a rule, these two would be read as its options.
    "[": "{[}",
    "*": "{*}",
}

Row = Sequence[str]


def latex(result: object, limit: int | None = None, witnesses: bool = False) -> str:
    """The table of a result.

    Of a solution, it has the first `limit` equilibria. With `witnesses`, a comparison is followed
    by the cheapest and the dearest profile found under each rule.
    """
    if limit is not None and not (isinstance(limit, Integral) and limit >= 0):
        raise InputError(f"`limit=` must be a whole number of 0 or more, got {limit!r:.60}")
    match result:
        case Solution():
            return _solution(result, LISTED_IN_TABLES if limit is None else limit)
        case MixedProfile():
            return _profiles(result.game, [("", result)], _approximate(result))
        case Comparison():
            return _comparisons({"": result}, witnesses)
        case Merger():
            return _comparisons(result.stages, witnesses)
        case PriceRange():
            return _table("lrr", ["Rule", *_ENDS], [[_range(result)]], _on_ranges([result]))
        case Bounds():
            return _bounds(result)
        case Sweep():
            return _sweep(result)
        case Market():
            return _market(result)
        case Counterexample():
            refuted = f"{result.statement} is refuted: {result.verdict.reason}."
            witness = result.verdict.witness
            return _market(result.market, refuted) + ("\n" + latex(witness) if witness else "")
    raise wrong_type("result", result, "a result with a table, such as a Solution or a Comparison")


def text(words: str) -> str:
    """Any text, so that LaTeX sets it and does not obey it."""
    characters = unicodedata.normalize("NFC", printable(words))
    return re.sub("-(?=-)", "-{}", "".join(_ESCAPES.get(c, c) for c in characters))


def number(value: Number | None, decimals: bool = True) -> str:
    """A cell: a fraction, which with `decimals` may have two places instead; or an interval."""
    return _NOTHING if value is None else f"${_math(value, decimals)}$"


def _math(value: Number, decimals: bool = True) -> str:
    lower, upper = ends(value)
    if lower == upper and (100 if decimals else 1) % lower.denominator == 0:
        return written(lower)
    if lower != upper or max(abs(lower.numerator), lower.denominator) >= _LONGEST_TERM:
        return rf"[{decimal(lower, ROUND_FLOOR)},\,{decimal(upper, ROUND_CEILING)}]"
    return rf"{'-' * (lower < 0)}\frac{{{abs(lower.numerator)}}}{{{lower.denominator}}}"


def _table(columns: str, header: Row, groups: Iterable[Sequence[Row]], notes: Iterable[str]) -> str:
    """Groups of rows of LaTeX, over notes in plain text. The notes are as wide as the page."""
    lines = [r"\begin{center}", r"\renewcommand{\arraystretch}{1.25}"]
    lines += [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", " & ".join(header) + r" \\"]
    for rows in filter(None, groups):
        lines += [r"\midrule", *(" & ".join(row).strip() + r" \\" for row in rows)]
    lines += [r"\bottomrule", r"\end{tabular}"]
    if note := " ".join(notes):
        lines += [r"\par\smallskip", rf"{{\footnotesize {text(note)}\par}}"]
    return "\n".join([*lines, r"\end{center}", ""])


def _solution(solution: Solution, limit: int) -> str:
    listed: list[tuple[str, MixedProfile]] = [
        (str(k), one) for k, one in enumerate(solution.equilibria[:limit], 1)
    ]
    listed += [("continuum", one.member) for one in solution.continua[:limit]]
    notes = summary(solution).split("\n")
    if hidden := len(solution.equilibria) + len(solution.continua) - len(listed):
        notes.append(f"Not shown: {hidden:,} more.")
    if solution.continua[:limit]:
        notes.append("A continuum is shown by one of its members.")
    if solution.approximate:
        listed.append(("approximate", solution.approximate))
        notes += _approximate(solution.approximate)
    return _profiles(solution.game, listed, notes)


def _approximate(one: MixedProfile) -> list[str]:
    if isinstance(one, Equilibrium):
        return []
    regret = decimal(max(one.regret), ROUND_CEILING)
    return [f"This is no proven equilibrium: the greatest gain from deviating is at most {regret}."]


def _profiles(game: Game, listed: list[tuple[str, MixedProfile]], notes: list[str]) -> str:
    """A row for each strategy that is played."""
    market, titled = bool(game.measures), any(title for title, _ in listed)
    groups = []
    for title, one in listed:
        rows = []
        for player, mixture in enumerate(one.profile):
            name, payoff = text(game.players[player]), number(one.payoffs[player])
            for strategy, chance in mixture.probabilities().items():
                rows.append(
                    [name, _strategy(game, player, strategy), number(chance, False), payoff]
                )
                name = payoff = ""
        first = [title] * titled + [number(one.price)] * market
        groups.append([[*(cell * (not k) for cell in first), *row] for k, row in enumerate(rows)])
    words = ("Producer", "Bid", "Profit") if market else ("Player", "Strategy", "Payoff")
    header = [*["Equilibrium"] * titled, *["Price"] * market, *words[:2], "Probability", words[2]]
    rule = [f"Under {game.rule.name}."] if isinstance(game, MarketGame) else []
    return _table("l" * titled + "r" * market + "llrr", header, groups, rule + notes)


def _strategy(game: Game, player: int, strategy: int) -> str:
    if isinstance(game, MarketGame):
        return ", ".join(map(number, game.bids(player, strategy)))
    return text(game.label(player, strategy))


_ENDS = ("Cheapest", "Dearest")


def _range(prices: PriceRange) -> list[str]:
    return [text(prices.rule), number(prices.best.value), number(prices.worst.value)]


def _on_ranges(ranges: Sequence[PriceRange]) -> list[str]:
    notes = [f"Prices per MWh, proven for {equilibria_meant(ranges[0].among)}."]
    if not all(prices.complete for prices in ranges):
        notes.append("An interval holds a price that is not known exactly.")
    return notes


def _comparisons(stages: dict[str, Comparison], witnesses: bool) -> str:
    groups = [
        [
            [*[stage] * bool(stage), *_range(prices), number(one.competitive_price)]
            for prices in one.rules.values()
        ]
        for stage, one in stages.items()
    ]
    notes = _on_ranges([prices for one in stages.values() for prices in one.rules.values()])
    notes += dict.fromkeys(assumed(assumed_by(one)) for one in stages.values())
    merger = len(stages) > 1
    header = [*["Merger"] * merger, "Rule", *_ENDS, "Competitive"]
    tables = [_table("l" * merger + "lrrr", header, groups, notes)]
    for stage, comparison in stages.items() if witnesses else ():
        when = [f"This is {stage} the merger."] * merger
        for prices in comparison.rules.values():
            for one in dict.fromkeys(prices.found[:1] + prices.found[-1:]):
                tables.append(_profiles(one.game, [("", one)], when + _approximate(one)))
    return "\n".join(tables)


def _bounds(bounds: Bounds) -> str:
    rows = [
        [
            text(one.name),
            "yes" if one.sells else "no",
            *map(number, (one.secure, one.low, one.high)),
        ]
        for one in bounds.producers
    ]
    whole = ["Market ($l$, $L$, $H$)", "", *map(number, (bounds.secure, bounds.low, bounds.high))]
    header = ["Producer", "Sells at cost", "$l$", "$b^L$", "$b^H$"]
    return _table("llrrr", header, [rows, [whole]], [])


def _sweep(sweep: Sweep) -> str:
    groups: dict[Fraction, list[Row]] = {}
    for row in sweep.rows:
        prices = list(map(number, proven_prices(row, sweep.pure) or (None, None)))
        status = "none exists" if row.status == "none" else row.status
        cells = [number(row.value), text(row.rule), *prices, number(row.competitive_price), status]
        groups.setdefault(row.value, []).append(cells)
    notes = [f"Prices per MWh, proven for all {'pure ' * sweep.pure}equilibria."]
    if sweep.missing:
        notes.append(f"Rows still to be computed: {sweep.missing:,}.")
    what = varied(sweep)
    header = [text(what[:1].upper() + what[1:]), "Rule", *_ENDS, "Competitive", "Status"]
    notes.append(assumed(sweep_document(sweep)["assumptions"]))
    return _table("rlrrrl", header, groups.values(), notes)


def _market(market: Market, *notes: str) -> str:
    limits = {"Floor": "floor", "Cap": "cap"}.items()
    terms = {t: f for t, f in limits if any(getattr(p, f) is not None for p in market.producers)}
    terms |= {"Sold ahead": "sold_ahead"} if market.sold_ahead else {}
    offers = []
    for one in market.producers:
        name, own = text(one.name), [number(getattr(one, field)) for field in terms.values()]
        for block in one.blocks:
            offers.append([name, number(block.capacity), number(block.cost), *own])
            name, own = "", [""] * len(own)
    fringe = [
        ["(fringe)", number(block.capacity), number(block.cost), *[""] * len(terms)]
        for block in market.fringe
    ]
    grid, width = market.bids, 2 + len(terms)
    facts = [("Demand", _demand(one)) for one in market.demand]
    facts.append(("Bids", f"{number(grid.min)} to {number(grid.max)} by {number(grid.step)}"))
    facts += [
        ("Ties", text(market.ties)),
        ("Bids below cost", "yes" if market.below_cost else "no"),
    ]
    if market.fringe:
        facts.append(
            ("The fringe", "bids its cost" if market.fringe_bids == "cost" else "anticipates")
        )
    rest = [[title, rf"\multicolumn{{{width}}}{{l}}{{{fact}}}"] for title, fact in facts]
    header = ["Producer", "Capacity", "Cost", *terms]
    return _table("l" + "r" * width, header, [offers + fringe, rest], notes)


def _demand(scenario: Demand) -> str:
    slope = rf" - {_math(scenario.slope)}\,p" if scenario.slope else ""
    chance = f" with probability {number(scenario.probability, False)}"
    return f"${_math(scenario.intercept)}{slope}$" + chance * (scenario.probability != 1)
