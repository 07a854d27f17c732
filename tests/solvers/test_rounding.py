"""The two places where floats take part in a proof, against exact arithmetic."""

import random
from fractions import Fraction
from itertools import product
from math import prod

import numpy as np
import pytest

from finitegame.runtime.budget import Budget
from finitegame.solvers.int100 import SMALL, Wide, can_eliminate, eliminate
from finitegame.solvers.interval_roots import TINY, System, rounding_bound
from finitegame.solvers.pivoting import Tableaux

SHAPES = [(2, 2, 2), (3, 2, 4), (1, 3, 3), (2, 2, 2, 2, 2)]


def terms(shape, point):
    """The value of each column's product of variables at a point."""
    variables = iter(point)
    vectors = [[1, *(next(variables) for _ in range(size - 1))] for size in shape]
    return np.array([prod(factors) for factors in product(*vectors)], dtype=object)


def random_rows(source, count, shape, digits):
    size = 10**digits
    rows = [[source.randint(-size, size) for _ in range(prod(shape))] for _ in range(count)]
    return np.array(rows, dtype=object)


def vanishing_at(point, rows, shape):
    values = terms(shape, point)
    scale = prod(p.denominator for p in point)
    rows = rows * scale
    rows[:, 0] -= [int(value) for value in rows @ values]
    return rows


@pytest.mark.parametrize("shape", [*SHAPES, (12, 12, 14)])
def test_rounding_stays_within_the_derived_bound(shape):
    source, count = random.Random(0), sum(shape) - len(shape)
    rows = random_rows(source, 3, shape, 30)
    system = System(rows[:0], rows, shape)
    centre = np.array([source.random() for _ in range(count)])
    radius = np.minimum(centre, 1 - centre)
    moved = np.vectorize(Fraction)(system._on(centre[None], radius[None])[0])
    corner = [source.choice((-1, 1)) for _ in range(count)]
    point = [Fraction(c) + Fraction(r) * u for c, r, u in zip(centre, radius, corner, strict=True)]
    errors = moved @ terms(shape, corner) - rows @ terms(shape, point) / np.abs(rows).sum(axis=1)
    assert 0 < np.abs(errors).max() < rounding_bound(shape) / 2


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("digits", [1, 40])
def test_no_box_around_a_root_is_dropped_however_small(shape, digits):
    """The inequalities are tight at the root, so that any rounding against it would lose it."""
    source, count = random.Random(1), sum(shape) - len(shape)
    for _ in range(10):
        root = [Fraction(source.randint(0, 21), 21) for _ in range(count)]
        rows = vanishing_at(root, random_rows(source, count + 4, shape, digits), shape)
        system, near = System(rows[:count], rows[count:], shape), np.array([root], dtype=float)
        for width in (1e-2, 1e-8, 1e-13, 2e-16):
            low, high = np.maximum(near - width, 0), np.minimum(near + width, 1)
            for _ in range(4):
                low, high, _ = system._contracted(low, high)
                assert len(low) == 1
                assert all(a <= x <= b for a, x, b in zip(low[0], root, high[0], strict=True))


@pytest.mark.parametrize("exponent", [1, 3, 5, 7, 9, 20, None])
def test_two_close_roots_are_never_taken_for_one(exponent):
    # x = y and (x - a)(y - b) = 0 have the roots (a, a) and (b, b).
    a = Fraction(1, 3)
    b = a if exponent is None else a + Fraction(1, 10**exponent)
    rows = np.array([[0, -1, 1, 0], [a * b, -a, -b, 1]]) * (a.denominator * b.denominator)
    rows = np.frompyfunc(int, 1, 1)(rows)
    centres = System(rows, rows[:0], (2, 2)).survivors(10_000, Budget())
    if b - a > 100 * TINY:
        assert centres is not None
    if centres is not None:
        assert a != b
        assert sorted(x for x, _ in centres) == pytest.approx([a, b], abs=TINY)


def worst_floats(number, source):
    """The integer with a float that is as far off as `Wide` allows."""
    wide = Wide.of(np.array([number], dtype=object))
    off = np.nextafter(wide.top, source.choice((-np.inf, np.inf)))
    allowed = abs(Fraction(off[0]) - number) <= Fraction(abs(number), 2**52)
    return Wide(off, wide.low) if allowed else wide


@pytest.mark.parametrize("twos", [0, 1, 20, 45, 56])
def test_elimination_is_exact_up_to_the_edge_of_what_it_accepts(twos):
    source, accepted, refused = random.Random(twos), 0, 0
    for _ in range(400):
        d = (source.getrandbits(source.randint(1, 88 - twos)) | 1) << twos
        # Products over d lie on both sides of the limit 2^(109 - twos), and nearly cancel.
        bits = min(99, (d.bit_length() + 109 - twos + source.randint(-6, 4)) // 2)
        p, b, c = (source.getrandbits(bits) | 1 << bits - 1 | 1 for _ in range(3))
        if np.gcd(p % d, d, dtype=object) != 1:
            continue
        a = b * c * pow(p, -1, d) % d
        a += (b * c // p - a) // d * d * source.choice((1, -1))
        wide = [worst_floats(number, source) for number in (a, p, b, c, d)]
        if abs(a) >= 2**100:
            continue
        if not can_eliminate(np.array([float(max(abs(a * p), b * c))]), wide[-1]):
            refused += 1
            continue
        result, expected = eliminate(*wide, small=False), (a * p - b * c) // d
        assert result.integers()[0] == expected
        assert abs(Fraction(result.top[0]) - expected) <= Fraction(abs(expected), 2**52)
        accepted += 1
    assert accepted > 5 and refused > 5


@pytest.mark.parametrize("bits", [10, 40, 52])
def test_floats_alone_eliminate_exactly_up_to_the_edge_of_what_counts_as_small(bits):
    source = random.Random(bits)
    for _ in range(300):
        d = source.getrandbits(bits) | 1 << bits - 1
        p = source.randint(2, 2**20)
        a = (int(SMALL) * d - 1) // p
        b, c = a * p % d + d * source.randrange(int(SMALL) - 1), 1
        result = eliminate(*(worst_floats(n, source) for n in (a, p, b, c, d)), small=True)
        assert result.low[0] == result.top[0] == (a * p - b) // d


@pytest.mark.parametrize("bits", [30, 54, 70, 99])
def test_the_ratio_test_keeps_the_row_that_floats_cannot_tell_apart(bits):
    for gap, first in product((1, 2**64 if bits > 64 else 2), (0, 1)):
        column = [2**bits, 2**bits]
        column[first] += gap
        (origin,) = Tableaux.origins(np.array(column, dtype=object)[None, :, None])
        _, rows, _ = origin.leaving_rows()
        assert first in rows
