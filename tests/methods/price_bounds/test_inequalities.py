"""The inequalities that docs/price-bound-proofs.md proves on the way, evaluated exactly."""

import re
from fractions import Fraction
from itertools import product
from math import prod
from pathlib import Path
from random import Random

import pytest

from finitegame import Grid
from finitegame.markets.rules import Form
from finitegame.markets.ties import TIE_RULES
from finitegame.methods import price_bounds
from finitegame.methods.price_bounds.checker.blocks import after_first_block
from finitegame.methods.price_bounds.checker.pay import Pay, Plant
from finitegame.methods.price_bounds.checker.setting import clip
from finitegame.methods.price_bounds.checker.splits import _LUCK
from finitegame.methods.price_bounds.lemmas import Lemma

PAGE = Path(__file__).parents[3] / "docs/price-bound-proofs.md"


def test_every_lemma_is_stated_once_and_cited_on_both_sides():
    stated = re.findall(r"^\*\*(Lemma P\d+)\*\*", PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    assert stated == list(map(str, Lemma))
    for side in ("search", "checker"):
        files = (Path(price_bounds.__file__).parent / side).glob("*.py")
        source = "".join(file.read_text(encoding="utf-8") for file in files)
        assert set(re.findall(r"Lemma\.([A-Z_]+)", source)) == {lemma.name for lemma in Lemma}


def test_bisection_finds_the_greatest_profit_of_a_block():  # Lemma P13
    random, peaks_inside, as_bid = Random(0), 0, Pay(Form(), Grid(40))
    for _ in range(500):
        costs = sorted(Fraction(random.randint(-4, 20), 2) for _ in range(2))
        first, second = (Plant(Fraction(random.randint(2, 9)), cost, 0, 40) for cost in costs)
        sure, earlier = random.randint(0, int(first.size) - 1), random.randint(-20, 150)
        earned = []
        for bid in range(costs[1] // 1 + 1, 41):
            margin = bid - first.cost
            chance = min(1, (earlier - sure * margin) / ((first.size - sure) * margin))
            earned.append(second.size * (bid - second.cost) * chance)
        bends = [a - 2 * b + c for a, b, c in zip(earned, earned[1:], earned[2:], strict=False)]
        assert max(bends) <= 0 or max(earned) < 0
        found = after_first_block([first, second], Fraction(earlier), Fraction(sure), 40, as_bid)
        assert found == earlier + max(0, *earned)
        peaks_inside += max(earned) > max(0, earned[0], earned[-1])
    assert peaks_inside > 100


@pytest.mark.parametrize("ties", ["pro-rata", "random"])
def test_a_share_of_a_tie_is_at_most_its_luck_allows(ties):  # Lemma P19
    met = 0
    for size, *possible in product(map(Fraction, (1, 2, 5)), repeat=3):
        theta = _LUCK[ties](size, possible)
        for partners in (possible[:1], possible[1:], possible):
            tied = [size, *partners]
            for left in (Fraction(k, 2) for k in range(int(2 * sum(tied)) + 1)):
                sold = TIE_RULES[ties](tied, range(len(tied)), 0, left)
                first, last = min(size, left), clip(left - sum(partners), size)
                assert sold <= theta * first + (1 - theta) * last
                met += last < sold == theta * first + (1 - theta) * last
    assert met


def worst_withholding(sizes, width, water):
    """The sum of the means mu_j, and their product K."""
    means = [clip(max(size, width) - water, size) for size in sizes]
    pairs = zip(means, sizes, strict=True)
    return sum(means), prod(1 - mean / max(size, width) for mean, size in pairs)


def test_rivals_withhold_no_more_beyond_the_width_than_the_water_allows():  # Lemma P24
    random, tried, met = Random(0), 0, 0
    for _ in range(3000):
        sizes = [Fraction(random.randint(1, 4)) for _ in range(random.randint(1, 3))]
        width, water = (Fraction(random.randint(1, 10), 2) for _ in range(2))
        most, kept = worst_withholding(sizes, width, water)
        rivals = []
        for size in sizes:
            chance = Fraction(random.randint(0, 4), 4)
            amounts = (size * Fraction(random.choice(k), 2) for k in ([0, 0, 1], [1, 2, 2]))
            rivals.append(list(zip(amounts, (1 - chance, chance), strict=True)))
        states = [(sum(a for a, _ in one), prod(c for _, c in one)) for one in product(*rivals)]
        within = sum(chance * min(amount, width) for amount, chance in states)
        beyond = sum(chance * max(amount - width, 0) for amount, chance in states)
        if within / width <= 1 - kept:  # The greatest sigma allowed is the hardest case.
            assert beyond <= most - (1 - kept) * width
            tried += 1
            met += 0 < beyond == most - (1 - kept) * width
    assert tried > 1000 and met


def test_no_water_level_allows_a_share_past_that_of_withholding_everything():  # Lemma P24
    sizes, width = [Fraction(1)] * 2, Fraction(3, 2)
    worst = [worst_withholding(sizes, width, Fraction(k, 20)) for k in range(1, 41)]
    assert min(kept for _, kept in worst) == 1 - Fraction(8, 9)
    sums = [most + width * kept for most, kept in worst]
    assert sums == sorted(sums, reverse=True)
