"""No type stands in for another in the data of a proof."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np
import pytest

from finitegame import CheckError
from finitegame.games.exact_data import exact_records


class Pair(NamedTuple):
    first: int
    second: Fraction | None


@dataclass
class Tree:
    pairs: tuple[Pair, ...]
    children: list["Tree"]


def subclassed(value, *arguments):
    return type("Subclass", (type(value),), {})(*(arguments or [value]))


@pytest.mark.parametrize(
    ("annotation", "right", "wrong"),
    [
        (int, 1, [1.0, True, np.int64(1), Fraction(1), "1", None, subclassed(1)]),
        (Fraction, Fraction(1), [1, 1.0, float("nan"), subclassed(Fraction(1))]),
        (Fraction, Fraction(1, 2), [Fraction(np.int64(1), 2), Fraction(1, np.int64(2))]),
        (int | None, None, [False, 0.0]),
        (Literal["up", "down"], "down", ["left", b"up", subclassed("up")]),
        (tuple[int, ...], (1, 2, 3), [[1], (1, 2.0), (2.0, 1), subclassed((1,)), iter((1,))]),
        (tuple[int, str], (1, "a"), [(1,), (1, "a", "b"), ("a", 1), (1, 1)]),
        (tuple[int], (1,), [(), (1, 1)]),
        (list[int], [1, 2], [(1,), [1, None]]),
        (dict[int, str], {1: "a"}, [{1.0: "a"}, {1: 1}, subclassed({})]),
        (Pair, Pair(1, None), [(1, None), Pair(1, 0.5), subclassed(Pair(1, None), 1, None)]),
        (Tree, Tree((), []), [Tree((), [Tree((Pair(True, None),), [])]), Tree((), ())]),
    ],
)
def test_only_the_annotated_type_is_admitted(annotation, right, wrong):
    exact_records(right, annotation, "data")
    for value in wrong:
        with pytest.raises(CheckError, match="the proof is malformed"):
            exact_records(value, annotation, "data")


def test_a_complaint_names_the_field_and_both_types():
    with pytest.raises(CheckError, match="'second' holds the type float, not Fraction or NoneType"):
        exact_records(Tree((Pair(1, 0.5),), []), Tree, "root")


def test_every_record_is_returned_however_deep_it_lies():
    tree = Tree((Pair(0, None),), [])
    for depth in range(1, 1100):
        tree = Tree((Pair(depth, None),), [tree])
    assert sorted(pair.first for pair in exact_records(tree, Tree, "root")) == list(range(1100))


def test_a_part_may_be_shared_but_may_not_contain_itself():
    leaf = Tree((Pair(0, None),), [])
    tree = Tree((), [leaf, leaf])
    assert len(exact_records(tree, Tree, "root")) == 2
    leaf.children.append(tree)
    with pytest.raises(CheckError, match="contains itself"):
        exact_records(tree, Tree, "root")
