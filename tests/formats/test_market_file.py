from dataclasses import replace
from fractions import Fraction

import pytest
from helpers import any_markets
from hypothesis import given
from hypothesis import strategies as st

from finitegame.cli.source import Source
from finitegame.errors import InputError, TooLargeError
from finitegame.formats.market_file import read_market, write_market
from finitegame.markets.model import Block, Grid, Market, Producer

GOOD = """[demand]
quantity = 4
[bids]
max = 6
[[producer]]
name = "Müller"
capacity = 3
cost = 0.1
"""
JSON = """{"format": 1.0, "name": null, "demand": {"quantity": "4"}, "bids": {"max": 6},
"auction": {"ties": " Priority"}, "producer": [{"name": "Müller", "capacity": 3, "cost": 0.1}]}"""
MARKET = Market([Producer("Müller", 3, Fraction(1, 10))], 4, Grid(6))


@pytest.fixture
def saved(tmp_path):
    def saved(text, encoding="utf-8"):
        (tmp_path / "market.toml").write_bytes(text.encode(encoding))
        return str(tmp_path / "market.toml")

    return saved


@given(any_markets(), st.text(), st.sampled_from(["toml", "json"]))
def test_round_trip(tmp_path, market, text, suffix):
    market = replace(market, name=text)
    write_market(market, tmp_path / f"market.{suffix}", comment=text)
    assert read_market(tmp_path / f"market.{suffix}") == market


def test_round_trip_of_long_numbers(tmp_path):
    blocks = [Block(Fraction(10**90, 7), Fraction(k, 3**50)) for k in (1, 2)]
    market = Market([Producer("A", blocks=blocks, cap=5), Producer("B", 1, 1e-7)], 4, Grid(6))
    write_market(market, tmp_path / "market.toml")
    assert read_market(tmp_path / "market.toml") == market


@pytest.mark.parametrize("text", [GOOD, GOOD.replace(" = ", "\xa0=\xa0"), JSON])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_files_as_people_save_them(saved, text, encoding):
    assert read_market(saved(text.replace("\n", "\r\n"), encoding)) == MARKET


def test_a_guessed_code_page_is_reported(saved, capsys):
    with pytest.warns(UnicodeWarning, match="Windows-1252"):
        assert read_market(saved(GOOD, "cp1252")) == MARKET
    assert Source(saved(GOOD, "cp1252")).market() == MARKET
    assert "Windows-1252" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD.replace("capacity", "capacty"), "unknown key 'capacty'.*did you mean 'capacity'"),
        (GOOD.replace("= 3", "= -3"), "capacity of 'Müller' must be positive, got -3"),
        (GOOD.replace("max = 6", "max = 6\nmin = 7"), "no bid"),
        (GOOD + GOOD[GOOD.index("[[") :], "duplicate name"),
        (GOOD.replace("0.1", "nan"), "cost of 'Müller' must be a finite number"),
        (GOOD + "cap = 2\nfloor = 3", "cap.*floor|floor.*cap"),
        (GOOD.replace("0.1", "0,1"), "line 8.*decimals with a point"),
        (GOOD.replace("max = 6", ""), "'max' is missing in bids"),
        (GOOD.replace("[[producer]]", "[producer]"), r"headed \[\[producer\]\]"),
        ("format = 2\n" + GOOD, "upgrade"),
        ("```toml\n" + GOOD, "the line reads '```toml'"),
        (JSON.replace("}]}", "},]}"), "no comma before a closing bracket"),
        (JSON.replace('"max": 6', '"max": 6, "max": 7'), "'max' appears twice"),
        ("", "'demand' is missing"),
    ],
)
def test_bad_input_names_the_file_and_the_cause(saved, text, message):
    with pytest.raises(InputError, match=f"market.toml: .*({message})"):
        read_market(saved(text))


def test_a_huge_grid_is_refused(saved):
    with pytest.raises(TooLargeError, match=r"larger bids\.step"):
        read_market(saved(GOOD.replace("max = 6", "max = 1e12")))


def test_the_command_gives_one_message_and_writes_nothing(run, saved, tmp_path):
    options = ["--rule", "pay-as-bid", "-o", "out.nfg"]
    assert "no such file" in run("export", "absent.toml", *options, status=2).stderr
    done = run("export", "example:duopoly", "--max-bid", 100_000, *options, status=2)
    assert "too large" in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert not list(tmp_path.iterdir())


def test_options_override_the_file(saved):
    market = Source(saved(GOOD), demand="5/2", step="2", ties="random", snap_costs=True).market()
    assert market == Market([Producer("Müller", 3, 2)], 2.5, Grid(6, 0, 2), ties="random")


def test_a_model_file_is_sent_to_its_own_command():
    with pytest.raises(InputError, match="run it with `finitegame model`"):
        read_market("example:rottner")
