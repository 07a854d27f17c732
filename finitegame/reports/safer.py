"""Which pricing rule is safer, in a sentence, and what in it may be an artefact of the grid."""

from fractions import Fraction

from finitegame.analysis.compare import Comparison
from finitegame.games.numbers import Number, at_most, ends, rounded, show
from finitegame.games.results import ALL


def marked(text: str, price: Number | None, cap: Fraction) -> str:
    """The text of a price, with a mark if it is simply the cap."""
    return f"{text} (the cap)" if price == cap else text


def within_a_step(comparison: Comparison) -> bool:
    """Whether the rules' dearest prices found differ, but by less than one step of the grid."""
    found = [prices.found[-1].price for prices in comparison.rules.values() if prices.found]
    prices = [ends(price)[0] for price in found if price is not None]
    if len(prices) < len(comparison.rules):
        return False
    return 0 < max(prices) - min(prices) < comparison.market.bids.step


def verdict(comparison: Comparison) -> str:
    """The answer of a comparison."""
    return " ".join(filter(None, verdict_sentences(comparison)))


def verdict_sentences(comparison: Comparison) -> tuple[str, str, str]:
    """A warning about the grid, the answer, and how much is at stake. Two may be empty."""
    answer, _, stake = _safer(comparison).partition("\n")
    if comparison.among != ALL:
        if not answer.startswith(tuple(comparison.rules)):  # a user's rule may have a capital
            answer = answer[0].lower() + answer[1:]
        answer = f"In {comparison.among} equilibria, {answer}"
    step = rounded(comparison.market.bids.step)
    rounding = f"As found, the rules differ by less than one step of {step}, which may be rounding."
    return rounding if within_a_step(comparison) else "", answer, stake


def _safer(comparison: Comparison) -> str:
    cap = comparison.market.bids.max
    first, *others = sorted(
        comparison.rules.values(), key=lambda prices: (prices.worst.upper, prices.worst.lower)
    )
    name, worst = first.rule[:1].upper() + first.rule[1:], first.worst
    at_worst = marked(show(worst.value), worst.value, cap)
    if not others:
        return f"{name} costs {at_worst} at worst."
    second, two = min(others, key=lambda prices: prices.worst.lower), len(others) == 1
    if comparison.safer == "neither":
        none, all_ = ("Neither rule", "both") if two else ("No rule", "all")
        return f"{none} is safer here: {all_} cost {at_worst} at worst."
    if comparison.safer:
        against = marked(show(second.worst.value), second.worst.value, cap)
        return (
            f"{name} is {'safer' if two else 'safest'} here: at worst it costs {at_worst}, against "
            f"{against} under {second.rule}."
        )
    undecided = "Which rule is safer here is undecided"
    if worst.upper != second.worst.lower:
        most = worst.upper - second.worst.lower
        return (
            f"{undecided}: the ranges of their dearest prices overlap.\nAt worst, {first.rule} "
            f"costs at most {at_most(most)} more than {second.rule if two else 'the safest'}."
        )
    if worst.lower == worst.upper == second.worst.upper:
        return f"{name} and {second.rule} are the safest here: both cost {at_worst} at worst."
    if worst.upper == cap:
        return (
            f"{undecided}: {second.rule} can reach the cap of {rounded(cap)}, and no lower ceiling "
            f"is proven for {first.rule}."
        )
    return f"{name} is at least as safe here; whether it is strictly safer is undecided."
