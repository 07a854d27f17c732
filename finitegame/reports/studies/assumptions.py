"""What a study assumes: in clauses for the terminal, and in full for the page."""

from fractions import Fraction

from finitegame.games.numbers import rounded
from finitegame.markets.hourly import Case
from finitegame.markets.rules import CLEAR, VCG
from finitegame.reports.studies.words import Words
from finitegame.reports.text import counted

_TIES = {
    "priority": "in the order of the fleet table, with the fringe last",
    "pro-rata": "in proportion to their sizes",
    "random": "in a random order",
}


def _contracts(case: Case) -> str:
    shares = {name: case.sold_ahead.get(name, Fraction(0)) for name in case.sellers}
    if not any(shares.values()):
        return "nothing is sold ahead"
    if len(set(shares.values())) == 1:
        return f"firms sell {rounded(100 * max(shares.values()))}% of their output ahead"
    own = ", ".join(f"{name} {rounded(100 * share)}%" for name, share in shares.items())
    return f"firms sell part of their output ahead ({own})"


def _fringe(words: Words) -> str | None:
    study = words.study
    if all(owner in case.sellers for case in study.market.cases for owner in case.owners):
        return None
    if study.market.cases[0].fringe_bids == "anticipate":
        return "the fringe anticipates the price"
    lowered = " and ".join(rule for rule in study.rules if rule not in (CLEAR, VCG.name))
    return "the fringe bids its cost" + f", which makes {lowered} look cheaper" * bool(lowered)


def clauses(words: Words) -> list[str]:
    base = words.study.market.cases[0]
    found = [
        _contracts(base),
        _fringe(words),
        "firms may bid below cost" if base.below_cost else "no firm bids below cost",
        f"each firm bids at most {counted(base.blocks, 'block')}" if base.blocks else None,
        f"each {words.hour} is its own auction at one node",
        f"the price found is that of each {words.hour}'s cheapest equilibrium found",
    ]
    return list(filter(None, found))


def in_full(words: Words) -> list[tuple[str, str]]:
    """Each assumption with its topic."""
    study, hour = words.study, words.hour
    market, base = study.market, study.market.cases[0]
    bids, contracts = base.bids, _contracts(base)
    bidding = (
        f"Bids run from {rounded(bids.min)} to a cap of {rounded(bids.max)} {words.unit}, in "
        f"steps of {rounded(bids.step)}. "
        + (
            "Firms may bid below cost, and offer even a plant that costs more than the cap."
            if base.below_cost
            else "No firm bids below cost, and a plant that costs more than the cap stays out."
        )
        + f" Equal bids are accepted {_TIES.get(base.ties, base.ties)}."
    )
    if base.blocks:
        bidding += (
            f" Each firm's plants are lumped into at most {counted(base.blocks, 'block')}, anew in "
            f"each {hour} and most finely near its price. The proofs are of these lumped auctions. "
            f"More blocks give firms more ways to hold capacity back together, so under {CLEAR} "
            "the upper end of a range can then be far higher."
        )
    if any(any(case.sold_ahead.values()) for case in market.cases):
        contracts += (
            f". A share is of the firm's output in that {hour} if all bid their costs. The firm "
            "delivers it from its cheapest plants, at the auction's mean price. Contracts stay as "
            "they are after a merger, and under every rule"
        )
    topics = [
        (
            "The auction",
            f"Each {hour} is its own auction at one node, for demand plus exports less imports. "
            "Demand and trade do not respond to the price. There are no start-up costs, ramps, "
            "network limits or investment, and no plant shifts energy between hours. Firms know "
            "demand and each other's costs, and do not collude.",
        ),
        (
            "Who plays",
            f"{', '.join(base.firms)}. A merged firm and a buyer of plants also play. Any other "
            "supply is the fringe, which takes the price as given.",
        ),
        ("Bids", bidding),
        ("Contracts", f"In the base case {contracts}."),
    ]
    if fringe := _fringe(words):
        topics.append(("The fringe", _fringe_in_full(words, fringe)))
    period = (
        "A year's sum is the mean price times all demand, contracts included"
        if study.is_a_year
        else f"The table covers {rounded(sum(market.lengths, Fraction(0)))} hours. A year's sum is "
        "the mean price times all demand, scaled to 8,760 hours as if those were typical"
    )
    topics += [
        (
            "Which equilibrium",
            f"An auction can have many. The price found takes the cheapest that was found in each "
            f"{hour}, and each of those passed an exact check. In a large auction, a mixed "
            "equilibrium is sought only if no pure one is found. Others may be cheaper or "
            "dearer, so the range over all equilibria stands beside it.",
        ),
        (
            "Weights",
            f"Each {hour} is weighted by its demand. {period}: "
            f"{rounded(study.yearly_energy / 10**6, 4).removeprefix('~')} TWh.",
        ),
    ]
    if words.is_sample and study.solved:
        topics.append(
            (
                "The sample",
                f"The {hour}s were sorted into {counted(len(study.plan), 'stratum', 'strata')} by "
                "whether a firm is pivotal and by how far one could raise the price, and drawn at "
                f"random from each. All cases and rules use the same {hour}s. The merit order is "
                f"known for every {hour}, so only the distance from it is estimated. The intervals "
                "cover the error of sampling, not that of the model or the data.",
            )
        )
    return topics


def _fringe_in_full(words: Words, clause: str) -> str:
    study, text = words.study, f"{clause.capitalize()}."
    if study.market.cases[0].fringe_bids == "anticipate":
        text += (
            " Where the rule pays it its bid, it bids just below the price that it expects. This is"
            " a formula, not an equilibrium, and a difference between rules can rest on it."
        )
    for rule in study.rules:
        gains = {row: one.fringe_gain for row, one in study.of(0, rule).items()}
        if known := {row: gain for row, gain in gains.items() if gain is not None}:
            total = sum(gain * study.shares[row] for row, gain in known.items())
            mean = Fraction(total, sum(study.shares[row] for row in known))
            text += (
                f" Under {rule}, its best bids against the base case's equilibria would gain it "
                f"{words.price(mean)} {words.unit} of demand more."
            )
    return text
