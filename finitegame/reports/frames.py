"""Results as pandas data frames: one row for each observation, and floats for the numbers."""

from __future__ import annotations

from decimal import ROUND_CEILING, ROUND_FLOOR
from math import inf, nan, nextafter
from typing import TYPE_CHECKING, Any

from finitegame.analysis.compare import Comparison
from finitegame.analysis.learn import Learning
from finitegame.analysis.merger import Merger
from finitegame.analysis.price_range import ExtremePrice
from finitegame.errors import FiniteGameError, TooLargeError, wrong_type
from finitegame.games.numbers import Number, ends, magnitude, nearest_float
from finitegame.games.results import ALL, Solution
from finitegame.methods.bounds import Bounds
from finitegame.sweeps.plan import Sweep
from finitegame.sweeps.table import COLUMNS, outward_roundings, row_numbers, row_words

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_EQUILIBRIA = 100_000


def frame(result: object) -> DataFrame:
    """The data frame of a result."""
    match result:
        case Sweep():
            return _sweep_frame(result)
        case Comparison():
            return _comparison_frame(result)
        case Merger():
            return _merger_frame(result)
        case Learning():
            return _learning_frame(result)
        case Solution():
            return _solution_frame(result)
        case Bounds():
            return _bounds_frame(result)
    raise wrong_type("result", result, "a Sweep, a Comparison, a Solution or Bounds")


def _pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise FiniteGameError(
            "to_frame() needs pandas; install it with: pip install 'finitegame[pandas]'"
        ) from None
    return pandas


def _float(number: Number | None, rounding: str | None = None) -> float:
    """The nearest float, or the nearest on one side of a bound."""
    if number is None:
        return nan
    nearest = nearest_float(number)
    if rounding == ROUND_FLOOR and nearest > ends(number)[0]:
        return nextafter(nearest, -inf)
    if rounding == ROUND_CEILING and nearest < ends(number)[1]:
        return nextafter(nearest, inf)
    return nearest


def _comparison_frame(comparison: Comparison) -> DataFrame:
    limits, rows = comparison.bounds, []
    for rule, prices in comparison.rules.items():
        row: dict[str, object] = {"rule": rule}
        for name, price in (("best", prices.best), ("worst", prices.worst)):
            row[f"{name}_lower"], row[f"{name}_upper"] = _outwards(price)
        reasons = dict.fromkeys(end.reason for end in (prices.best, prices.worst) if end.reason)
        found = prices.found
        row |= {
            "found_cheapest": _float(found[0].price if found else None),
            "found_dearest": _float(found[-1].price if found else None),
            "found_regret": _float(max(found[0].regret) if found else None),
            "competitive_price": _float(comparison.competitive_price),
            "at_cost_price": _float(comparison.at_cost_price),
            "L": _float(limits.low if limits else None),
            "H": _float(limits.high if limits else None),
            "complete": prices.complete,
            "method": prices.method,
            "reason": "; ".join(reasons) or None,
        }
        row |= _among(prices.among)
        rows.append(row)
    return _pandas().DataFrame(rows)


def _merger_frame(merger: Merger) -> DataFrame:
    parts = [
        _comparison_frame(one).assign(stage=stage, hhi=_float(merger.hhi[stage]))
        for stage, one in merger.stages.items()
    ]
    return _pandas().concat(parts, ignore_index=True)


def _learning_frame(learning: Learning) -> DataFrame:
    rows = [
        (rule, number, price)
        for rule, path in learning.rules.items()
        for number, price in enumerate(path.prices, 1)
    ]
    return _pandas().DataFrame(rows, columns=["rule", "round", "price"])


def _outwards(price: ExtremePrice) -> tuple[float, float]:
    """Floats that enclose an open range, or twice the float nearest to an exact price."""
    if price.lower == price.upper:
        return _float(price.lower), _float(price.upper)
    return _float(price.lower, ROUND_FLOOR), _float(price.upper, ROUND_CEILING)


def _sweep_frame(sweep: Sweep) -> DataFrame:
    """The columns of the sweep's CSV file, without what it does to suit a spreadsheet."""
    rows = []
    for row in sweep.rows:
        roundings, listed = outward_roundings(row), sweep.pure and row.status != "failed"
        numbers = row_numbers(sweep, row).items()
        rows.append(
            {
                **row_words(sweep, row),
                **{name: _float(number, roundings.get(name)) for name, number in numbers},
                "pure_prices": tuple(map(_float, row.pure_prices)) if listed else None,
                "reason": row.reason,
                "below_cost": row.below_cost,
            }
        )
    return _pandas().DataFrame(rows, columns=[name for name in COLUMNS if name != "exact"])


def _solution_frame(solution: Solution) -> DataFrame:
    """`complete` is on every row, and with `reason` in `attrs`, where an empty frame has it too."""
    pandas, game = _pandas(), solution.game
    if len(solution.equilibria) > MAX_EQUILIBRIA:
        raise TooLargeError(
            f"{magnitude(len(solution.equilibria))} equilibria are too many for a data frame "
            f"(limit: {MAX_EQUILIBRIA:,}); use the solution's prices, or a slice of its equilibria"
        )
    columns = [
        *game.measures,
        *(f"{what} {player}" for what in ("payoff", "strategy") for player in game.players),
        "regret",
        "complete",
    ]
    rows = []
    for one in [solution.approximate] if solution.approximate else solution.equilibria:
        measures = [one.price, *map(one.measures.get, game.measures[1:])] if game.measures else []
        mixtures = [{label: _float(p) for label, p in own.items()} for own in one.strategies]
        numbers = map(_float, [*measures, *one.payoffs])
        rows.append([*numbers, *mixtures, _float(max(one.regret)), solution.complete])
    table = pandas.DataFrame(rows, columns=columns)
    table.attrs.update(kind=solution.kind, complete=solution.complete, reason=solution.reason)
    return table.assign(**_among(solution.among))


def _among(among: str) -> dict[str, object]:
    """A column that names the class of equilibria, unless the result speaks of all."""
    return {} if among == ALL else {"among": among}


def _bounds_frame(bounds: Bounds) -> DataFrame:
    rows = [
        (one.name, one.sells, _float(one.secure), _float(one.low), _float(one.high))
        for one in bounds.producers
    ]
    return _pandas().DataFrame(rows, columns=["producer", "sells", "secure", "low", "high"])
