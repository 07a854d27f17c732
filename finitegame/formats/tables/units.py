"""The units that tables name, and what turns each into the standard unit of its role.

The standard units are MW for a capacity, money per MWh for a cost or a fuel price, tonnes per MWh
for an emission factor, and MWh of fuel per MWh of electricity for a heat rate. Demand is in MW, or
in MWh where its unit has an `energy`, which is then that of one row of the table.
"""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple

_MEGAWATTS = {"": Fraction(1, 10**6), "k": Fraction(1, 1000), "m": Fraction(1), "g": Fraction(1000)}
_GIGAJOULE = Fraction(10, 36)
_MMBTU = Fraction("1.05505585262") * _GIGAJOULE  # the International Table Btu
MEGAWATT_HOURS = {
    **{f"{prefix}wh": size for prefix, size in _MEGAWATTS.items()},
    **{f"{prefix}j": _GIGAJOULE * Fraction(1000) ** k for k, prefix in enumerate("kmgt", -2)},
    **{"btu": _MMBTU / 10**6, "therm": _MMBTU / 10, "mmbtu": _MMBTU},
}
_POUND = Fraction("0.00045359237")
_TONNES = {
    **dict.fromkeys(("t", "ton", "tonne", "metricton"), Fraction(1)),
    **{"kg": Fraction(1, 1000), "g": Fraction(1, 10**6), "lb": _POUND},
    **dict.fromkeys(("shortton", "uston"), 2000 * _POUND),
}
_PREFIXES = {"kilo": "k", "mega": "m", "giga": "g"}
_CURRENCIES = {"€": "eur", "euro": "eur", "£": "gbp", "$": "usd", "us$": "usd", "dollar": "usd"}
_CURRENCY = (
    r"[€£¥₹]|[a-z]{0,2}\$|euro|dollar|eur|usd|gbp|chf|[acn][uaz]d|[dns][koe]k|pln|czk|jpy|cny|inr"
)
_MONEY = rf"(?:(?P<money>{_CURRENCY})s?)??(?P<cents>c|ct|cts|cents?|¢|p|pence)?"
_ENERGY = "|".join(MEGAWATT_HOURS)
_MASS = "|".join(_TONNES)
_PER_ENERGY = (
    rf"(?:/|per)?(?P<energy>{_ENERGY})"
    r"(?:(?P<electric>e|el|elec|electric)|(?P<thermal>t|th|thermal|fuel))?"
)
_POWER = re.compile(r"([kmg]?)w(?:e|el|p|ac)?")
_DEMAND = re.compile(r"(?P<energy>[kmg]?wh)(?:el?)?(?:(?:/|per|pro|je)(?P<period>.+))?")
_PERIODS = {  # in minutes
    **dict.fromkeys(("h", "1h", "hr", "hour", "stunde"), 60),
    **dict.fromkeys(("halfhour", "hh"), 30),
    **dict.fromkeys(("quarterhour", "qh", "1/4h", "1\N{FRACTION SLASH}4h", "viertelstunde"), 15),
    **{f"{n}{word}": n for n in (5, 10, 15, 30, 60) for word in ("min", "minutes", "minuten")},
}
_PRICE = re.compile(rf"{_MONEY}(?:{_PER_ENERGY})?")
_CARBON_PRICE = re.compile(rf"{_MONEY}(?:(?:/|per)?(?P<mass>{_MASS})(?:co2e?q?)?)?")
_HEAT_RATE = re.compile(rf"(?P<fuel>{_ENERGY})(?:th)?{_PER_ENERGY}")
_EMISSION = re.compile(rf"(?P<mass>{_MASS})s?(?:co2e?q?)?{_PER_ENERGY}")
_FOR_FUEL = re.compile(
    r"btu|(?:/|per|(?<![a-z]))(?:[kmgt]j|therms?|bbl|m3|mcf)(?![a-z])|wh[ _(]?th"
    r"|(?:/|per[ _]?)(?:t|tons?|tonnes?|kg)(?![a-z])"
)


class Unit(NamedTuple):
    """`factor` turns a number in this unit into the standard unit.

    `energy` is the amount of energy that a price or an emission factor is for, or the one in which
    a heat rate counts fuel. `of` says whether it is fuel or electricity, where the unit tells.
    """

    text: str
    factor: Fraction
    currency: str | None = None
    cents: bool = False
    energy: str | None = None
    of: Literal["fuel", "electricity"] | None = None


@lru_cache(maxsize=4096)
def unit(text: str, role: str) -> Unit | None:
    """The unit that `text` is for a column of this role, if any."""
    bare = re.sub(r"^\W*in[ _]", "", unicodedata.normalize("NFKC", text).casefold().strip(" _"))
    bare = re.sub(r"[\s_()\[\],.:-]", "", bare)
    bare = re.sub("(kilo|mega|giga)watts?", lambda word: _PREFIXES[word[1]] + "w", bare)
    bare = re.sub("whours?", "wh", bare)
    shown = text.strip(" _()[],:")
    match role:
        case "capacity" | "optimised_capacity" | "demand" if power := _POWER.fullmatch(bare):
            return Unit(shown, _MEGAWATTS[power[1]])
        case "demand" if bare == "maw":  # the code for a megawatt in ENTSO-E's documents
            return Unit(shown, Fraction(1))
        case "demand" if amount := _DEMAND.fullmatch(bare):
            size = MEGAWATT_HOURS[amount["energy"]]
            if amount["period"] in (None, "interval", "period"):
                return Unit(shown, size, energy=amount["energy"])
            if amount["period"] in _PERIODS:
                return Unit(shown, size * 60 / _PERIODS[amount["period"]])
        case "cost" | "other_cost" | "fuel_price" if price := _PRICE.fullmatch(bare):
            found = _per_energy(_money(shown, price), price)
            if bare not in ("", "c", "p") and (role == "fuel_price" or found.of != "fuel"):
                return found
        case "co2_price" if bare and (price := _CARBON_PRICE.fullmatch(bare)):
            found = _money(shown, price)
            return found._replace(factor=found.factor / _TONNES[price["mass"] or "t"])
        case "heat_rate" if (rate := _HEAT_RATE.fullmatch(bare)) and "w" in rate["energy"]:
            factor = MEGAWATT_HOURS[rate["fuel"]] / MEGAWATT_HOURS[rate["energy"]]
            return Unit(shown, factor, energy=rate["fuel"])
        case "emission" if emission := _EMISSION.fullmatch(bare):
            return _per_energy(Unit(shown, _TONNES[emission["mass"]]), emission)
        case "efficiency" | "availability" if bare in ("%", "percent", "pct"):
            return Unit("%", Fraction(1, 100))
        case "efficiency" | "availability" if bare in ("pu", "perunit"):
            return Unit(shown, Fraction(1))
    return None


def unit_in(header: str, role: str) -> Unit | None:
    """The unit at the end of a header or in its brackets, whatever words come before."""
    gaps = re.finditer(r"[ _(\[,]|(?<=[a-z])(?=[kKMG]W)", header)
    parts = [header, *(header[gap.end() :] for gap in gaps)]
    parts += re.findall(r"[(\[](.*?)[)\]]", header)
    return next(filter(None, (unit(part.lstrip("/ "), role) for part in parts)), None)


def currency(text: str) -> str | None:
    """The code of the currency that the text names, if we know it."""
    plain = text.strip().casefold()
    return _CURRENCIES.get(plain, plain) if re.fullmatch(_CURRENCY, plain) else None


def is_plain_ton(found: Unit | None) -> bool:
    """Whether a unit says just "ton", which in the United States is a short one."""
    return bool(
        found and re.search("(?<![a-z])(?<!short.)(?<!metric.)tons?(?!ne)", found.text, re.I)
    )


def _money(text: str, parts: re.Match[str]) -> Unit:
    cents, currency = bool(parts["cents"]), _CURRENCIES.get(parts["money"], parts["money"])
    return Unit(text, Fraction(1, 100 if cents else 1), currency, cents)


def _per_energy(amount: Unit, parts: re.Match[str]) -> Unit:
    energy = parts["energy"]
    if energy is None:
        return amount
    found = amount._replace(factor=amount.factor / MEGAWATT_HOURS[energy], energy=energy)
    if parts["electric"]:
        return found._replace(of="electricity")
    return found._replace(of="fuel") if parts["thermal"] or "w" not in energy else found


def is_for_fuel(text: str) -> bool:
    """Whether the text mentions an amount that only fuel comes in, such as an MMBTU or a GJ."""
    return bool(_FOR_FUEL.search(unicodedata.normalize("NFKC", text).casefold()))


def spoken(role: str) -> str:
    """A role in a sentence."""
    return {"emission": "emission factor", "co2_price": "CO2 price"}.get(
        role, role.replace("_", " ")
    )
