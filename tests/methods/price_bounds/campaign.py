"""The soundness tests on many more markets than the suite has time for. It prints its counts.

Run `PYTHONPATH=tests python -m methods.price_bounds.campaign 5000` from the root of the checkout.
"""

import sys
from collections import Counter
from random import Random

from methods.price_bounds.test_arguments import SHAPES, try_arguments
from methods.price_bounds.test_highest_sale import SHAPES as SLACK_SHAPES
from methods.price_bounds.test_highest_sale import (
    try_fringe,
    try_in_time,
    try_keen_seller,
    try_ties,
)
from methods.price_bounds.test_soundness import assert_sound, assert_sound_on_large
from methods.price_bounds.test_unmet_demand import SHAPES as FLEETS
from methods.price_bounds.test_unmet_demand import try_limits
from methods.price_bounds.witnesses import CLEAR, any_rule, large_market, slack_market, tight_market

from finitegame import solve
from finitegame.markets.game import MarketGame

_LARGE_EVERY = 50
_SECONDS = 2  # for listing all extreme equilibria of two producers


def try_seed(seed):
    random, counts = Random(seed), Counter()
    if seed % _LARGE_EVERY == 0:
        market = large_market(random)
        counts["large markets"] += 1
        counts["their equilibria"] += assert_sound_on_large(market, any_rule(random, market), 20)
    elif seed % 10 == 1:
        counts += try_keen_seller(random)
    elif seed % 10 == 3:
        counts += try_fringe(random)
    elif seed % 2:
        market = slack_market(random, *random.choice(SLACK_SHAPES))
        counts += try_small(market, random.choice([CLEAR, any_rule(random, market)]), random)
    elif market := tight_market(random, *random.choice(SHAPES)):
        counts += try_small(market, any_rule(random, market), random)
    counts.update(kind.__name__ for kind, _, _ in try_limits(random.choice(FLEETS), random))
    return counts


def try_small(market, rule, random):
    game, counts = MarketGame(market, rule), Counter()
    solution = solve(game, time_limit=_SECONDS) if len(game.shape) == 2 else None
    found = solution.equilibria if solution and solution.complete else None
    counts[f"small markets, {rule.partition(':')[0]}"] += 1
    counts["small markets enumerated in full"] += found is not None
    found = assert_sound(market, rule, found)
    counts["small markets' equilibria"] += len(found)
    if not any(scenario.slope for scenario in market.demand):
        counts += try_in_time(game, found) + try_ties(game, found)
    return counts + try_arguments(market, rule, random, found)


def main(count):
    counts = Counter()
    for seed in range(count):
        try:
            counts += try_seed(seed)
        except Exception as error:
            counts["failures"] += 1
            print(f"seed {seed} fails: {error!r}", flush=True)
        if (seed + 1) % 250 == 0 or seed + 1 == count:
            print(seed + 1, "seeds:", dict(sorted(counts.items())), flush=True)
    return bool(counts["failures"])


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])))
