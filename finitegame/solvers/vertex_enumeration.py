"""All extreme equilibria of a two-player game, degenerate or not. Exponential in the worst case.

They are the pairs of vertices of the two best-reply polytopes in which each player uses only best
replies. The maximal bicliques of these pairs are the maximal Nash subsets, whose union is the set
of all equilibria (Avis, Rosenberg, Savani and von Stengel, 2010). In a symmetric game the two
polytopes are one, and the extreme symmetric equilibria are the vertices that pair with themselves.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache, partial, reduce
from itertools import chain, groupby, islice, zip_longest
from math import comb
from operator import and_
from typing import TypeAlias

import numpy as np

from finitegame.errors import InputError, wrong_type
from finitegame.games.certificate import Region
from finitegame.games.game import Game, Index
from finitegame.games.mixture import Mixture, Profile, pure_profile, weight_rows
from finitegame.games.numbers import Number
from finitegame.games.rationals import Array, Rationals, integers
from finitegame.games.results import Equilibria, Solution, price_groups, sorting_key
from finitegame.games.slabs import SLAB
from finitegame.runtime.budget import Budget, Outgrown, heeding
from finitegame.runtime.bulk import without_collecting
from finitegame.solvers.dominance import common_to_all, eliminate, rows_against
from finitegame.solvers.memory import table_bytes, tensor_bytes
from finitegame.solvers.polytope import MAX_BYTES, Polytope, bytes_per_basis
from finitegame.solvers.pure import best_reply_flags

MAX_EQUILIBRIA = 1_000_000
_KEPT_IF_STOPPED = 20_000
_PRICED_FIRST = 256
_AT_ONCE = 20_000
_CACHED_BITS = 100_000_000
_WORTH_PRUNING = 26  # strategies
_MANY_PURE = 4  # pure equilibria; with more there is less to prune, so a game must be larger

Strategy: TypeAlias = dict[str, Number]
_Vertex: TypeAlias = tuple[int, int]
"""Bit masks: the strategies played, and the rival's best replies."""


def memory_needed(game: Game) -> int:
    """An upper estimate of the bytes that `extreme_solution` takes.

    The answer itself comes on top, at about 2 kB for each equilibrium.
    """
    rows, columns = game.shape
    # Past 40 strategies each, or 40 for one against many, the bases are past counting anyway.
    bases = comb(rows + columns, min(rows, columns, 40))
    sides = (bytes_per_basis(rows, columns), bytes_per_basis(columns, rows))
    polytopes = sum(min(MAX_BYTES, bases * each) for each in sides)
    return tensor_bytes(game) + 2 * table_bytes(game) + polytopes


@without_collecting()
def extreme_solution(game: Game, budget: Budget) -> Solution:
    """All extreme equilibria. If the search is stopped, the pure ones and those found so far."""
    stable: Array = np.zeros((0, 2), dtype=int)
    with budget.guard():
        flags = np.logical_and(*best_reply_flags(game))
        flags = np.diag(flags.diagonal()) if game.only_symmetric else flags
        stable = np.argwhere(flags)[:_KEPT_IF_STOPPED].copy()
    pairs: list[Profile] = []
    if not budget.stopped:
        kept = eliminate(game, [range(size) for size in game.shape], budget).kept
        worth_it = sum(map(len, kept)) > _WORTH_PRUNING + 4 * (len(stable) > _MANY_PURE)
        played = _playable(game, kept, budget.share(0.25)) if worth_it else kept
        if game.only_symmetric:  # what one player never plays, neither does
            played, kept = (common_to_all(played),) * 2, (common_to_all(kept),) * 2
        pairs = extreme_pairs(game, played, kept, budget)
    if budget.stopped:
        pairs = list(dict.fromkeys([*pairs, *map(pure_profile, stable)]))
    return solution_of(game, pairs, "vertex enumeration", budget, partial(_prices, game))


def _playable(
    game: Game, kept: tuple[tuple[int, ...], ...], budget: Budget
) -> tuple[tuple[int, ...], ...]:
    """`kept` without the strategies that no correlated equilibrium plays, if that is quick."""
    if budget.left:
        from finitegame.solvers.pruning import Pruner  # small games need no HiGHS

        with budget.guard():
            return (Pruner(game, budget).pruned(Region.within(kept)) or Region.within(kept)).allowed
    return kept


def extreme_pairs(
    game: Game, played: Sequence[Sequence[int]], replies: Sequence[Sequence[int]], budget: Budget
) -> list[Profile]:
    """The extreme equilibria that use only `played`, if only `replies` can be best replies."""
    # With the playable strategies first, bit k means the same strategy in both polytopes.
    order = [[*played[i], *sorted(set(replies[i]) - set(played[i]))] for i in (0, 1)]
    sides: list[Polytope] = []
    with budget.guard():
        budget.check()
        sides = [
            Polytope(rows_against(game, played, 1 - i)[order[1 - i]], played[i])
            for i in ((0,) if game.only_symmetric else (0, 1))
        ]
        for _ in zip_longest(*(side.explore() for side in sides)):
            budget.check(f"{sum(len(side.vertices) for side in sides):,} vertices")
    if not sides:
        return []
    # After a stop, a little time goes to pairing up the vertices found first.
    most, search = (_KEPT_IF_STOPPED, budget.overtime()) if budget.stopped else (None, budget)
    vertices = [
        {
            (~labels & ((1 << len(own)) - 1), labels >> len(own)): labels
            for labels in islice(side.vertices, most)
        }
        for side, own in zip(sides, played, strict=False)
    ]
    first, second = vertices[0], vertices[-1]
    if game.only_symmetric:
        matches = ((labels, labels) for x, labels in first.items() if not x[0] & ~x[1])
    else:
        matches = ((first[x], second[y]) for x, y in _matches(first, second, search))
    rows: dict[int, Mixture] = {}
    columns: dict[int, Mixture] = {}
    pairs: list[Profile] = []
    with search.guard():
        while batch := list(islice(matches, _PRICED_FIRST + min(len(pairs), _AT_ONCE))):
            rows |= sides[0].mixtures(x for x, _ in batch if x not in rows)
            columns |= sides[-1].mixtures(y for _, y in batch if y not in columns)
            pairs += [(rows[x], columns[y]) for x, y in batch]
            search.check()
            if len(pairs) > MAX_EQUILIBRIA:
                raise Outgrown(f"over {MAX_EQUILIBRIA:,} extreme equilibria are too many to list")
    return pairs[:_KEPT_IF_STOPPED] if budget.stopped else pairs


def _matches(
    first: dict[_Vertex, int], second: dict[_Vertex, int], budget: Budget
) -> Iterator[tuple[_Vertex, _Vertex]]:
    def simple(vertex: _Vertex) -> bool:
        return vertex[0].bit_count() == vertex[1].bit_count()

    # Two simple vertices can only match label for label. The others need a search, which is
    # quickest from the side that has fewer of them.
    yield from ((x, x[::-1]) for x in first if x[::-1] in second and simple(x))
    odd = [[vertex for vertex in side if not simple(vertex)] for side in (first, second)]
    plain = list(filter(simple, second))
    for rows, columns in ((list(first), odd[1]), (odd[0], plain)):
        if len(rows) <= len(columns):
            yield from _partners(rows, columns, budget)
        else:
            yield from ((x, y) for y, x in _partners(columns, rows, budget))


def _partners(
    queries: list[_Vertex], others: list[_Vertex], budget: Budget
) -> Iterator[tuple[_Vertex, _Vertex]]:
    """Match through one big integer per label, with a bit for each vertex that has the label."""
    if not queries or not others:
        return
    width = max(chain.from_iterable(queries + others)).bit_length()
    masks = np.array(others, dtype=np.int64 if width < 63 else object)
    avoids = [_packed(masks[:, 0] >> k & 1 == 0) for k in range(width)]
    answers = [_packed(masks[:, 1] >> k & 1 == 1) for k in range(width)]
    everyone = (1 << len(others)) - 1

    @lru_cache(maxsize=_CACHED_BITS // len(others))
    def having(side: int, first: int, labels: int) -> int:
        """The vertices with all these labels, which are eight from the `first` on."""
        each = (answers, avoids)[side][first : first + 8]
        return reduce(and_, (own for k, own in enumerate(each) if labels >> k & 1), everyone)

    for number, query in enumerate(queries):
        if not number % 64:
            budget.check()
        fitting = everyone
        for k in range(0, width, 8):
            fitting &= having(0, k, query[0] >> k & 255) & having(1, k, ~query[1] >> k & 255)
        while fitting:
            position = fitting.bit_length() - 1
            fitting ^= 1 << position
            yield query, others[position]


def _packed(flags: Array) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def bilinear(table: Rationals, pairs: Sequence[Profile]) -> list[Fraction]:
    """The expectation of a two-player table at each pair of exact mixtures."""
    return _expectations(lambda index: table[index], table.values.shape, pairs)


def _prices(game: Game, pairs: list[Profile]) -> list[Fraction]:
    return _expectations(partial(game.measure, "price"), game.shape, pairs)


def _expectations(
    table_at: Callable[[Index], Rationals], shape: Sequence[int], pairs: Sequence[Profile]
) -> list[Fraction]:
    """The table is asked only for the profiles of the strategies that are played."""
    if not pairs:
        return []
    used = [sorted({*chain.from_iterable({pair[i].support for pair in pairs})}) for i in (0, 1)]
    table, width = table_at(np.ix_(*used)), max(1, SLAB // sum(shape))
    # Equal values are then one object, which sorting and grouping recognise at once.
    fraction = cache(lambda top, bottom: Fraction(top, bottom * table.denominator))
    values: list[Fraction] = []
    for start in heeding(range(0, len(pairs), width)):
        batch = pairs[start : start + width]
        totals = [x.total * y.total for x, y in batch]
        bound = table.bound * max(totals)
        rows, columns = (
            weight_rows([pair[i] for pair in batch], shape[i], bound)[:, used[i]] for i in (0, 1)
        )
        played = np.flatnonzero(rows.any(axis=0))
        against = rows[:, played] @ integers(table.values[played], bound)
        sums = integers((against * columns).sum(axis=1), bound)
        weights = integers(totals, bound)
        common = np.gcd(sums, weights)
        values += map(fraction, (sums // common).tolist(), (weights // common).tolist())
    return values


def solution_of(
    game: Game,
    pairs: list[Profile],
    method: str,
    budget: Budget,
    prices_of: Callable[[list[Profile]], list[Fraction]],
) -> Solution:
    """The solution with these extreme equilibria, cheapest first.

    If there is no time to find all their prices, it keeps those whose prices were found.
    """
    pairs, reason = sorted(pairs), budget.stopped
    prices: list[Fraction] = []
    if game.measures:
        overtime = budget.overtime()
        with overtime.guard():
            while len(prices) < len(pairs):
                prices += prices_of(pairs[len(prices) : 8 * len(prices) + _PRICED_FIRST])
        reason = reason or overtime.stopped
        distinct = sorted({id(price): price for price in prices}.values(), key=sorting_key)
        rank = {id(same): k for k, (_, own) in enumerate(groupby(distinct)) for same in own}
        order = np.argsort([rank[id(price)] for price in prices], kind="stable").tolist()
        pairs, prices = [pairs[k] for k in order], [prices[k] for k in order]
    equilibria = Equilibria(game, len(pairs), pairs.__getitem__)
    components = None if reason or game.only_symmetric else _count_components(pairs)
    return Solution(
        game, "extreme", method, equilibria, len(pairs), reason, price_groups(prices), components
    )


def _count_components(pairs: list[Profile]) -> int:
    """The connected components of the graph of the pairs, by union and find over the rows."""
    row: dict[Mixture, int] = {}
    partner: dict[Mixture, int] = {}
    leader = list(range(len(pairs)))

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = node = leader[leader[node]]
        return node

    for x, y in pairs:
        # A column strategy only joins the row strategies that it is paired with.
        own = row.setdefault(x, len(row))
        leader[find(own)] = find(partner.setdefault(y, own))
    return sum(leader[node] == node for node in range(len(row)))


def nash_subsets(solution: Solution) -> Iterator[tuple[list[Strategy], list[Strategy]]]:
    """The maximal Nash subsets of a completely solved two-player game, one at a time.

    Together they are all of the game's equilibria, exactly. There can be exponentially many, so
    each is found only when it is asked for.

    Parameters
    ----------
    solution : Solution
        A complete result of `solve` for two players, without `pure` or `one`.

    Yields
    ------
    rows, columns : list of dict
        Mixed strategies of the first and of the second player, as probabilities by label. Any
        mixture of the rows forms an equilibrium with any mixture of the columns.

    Raises
    ------
    InputError
        If the solution is not a complete list of extreme equilibria.

    Examples
    --------
    >>> import finitegame as fg
    >>> game = Game.from_arrays([[1, 1], [0, 0]], [[1, 1], [0, 0]], strategies=["UD", "LR"])
    >>> list(nash_subsets(fg.solve(game)))
    [([{'U': Fraction(1, 1)}], [{'L': Fraction(1, 1)}, {'R': Fraction(1, 1)}])]
    """
    if not isinstance(solution, Solution):
        raise wrong_type("solution", solution, "a Solution, as from solve(game)")
    if solution.kind != "extreme" or not solution.complete:
        raise InputError("Nash subsets need the complete solution of a two-player game")
    if "symmetric" in solution.among:
        raise InputError("Nash subsets need a solution without `symmetric=True`")
    return _maximal_bicliques(solution)


def _maximal_bicliques(solution: Solution) -> Iterator[tuple[list[Strategy], list[Strategy]]]:
    import networkx as nx

    pairs = nx.Graph()
    strategy: dict[tuple[int, Mixture], Strategy] = {}
    for one in solution.equilibria:
        nodes = list(enumerate(one.profile))
        pairs.add_edge(*nodes)
        strategy.update(zip(nodes, one.strategies, strict=True))
    for component in nx.connected_components(pairs):
        # Vertices with the same partners always go together, so one node stands for them all.
        twins: dict[frozenset[tuple[int, Mixture]], list[tuple[int, Mixture]]] = {}
        for node in sorted(component):
            twins.setdefault(frozenset(pairs[node]), []).append(node)
        groups = {members[0]: members for members in twins.values()}
        graph = nx.Graph(pairs.subgraph(groups))
        graph.add_edges_from((a, b) for a in groups for b in groups if a < b and a[0] == b[0])
        for clique in nx.find_cliques(graph):
            members = sorted(node for leader in clique for node in groups[leader])
            rows, columns = ([strategy[node] for node in members if node[0] == i] for i in (0, 1))
            if rows and columns:
                yield rows, columns
