"""The base case of a study, and the cases that differ from it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from finitegame.errors import InputError
from finitegame.formats.files import placed
from finitegame.formats.fleet.firms import PlantList
from finitegame.formats.study.schema import CaseSection, StudyFile, matching, named
from finitegame.games.numbers import exact, rounded, written
from finitegame.markets.hourly import Case, Unit
from finitegame.markets.model import Grid, Market, Producer

BASE = "Base"


def cases_of(
    file: StudyFile,
    fleet: PlantList,
    units: Sequence[Unit],
    owners: Sequence[str | None],
    blocks: int | None,
) -> tuple[Case, ...]:
    """The base, and then the file's cases."""
    bids = Grid(file.bids.max, file.bids.min, file.bids.step)
    terms = Market(  # which refuses an unknown word
        [Producer("any", 1, bids.min)],
        1,
        bids,
        ties=file.auction.ties.strip().lower(),
        fringe_bids=file.auction.fringe_bids.strip().lower(),
    )
    firms = {name: (name,) for name in fleet.playing}
    base = Case(
        BASE,
        tuple(owners),
        firms,
        {},
        bids,
        terms.ties,
        file.bids.below_cost,
        terms.fringe_bids,
        blocks,
    )
    with placed("auction.sold_ahead"):
        cases = [replace(base, sold_ahead=_shares(file.auction.sold_ahead, base))]
    for entry in file.case:
        if not entry.name.strip() or matching(entry.name, [one.name for one in cases]):
            raise InputError(f"each case needs a name of its own, but one is named {entry.name!r}")
        with placed(f"case {entry.name!r}"):
            cases.append(_case(entry, cases[0], fleet.firms, units, file.auction.sold_ahead))
    return tuple(cases)


def _case(
    entry: CaseSection, base: Case, firms: Sequence[str], units: Sequence[Unit], base_share: Any
) -> Case:
    owners, known, playing, changes = list(base.owners), list(firms), set(base.firms), []
    sold: dict[tuple[str, str], list[str]] = {}
    for plant, buyer in entry.transfer.items():
        if not buyer.strip():
            raise InputError(f"the buyer of {plant!r} has no name")
        buyer = next(iter(matching(buyer, known)), buyer)
        plant, seller = _transfer(plant, buyer, units, owners)
        known += [buyer] * (buyer not in known)
        playing.add(buyer)
        sold.setdefault((seller, buyer), []).append(plant)
    for (seller, buyer), plants in sold.items():
        size = sum(one.capacity for one in units if one.name in plants)
        to = buyer if buyer in firms else f"the new firm {buyer}"
        changes.append(f"{seller} sells {', '.join(plants)} ({rounded(size)} MW) to {to}")
    known = [name for name in known if name in owners]
    joined: dict[str, tuple[str, ...]] = {name: (name,) for name in known if name in playing}
    firm_of = {name: name for name in known}
    for members in _mergers(entry.merge, known):
        if again := [name for name in members if firm_of[name] != name]:
            raise InputError(f'{again[0]!r} is in two mergers; write them as one, as in "A+B+C"')
        name = "+".join(members)
        while name in known:
            name += " (merged)"
        firm_of |= dict.fromkeys(members, name)
        joined[name] = tuple(sorted(members, key=known.index))
        changes.append(f"{', '.join(members[:-1])} and {members[-1]} merge")
    order = dict.fromkeys(firm_of.values())
    case = replace(
        base,
        name=entry.name,
        owners=tuple(owners),
        firms={name: joined[name] for name in order if name in joined},
    )
    shares = base.sold_ahead if isinstance(base_share, Mapping) else _shares(base_share, case)
    if entry.sold_ahead is not None:
        with placed("sold_ahead"):
            shares = {**shares, **(own := _shares(entry.sold_ahead, case))}
        if isinstance(entry.sold_ahead, Mapping):
            changes += [f"{name} sells {_percent(share)} ahead" for name, share in own.items()]
        else:
            changes.append(f"firms sell {_percent(max(own.values()))} of their output ahead")
    if entry.max_bid is not None:
        with placed("max_bid"):
            case = replace(case, bids=Grid(entry.max_bid, base.bids.min, base.bids.step))
        changes.append(f"the highest bid is {rounded(case.bids.max)}")
    if not changes:
        raise InputError("nothing differs; give merge, transfer, sold_ahead or max_bid")
    shares = {name: shares[name] for name in case.sellers if name in shares}
    return replace(case, sold_ahead=shares, changes=tuple(changes))


def _transfer(
    plant: str, buyer: str, units: Sequence[Unit], owners: list[str | None]
) -> tuple[str, str]:
    """Give a plant to the buyer in `owners`. Returns its name in the table, and its seller."""
    owned = [(k, owner) for k, owner in enumerate(owners) if owner is not None]
    plant = named(plant, dict.fromkeys(units[k].name for k, _ in owned), "plant")
    parts = {k: owner for k, owner in owned if units[k].name == plant}
    seller, *others = dict.fromkeys(parts.values())
    if others:
        raise InputError(f"both {seller} and {others[0]} own a plant {plant!r}; rename one")
    if seller == buyer:
        raise InputError(f"{plant!r} belongs to {buyer} already")
    for k in parts:
        owners[k] = buyer
    return plant, seller


def _mergers(given: Any, firms: Sequence[str]) -> list[list[str]]:
    """The members of each merger, which is written as "A+B" or as a list of names."""
    mergers = []
    for one in given if isinstance(given, list | tuple) else [given]:
        names = [part.strip() for part in one.split("+")] if isinstance(one, str) else one
        if not isinstance(names, list | tuple) or not all(isinstance(n, str) for n in names):
            raise InputError(f'merge must be a list such as ["A+B"], got {given!r:.60}')
        members = [named(name, firms, "firm") for name in names]
        if len(set(members)) < max(2, len(members)):
            raise InputError(
                f'a merger joins two or more different firms, as in merge = ["A+B"], got {one!r}'
            )
        mergers.append(members)
    return mergers


def _shares(given: Any, case: Case) -> dict[str, Fraction]:
    """One share, or some firms' own, by owner. A merged firm's is that of each of its members."""
    if not isinstance(given, Mapping):
        return dict.fromkeys(case.sellers, _share(given, "the share"))
    members = {name: (name,) for name in case.sellers} | dict(case.firms)
    owners = {owner for owner in case.owners if owner is not None}
    shares: dict[str, Fraction] = {}
    for name, share in given.items():
        if not matching(name, members) and matching(name, owners):
            raise InputError(f"{name!r} is in the fringe, which sells nothing ahead")
        firm = named(name, members, "firm")
        shares |= dict.fromkeys(members[firm], _share(share, f"the share of {name!r}"))
    return shares


def _share(given: Any, what: str) -> Fraction:
    is_percent = isinstance(given, str) and given.strip().endswith("%")
    share = exact(given.strip()[:-1], what) / 100 if is_percent else exact(given, what)
    if not 0 <= share <= 1:
        raise InputError(
            f'{what} must lie between 0 and 1, as 0.8 or "80%" does, got {written(share)}'
        )
    return share


def _percent(share: Fraction) -> str:
    return f"{rounded(100 * share)}%"
