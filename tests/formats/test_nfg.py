import json
from fractions import Fraction

import numpy as np
import pytest
from helpers import tied_games
from hypothesis import given
from hypothesis import strategies as st

from finitegame.cli.source import Source
from finitegame.errors import InputError, TooLargeError
from finitegame.formats.market_file import read_market
from finitegame.formats.nfg import read_nfg, write_nfg
from finitegame.games.game import Game
from finitegame.markets.game import compile_market

HEAD = 'NFG 1 R "t" { "A" "B" } { 2 2 }\n'


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "game.nfg").write_bytes(text.encode(encoding))
        return read_nfg(tmp_path / "game.nfg")

    return read


def payoffs(game):
    return [game.payoffs(player).tolist() for player in range(len(game.shape))]


def test_first_player_varies_fastest_and_decimals_are_exact(read):
    game = read('NFG 1 D "" { "A" "B" } { 3 2 }\n0.1 1 2 2 3 3 4 4 5 -1e2 6 7/3')
    assert payoffs(game) == [
        [[Fraction(1, 10), 4], [2, 5], [3, 6]],
        [[1, 4], [2, -100], [3, Fraction(7, 3)]],
    ]


def test_outcome_zero_pays_nothing(read):
    game = read(HEAD + '"comment" { { "x" 1, 2 } { "y" 3 4 } } 2 0 1 2')
    assert payoffs(game) == [[[3, 1], [0, 3]], [[4, 2], [0, 4]]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_escapes_line_ends_and_awkward_labels(read, encoding):
    text = 'NFG 1 R "a \\"b\\" \\\\" { "" "Jörg" }\r\n{ { "x" "x" } { "" "{" } }\r\n{ }\r\n0 0 0 0'
    game = read(text, encoding)
    assert game.title == 'a "b" \\'
    assert game.players == ("Player 1", "Jörg")
    assert game.strategies == (("x", "x (2)"), ("1", "{"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "1 1 0 0 0 0\n", "line 2, column 12: expected 8 payoffs .* found 6"),
        (HEAD + "1 1 0 0 0 0 1 1\n 9", "line 3, column 2: expected 8 payoffs .* found 9"),
        (HEAD, "expected 8 payoffs .* found 0"),
        (HEAD + "1 1 nan 0 0 0 1 1", "line 2, column 5: a payoff must be a finite number"),
        (HEAD + "1 1 1e999999 0 0 0 1 1", "line 2, column 5: a payoff has more than"),
        (HEAD + '{ { "" 1 } } 1 1 1 1', "line 2, column 3: expected 2 payoffs in the outcome"),
        (HEAD + '{ { "" 1 2 } } 1 2 1 1', "line 2, column 18: .* from 0 to 1, found '2'"),
        (HEAD + '{ { "" 1 2 } } 1 1 1', "expected 4 outcome numbers .*payoffs.* found 3"),
        (HEAD + '{ { "" 1 2', "found the end of the file"),
        ('NFG 1 R "t', "line 1, column 9: this quotation mark is never closed"),
        ('NFG 1 R "" { "A" "B" } { 2 }', "strategies for 1 of 2 players"),
        ('NFG 1 R "" { "A" } { 0 }', "positive number of strategies"),
        ('GAME 2 R ""', "line 1, column 1: expected a strategic game"),
        ("", "found the end of the file"),
    ],
)
def test_faults_are_named_with_their_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_huge_header_is_refused(read):
    with pytest.raises(TooLargeError, match="too large"):
        read('NFG 1 R "" { "A" "B" } { 1000000000000 1000000000000 } 1 1')


@given(tied_games(players=(1, 4), strategies=(1, 3)), st.booleans(), st.sampled_from([1, 10**30]))
def test_round_trip(tmp_path, whole, outcomes, scale):
    game = Game.from_arrays(*(whole.payoffs(k) / 3 * scale for k in range(len(whole.shape))))
    write_nfg(game, tmp_path / "game.nfg", outcomes=outcomes)
    back = read_nfg(tmp_path / "game.nfg")
    assert (payoffs(back), back.strategies) == (payoffs(game), game.strategies)


@pytest.mark.parametrize("outcomes", [False, True])
def test_gambit_reads_what_we_write(tmp_path, outcomes):
    pygambit = pytest.importorskip("pygambit")
    game = Game.from_arrays(
        *(np.arange(16).reshape(2, 4, 2) * Fraction(10**20, 7)),
        players=["Müller", "Muller"],
        strategies=[['say "hi"', "back\\", " two\n lines", "北"], [" ", "1, 2"]],
        title="Süd\\",
    )
    write_nfg(game, tmp_path / "game.nfg", outcomes=outcomes)
    theirs = pygambit.read_nfg(str(tmp_path / "game.nfg"))
    assert [array.tolist() for array in theirs.to_arrays()] == payoffs(game)
    assert [player.label for player in theirs.players] == ["Muller", "Muller (2)"]
    labels = [strategy.label for strategy in theirs.strategies]
    assert labels == ['say "hi"', "back/", "two lines", "<U+5317>", "(1)", "1, 2"]


def test_public_games_read_as_in_gambit(shared):
    pygambit = pytest.importorskip("pygambit")
    paths = sorted((shared / "data/nfg").glob("*.nfg"))
    assert paths
    for path in paths:
        theirs = pygambit.read_nfg(str(path)).to_arrays()
        assert payoffs(read_nfg(path)) == [array.tolist() for array in theirs], path.name


def test_the_games_of_the_cases_read(shared, read):
    for case in json.loads((shared / "cases/games.json").read_text()):
        if "text" in case and "refused" not in case:
            assert len(read(case["text"]).shape) == 2


def test_export_writes_the_game_of_the_market(run, tmp_path):
    run("export", "example:duopoly", "--rule", "pay-as-bid", "-o", "out.nfg")
    game, back = (
        compile_market(read_market("example:duopoly"), "pay-as-bid"),
        read_nfg(tmp_path / "out.nfg"),
    )
    assert (payoffs(back), back.strategies) == (payoffs(game), game.strategies)
    assert "general game" in run("export", "out.nfg", "-o", "new.nfg", status=2).stderr
    assert "input file" in run("export", "out.nfg", "-o", "out.nfg", status=2).stderr
    assert "--rule" in run("export", "example:duopoly", "-o", "new.nfg", status=2).stderr


def test_a_game_takes_no_market_options():
    with pytest.raises(InputError, match="--max-bid is for a market"):
        Source("game.nfg", max_bid="3").game()
