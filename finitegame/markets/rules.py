"""Pricing rules and their names. A built-in rule pays by a `Form`, and a user's by a function."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from finitegame.errors import InputError, suggestion, wrong_type
from finitegame.games.numbers import exact, fraction_text, written
from finitegame.markets.forms import Form as Form
from finitegame.markets.model import Market
from finitegame.markets.own_rule import PerUnit, Settlement
from finitegame.runtime.fingerprint import fingerprint


@dataclass(frozen=True)
class Rule:
    """A pricing rule: what each accepted unit is paid. It can stand wherever a rule's name can.

    Dispatch and the clearing price are the same under every rule. Nothing is assumed of a
    function, so it is asked at every profile, and only small markets can be solved under it.

    Parameters
    ----------
    name : str
        What results call it. It must not be the name of a built-in rule.
    payment : callable
        `payment(offer, auction)` returns the pay for each unit of one accepted `Offer` in one
        `Auction`. All their numbers are Fractions. The same arguments must give the same answer.
    needs_fixed_demand : bool
        Whether to refuse a market whose demand has a slope.

    Raises
    ------
    InputError
        If the name is blank or `payment` is no function. Later, whatever uses the rule raises it
        if the function fails or returns no number, and names the bids at which it did.

    Examples
    --------
    >>> import finitegame as fg
    >>> third = fg.Rule("third", lambda offer, auction: auction.price / 3)
    >>> print(fg.clear(fg.read_market("example:duopoly"), third, [2, 5]).price)
    5/3
    """

    name: str
    payment: PerUnit | Form
    needs_fixed_demand: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise wrong_type("a rule's name", self.name, "text, as in Rule(name, function)")
        if not (self.name.strip() and self.name.isprintable()):
            raise InputError(f"a rule's name must be one line of text, got {self.name!r}")
        if not (callable(self.payment) or self.form):
            wanted = "a function of an offer and an auction"
            raise wrong_type(f"the payment of the rule {self.name}", self.payment, wanted)

    def __repr__(self) -> str:
        return f"<Rule {self.name!r}>"

    # What follows is the engines' view of a rule. The facts that they and the proofs rest on follow
    # from the `Form`, so none of them is claimed for a function.

    @property
    def form(self) -> Form | None:
        """The payment by level, if it has one. A subclass of `Form` could pay anything."""
        return self.payment if type(self.payment) is Form else None

    def settlement(self, market: Market) -> Settlement:
        """How a rule that has no `form` pays in a market."""
        assert callable(self.payment)
        return Settlement(market, self.name, self.payment)

    @property
    def fingerprint(self) -> str:
        """A text that changes when the rule does. For a built-in rule it is the name."""
        return self.name if self.form else f"{self.name} {fingerprint(self.payment)}"

    @property
    def pays_at_least_bid(self) -> bool:
        """Whether an owner is known to get at least its bid for each unit that it sells."""
        return self.form is not None and self.form.cost_limit is None

    @property
    def pays_at_most_price(self) -> bool:
        """Whether it is known to get at most the clearing price for each."""
        return self.form is not None and not self.form.vickrey

    @property
    def pays_bid(self) -> bool:
        """Whether each unit is known to be paid just its bid."""
        return self.form is not None and not self.form.has_uplift

    @property
    def pays_price(self) -> bool:
        """Whether each unit is known to be paid just the clearing price."""
        return self.form == PAY_AS_CLEAR.form

    @property
    def ignores_bid(self) -> bool:
        """Whether a unit's pay is known to depend on its bid only through the clearing price."""
        return self.pays_price or (self.form is not None and self.form.cost_limit is not None)


PAY_AS_CLEAR = Rule("pay-as-clear", Form(Fraction(1)))
PAY_AS_BID = Rule("pay-as-bid", Form())
VCG = Rule("vcg", Form(vickrey=True), needs_fixed_demand=True)
RULES = (PAY_AS_CLEAR, PAY_AS_BID, VCG)
_ALIASES = {"uniform": PAY_AS_CLEAR.name, "discriminatory": PAY_AS_BID.name}
CLEAR, BID = PAY_AS_CLEAR.name, PAY_AS_BID.name


class Family(NamedTuple):
    """Built-in rules that differ only in the numbers after their name, as in "blend:1/2"."""

    pattern: str
    numbers: tuple[str, ...]
    example: str
    form: Callable[..., Form]
    write: Callable[[Fraction], str] = written


def _blend(weight: Fraction) -> Form:
    if not 0 <= weight <= 1:
        raise InputError(
            "the weight of a blend must be between 0 (pay-as-bid) and 1 (pay-as-clear), got "
            + written(weight)
        )
    return Form(weight)


FAMILIES = {
    "blend": Family("blend:W", ("weight",), "blend:1/2", _blend, fraction_text),
    "soft-cap": Family("soft-cap:S", ("cap",), "soft-cap:70", lambda cap: Form(Fraction(1), cap)),
    "revenue-cap": Family(
        "revenue-cap:S:C",
        ("cap", "cost limit"),
        "revenue-cap:180:40",
        lambda cap, cost: Form(Fraction(1), cap, cost_limit=cost),
    ),
}


def rule_names() -> list[str]:
    """The built-in rules as help and messages list them, with a letter for each number."""
    return [*(rule.name for rule in RULES), *(family.pattern for family in FAMILIES.values())]


def _built_in(name: str) -> Rule | None:
    """The rule of this name or alias, under its canonical name; None if there is no such rule."""
    kind, *given = (part.strip() for part in name.lower().split(":"))
    if kind not in FAMILIES:
        plain = next((rule for rule in RULES if rule.name == _ALIASES.get(kind, kind)), None)
        if plain and given:
            raise InputError(f"the rule {plain.name} takes no number, got {name!r}")
        return plain
    family = FAMILIES[kind]
    if len(given) != len(family.numbers):
        raise InputError(
            f"write the rule as {family.pattern}, with its {' and its '.join(family.numbers)}, "
            f"such as {family.example}; got {name!r}"
        )
    pairs = zip(given, family.numbers, strict=True)
    numbers = [exact(text, f"the {meaning} in {family.pattern}") for text, meaning in pairs]
    return Rule(":".join([kind, *map(family.write, numbers)]), family.form(*numbers))


def named_rule(rule: str | Rule) -> Rule:
    """This rule, or the built-in one of this name or alias.

    >>> named_rule("Blend:0.25").name
    'blend:1/4'
    """
    if callable(rule):
        raise wrong_type("a rule", rule, "a name, or a function wrapped as Rule(name, function)")
    if not isinstance(rule, Rule):
        if found := _built_in(str(rule)):
            return found
        names = [*rule_names(), *_ALIASES]
        raise InputError(f"unknown rule {rule!r}; {suggestion(str(rule), names)}")
    # Results and certificates name their rule, so a name must not stand for two payments.
    try:
        found = _built_in(rule.name) or rule
    except InputError:
        found = rule
    if found.payment != rule.payment:
        raise InputError(f"{rule.name!r} is the name of another rule; give yours its own")
    return found


def with_number(rule: str | Rule, value: object) -> Rule:
    """A rule with its first number replaced: a blend's weight, or the cap of the other two.

    A name may lack that number, or have the letter for it.

    >>> [with_number(rule, "0.5").name for rule in ("blend", "revenue-cap:S:40", "soft-cap:70")]
    ['blend:1/2', 'revenue-cap:0.5:40', 'soft-cap:0.5']
    """
    if not has_number(rule):
        patterns = ", ".join(family.pattern for family in FAMILIES.values())
        raise InputError(f"the rule {named_rule(rule).name} has no number to vary; use {patterns}")
    kind, *numbers = (rule.name if isinstance(rule, Rule) else rule).split(":")
    number = fraction_text(exact(value, f"the number of {kind}"))
    return named_rule(":".join([kind, number, *numbers[1:]]))


def has_number(rule: str | Rule) -> bool:
    """Whether `with_number` can vary this rule."""
    if isinstance(rule, Rule):
        return rule.form is not None and has_number(rule.name)
    return str(rule).partition(":")[0].strip().lower() in FAMILIES


def rule_for(market: Market, rule: str | Rule) -> Rule:
    """The `named_rule`, if the market can be run under it."""
    found = named_rule(rule)
    fixed_only = found.needs_fixed_demand or (found.form is not None and found.form.vickrey)
    if fixed_only and any(scenario.slope for scenario in market.demand):
        raise InputError(f"the rule {found.name} needs fixed demand, but demand has a slope")
    return found


def rules_for(market: Market, rules: str | Rule | Iterable[str | Rule]) -> list[Rule]:
    """One rule or several, each once and in the order given."""
    if not isinstance(rules, Rule | Iterable):
        raise wrong_type("rules", rules, "a rule's name or a list of names")
    found: dict[str, Rule] = {}
    for given in [rules] if isinstance(rules, str | Rule) else rules:
        rule = rule_for(market, given)
        if found.setdefault(rule.name, rule) != rule:
            raise InputError(f"two different rules are named {rule.name!r}; rename one")
    if not found:
        raise InputError("give at least one rule")
    return list(found.values())


def lowest_pay(market: Market, rule: Rule) -> Fraction:
    """The least that a `Form` pays for a unit: the lowest bid, or a revenue cap below it."""
    assert rule.form is not None
    cap = None if rule.pays_at_least_bid else rule.form.ceiling
    return market.bids.min if cap is None else min(cap, market.bids.min)


def offers_by_owner(market: Market) -> list[range]:
    """The positions in `Market.offers` of each producer's blocks, and then of the fringe's."""
    ranges, start = [], 0
    for blocks in (*(producer.blocks for producer in market.producers), market.fringe):
        ranges.append(range(start, start + len(blocks)))
        start += len(blocks)
    return ranges
