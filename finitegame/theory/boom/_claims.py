"""What the theorems G1 to G10 claim of a market that meets their preconditions.

The theorems are ours; they carry Boom (2015) over to a grid of bids. Each function yields the parts
that speak of this market, judged against the census.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from math import ceil, floor, prod

import numpy as np

from finitegame.methods.fast_paths.boom_model import ZERO, Regulated
from finitegame.theory.boom._census import Census, Claim
from finitegame.theory.boom._scope import cap_of, has_caps


def existence(census: Census) -> Iterator[Claim]:
    model = census.model
    yield Claim("a pure equilibrium exists", census.count > 0)
    moves = {}
    for j in model.firms:
        payoffs = census.payoffs_alone(j)
        if max(payoffs) > payoffs[0]:
            moves[j] = model.high[j] - model.step * payoffs[::-1].index(max(payoffs))
    built = [_alone(model, j, bid) for j, bid in moves.items() if bid == max(moves.values())]
    yield Claim(
        "the highest best reply to the lowest bids gives an equilibrium",
        all(map(census.is_equilibrium, built or [list(model.low)])),
    )


def one_mover(census: Census) -> Iterator[Claim]:
    yield census.every_price(
        "each price above t needs at most one producer off its lowest bid",
        lambda x: x <= census.model.step or (census.levels[x] != census.lowest).sum(1).min() <= 1,
    )


def price_set(census: Census) -> Iterator[Claim]:
    model = census.model
    t, g, least = model.step, model.g, model.least
    predicted = {x for _, x in model.setters} | ({g} if least == model.y else set())
    yield Claim("each predicted price occurs", predicted <= census.levels.keys())
    yield census.every_price("no price is below L", lambda x: x >= least)
    if model.low[0] >= t or least > t:
        yield census.every_price("there is no other price", predicted.__contains__)
    else:
        yield census.every_price("no other price exceeds t", lambda x: x in predicted or x <= t)
    if least == model.y and g > 0:
        low = census.box(model.low, [g] * len(model.low))
        yield Claim(
            "the equilibria with price g are the profiles with no bid above g",
            bool(low.all()) and low.size == len(census.levels.get(g, ())),
        )


def shape(census: Census) -> Iterator[Claim]:
    model = census.model
    t, above = model.step, max(model.g, model.step)

    def one_setter(x: Fraction) -> bool:
        rows, level = census.levels[x], floor(x / t)
        return (
            level * t == x
            and bool(((rows >= level).sum(1) == 1).all() and (rows.max(1) == level).all())
            and all((j, x) in model.setters for j in np.unique(rows.argmax(1)).tolist())
        )

    yield census.every_price(
        "above max(g, t) one setter bids the price and its rivals bid less",
        lambda x: x <= above or one_setter(x),
    )
    for j, x in model.setters:
        if x > above:
            most = [x if i == j else model.secure(j) for i in model.firms]
            yield Claim(
                "rival bids up to V_j/K_j are enough",
                bool(census.box(_alone(model, j, x), most).all()),
            )
            if x in census.levels:
                yield _high_rivals(census, j, x)


def _high_rivals(census: Census, j: int, x: Fraction) -> Claim:
    model, text = census.model, "a higher rival bid b has less than beta*b - a behind it"
    rows = census.levels[x][census.levels[x][:, j] == floor(x / model.step)]
    rivals = np.where(np.arange(rows.shape[1]) == j, -1, rows)
    highest = rivals.max(1, keepdims=True)
    cases, firsts = np.unique(np.hstack([highest, rivals == highest]), axis=0, return_index=True)
    for (level, *there), first in zip(cases.tolist(), firsts, strict=True):
        bid, behind = level * model.step, sum(model.capacities[i] for i in model.firms if there[i])
        if bid > max(model.secure(j), model.low[0]) and behind >= model.beta * bid - model.a:
            return Claim(text, False, rows[first])
    return Claim(text, True)


def tolerance(census: Census) -> Iterator[Claim]:
    model = census.model
    t, g = model.step, model.g
    best = {j: s for j in model.firms if (s := min(model.p(j), model.high[j])) > g}
    # Where several firms attain Lc, the smallest e_k makes the strongest claim.
    bound, slack = max(((model.w(j, s), -model.e(j)) for j, s in best.items()), default=(g, ZERO))
    yield Claim("L is between Lc - e_k and Lc", bound + slack <= model.least <= bound)
    near = [s for s in best.values() if s >= bound + slack - t / 2]
    yield census.every_price(
        "each price is at most t, or g, or within t/2 of a high enough s_j",
        lambda x: x <= t or x == g or any(abs(x - s) <= t / 2 for s in near),
    )
    if sure := [s for s in best.values() if s > bound + t / 2]:
        yield Claim(
            "each s_j above Lc + t/2 has a price within t/2", all(_near(census, s) for s in sure)
        )


def grid_effects(census: Census) -> Iterator[Claim]:
    model = census.model
    t, a, largest = model.step, model.a, max(model.capacities)
    if largest <= -a:
        yield census.price_iff("with no producer needed, 0 is a price", ZERO, True)
        yield census.every_price("with no producer needed, no price exceeds t", lambda x: x <= t)
    if min(model.high) < t or not model.demand(t):
        return
    occurs = a <= 0 and a + largest <= model.beta * t
    yield census.price_iff("0 is a price iff a <= 0 and a + K_1 <= beta*t", ZERO, occurs)
    if occurs:
        yield _free_equilibria(census)
    if t > model.pbar:
        yield Claim(
            "all bidding t is an equilibrium iff the smallest producer nearly covers demand",
            census.is_equilibrium([t] * len(model.low))
            == (model.alpha - min(model.capacities) <= model.beta * model.tied(t)),
        )


def _free_equilibria(census: Census) -> Claim:
    model, count, stable = census.model, 0, True
    for at_zero in product((True, False), repeat=len(model.low)):
        census.budget.check()
        own = [model.capacities[j] for j in model.firms if at_zero[j]]
        if sum(own) >= model.alpha and sum(own) - max(own) >= model.demand(model.step):
            least = [ZERO if zero else model.step for zero in at_zero]
            box = census.box(least, [ZERO if at_zero[j] else model.high[j] for j in model.firms])
            count, stable = count + prod(box.shape), stable and bool(box.all())
    return Claim(
        "price 0 takes bids at 0 that cover demand, and D(t) without any one producer",
        stable and count == len(census.levels.get(ZERO, ())),
    )


def no_regulation(census: Census) -> Iterator[Claim]:
    model = census.model
    t, one, pbar, largest = model.step, model.largest, model.pbar, max(model.capacities)
    if largest <= model.a:
        low = census.box(model.low, [pbar] * len(model.low))
        yield Claim(
            "the equilibria are the profiles with no bid above pbar",
            bool(low.all()) and low.size == census.count,
        )
    if has_caps(model):
        return
    if pbar > 0:
        text = "pbar is a price iff no bid is above pbar and below K_1/beta"
        yield census.price_iff(text, pbar, (floor(pbar / t) + 1) * t >= largest / model.beta)
    if largest > abs(model.a):
        best = model.p(one)
        yield census.every_price(
            "all prices are between u_1 - e_1 and max(t, p_1 + t/2)",
            lambda x: model.u(one) - model.e(one) <= x <= max(t, best + t / 2),
        )
        yield Claim("a price is within t/2 of p_1", _near(census, best))
        if largest >= model.alpha:
            text = "all prices above t are within t/2 of p_1"
            yield census.every_price(text, lambda x: x <= t or abs(x - best) <= t / 2)


def caps(census: Census) -> Iterator[Claim]:
    model, limit = census.model, cap_of(census.model)
    assert limit is not None
    (c, m), t, one = limit, model.step, model.largest
    if m is None and c <= model.pbar:
        yield Claim(
            "every profile is an equilibrium at price pbar",
            len(census.levels.get(model.pbar, ())) == census.game.size,
        )
    elif m is None and c < model.p(one):
        yield census.price_iff("the cap is a price", c, True)
        text = "all prices are between w_1(c) and the cap"
        yield census.every_price(text, lambda x: model.w(one, c) <= x <= c)
        if model.capacities[one] >= model.alpha:
            yield census.prices_are("the cap is the only price above t", [c], t)
    elif m is None:
        yield census.prices_are(
            "the cap changes no price above t", census.under_cap(None).levels, t
        )
    elif model.p(m) <= c:
        text = "the prices above t are those of the general cap"
        yield census.prices_are(text, census.under_cap(c).levels, t)
    else:
        least = max(model.w(one, c), model.u(m) - model.e(m))
        yield census.every_price(
            "all prices are between max(w_1(c), u_m - e_m) and max(t, p_m + t/2)",
            lambda x: least <= x <= max(t, model.p(m) + t / 2),
        )
        yield Claim("a price is within t/2 of p_m", _near(census, model.p(m)))
        if c > t:
            yield census.price_iff("the cap is a price iff c*K_m >= V_m", c, c >= model.secure(m))


def general_floor(census: Census) -> Iterator[Claim]:
    model = census.model
    t, f, one = model.step, model.low[0], model.largest
    if f <= model.pbar:
        text = "the floor changes no price above t"
        yield census.prices_are(text, census.under_cap(None).levels, t)
        return
    only_tie = census.count == 1 and census.is_equilibrium(model.low)
    if model.capacities[one] <= abs(model.a):
        yield Claim("with K_1 <= |a|, all bidding f is the only equilibrium", only_tie)
        return
    if model.beyond_cbar(one, f) > 0:
        yield Claim("above cbar_1, all bidding f is the only equilibrium", only_tie)
    elif model.beyond_cbar(one, f) < 0:
        yield census.every_price(
            "below cbar_1, f is a price only if y >= u_1 - e_1",
            lambda x: x != f or model.y >= model.u(one) - model.e(one),
        )
    for j in model.firms:
        if model.capacities[j] > abs(model.a):
            yield from _under_floor(census, j)


def _under_floor(census: Census, j: int) -> Iterator[Claim]:
    model = census.model
    t, f, best = model.step, model.low[0], model.p(j)
    side = model.beyond_cbar(j, f)
    if side > 0:
        yield census.every_price(
            "a producer with cbar_j below f sets no price above f",
            lambda x: x <= f or x % t != 0 or not (census.levels[x][:, j] == x // t).any(),
        )
    elif side < 0 and model.y < model.u(j) - model.e(j) and best > model.u(model.largest) + t / 2:
        nearest = {ceil(best / t - Fraction(1, 2)) * t, floor(best / t + Fraction(1, 2)) * t}
        yield Claim(
            "a producer well below cbar_j can set the bid nearest p_j",
            all(census.is_equilibrium(_alone(model, j, x)) for x in nearest),
        )


def selective_floor(census: Census) -> Iterator[Claim]:
    model = census.model
    f, least = max(model.low), max(map(model.secure, model.firms))
    free = [j for j in model.firms if not model.low[j]]
    capacity = sum(model.capacities[j] for j in free)
    if capacity < model.demand(f):
        held = f * (model.demand(f) - capacity) / (model.total - capacity)
        low = {j: f if j in free else held for j in model.firms}
    else:
        bids = int(f / model.step) + 1
        low = {j: max(census.payoffs_alone(j)[:bids]) / model.capacities[j] for j in free}
    set_ = [x for j in low for x in model.peaks[j].bids if x >= least and model.secure(j) >= low[j]]
    if capacity < model.demand(f):
        if all(model.secure(j) <= low[j] for j in low):
            set_.append(f)
        yield census.prices_are("with U < D(f), the prices are as predicted", set_, -1)
    else:
        yield census.prices_are("with U >= D(f), the prices above f are as predicted", set_, f)


def _alone(model: Regulated, firm: int, bid: Fraction) -> list[Fraction]:
    """One firm at this bid, and its rivals at their lowest."""
    return [bid if j == firm else model.low[j] for j in model.firms]


def _near(census: Census, target: Fraction) -> bool:
    return any(abs(price - target) <= census.model.step / 2 for price in census.levels)
