"""Checking theorems on one market."""

from collections.abc import Collection, Iterable
from functools import cache

from finitegame.errors import InputError, strict_switches, suggestion, wrong_type
from finitegame.games.display import DisplayedDict
from finitegame.markets.features import Feature, features
from finitegame.markets.game import require_market
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, Budget
from finitegame.theory.boom.theorems import REGULATION
from finitegame.theory.bound_theorems import AUCTION
from finitegame.theory.theorem import Theorem, TheoremContext, Verdict

FAMILIES = (AUCTION, REGULATION)
THEOREMS = {theorem.id: theorem for family in FAMILIES for theorem in family.theorems}


def names(given: str | Iterable[str], known: Collection[str], what: str) -> list[str]:
    """The known spelling of each given name, once."""
    spelling = {name.lower(): name for name in known}
    chosen = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for name in chosen:
        if not isinstance(name, str):
            raise wrong_type(f"a {what}", name, f"a name such as {next(iter(known))!r}")
        if name.lower() not in spelling:
            raise InputError(f"unknown {what} {name!r}; {suggestion(name, known)}")
    return list(dict.fromkeys(spelling[name.lower()] for name in chosen))


def dropped(given: str | Iterable[str]) -> list[str]:
    known = dict.fromkeys(name for family in FAMILIES for name in family.droppable)
    return names(given, known, "precondition")


@strict_switches
def verify(
    market: Market,
    theorems: str | Iterable[str] = (),
    *,
    drop: str | Iterable[str] = (),
    search: bool = False,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
) -> dict[str, Verdict]:
    """A verdict on each theorem named, or on all that concern this kind of market.

    "holds" is proven for every equilibrium of the market. It is never inferred from a sample, nor
    from the theorem itself. The theorems on the bounds need no payoff tensor, and their time grows
    with the square of the number of producers. With `search`, or with a precondition dropped, a
    search may take all of the time.

    Parameters
    ----------
    market : Market
        Each statement names its own game, so the market's `below_cost` plays no part.
    theorems : str or iterable of str, optional
        The theorems to check: "bid-upper", "bid-upper-any-ties", "bid-lower", "clear-lower",
        "clear-upper", "clear-reaches", "dominance", "strict-dominance", "vcg-truthful", or for
        linear demand "G1" to "G10".
    drop : str or iterable of str, optional
        Preconditions in spite of which the statements are checked: "cautious", "below-cost",
        "priority", "costs-below-max", "costs-from-min", "no-fringe", or for G1 to G10 "pro-rata"
        and "zero-cost".
    search : bool, default False
        Whether to decide by the methods of `compare` alone, without the lemmas from which the
        theorems are proven. That is slower and leaves more undecided, but it looks for refuting
        equilibria at any size.
    time_limit : float or None, default 40
        Seconds for all theorems together, after which the open ones are undecided.

    Returns
    -------
    dict of str to Verdict
        The verdicts by theorem, in the order asked for.

    Raises
    ------
    InputError
        If a theorem or a precondition is unknown.

    Examples
    --------
    >>> import finitegame as fg
    >>> market = fg.read_market("example:shared-ties")
    >>> fg.verify(market, "bid-upper")["bid-upper"]
    Verdict(verdict='not-applicable', reason='ties are pro-rata, not priority')
    >>> fg.verify(market, "bid-upper", drop="priority")["bid-upper"].verdict
    'refuted'
    """
    require_market(market)
    chosen = [THEOREMS[name] for name in names(theorems, THEOREMS, "theorem")]
    chosen = chosen or [t for family in FAMILIES if family.concern(market) for t in family.theorems]
    budget, left_out = Budget(time_limit), dropped(drop)

    @cache
    def context_under(rule: Rule | None) -> TheoremContext:
        return TheoremContext(market, left_out, budget, search, rule)

    def context(theorem: Theorem) -> TheoremContext:
        """The rules share their work, unless they leave different auctions."""
        return context_under(
            theorem.rule if Feature.ANTICIPATING_FRINGE in features(market) else None
        )

    verdicts = {theorem.id: _judge(theorem, context(theorem), 1 / 4) for theorem in chosen}
    # Theorems that ran out of their share of the time get what the others have left.
    for theorem in chosen:
        if verdicts[theorem.id].verdict == "undecided" and budget.left:
            context(theorem).forget_stopped_searches()
            verdicts[theorem.id] = _judge(theorem, context(theorem), 1)
    return DisplayedDict(verdicts)


def _judge(theorem: Theorem, context: TheoremContext, share: float) -> Verdict:
    budget = context.budget.share(share)
    with budget.guard():
        if reason := theorem.unmet(context):
            return Verdict("not-applicable", reason)
        budget.check(f"checking {theorem.id}")
        return theorem.check(context, budget)
    return Verdict("undecided", str(budget.stopped))
