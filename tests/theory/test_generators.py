"""The options of `auction_markets`, and how a counterexample among its markets is shown."""

import pytest

import finitegame as fg
from finitegame.markets.features import Feature, features

OPTIONS = {
    Feature.BLOCKS: {"blocks": (1, 3)},
    Feature.SCENARIOS: {"scenarios": (1, 3)},
    Feature.LINEAR_DEMAND: {"linear": True},
    Feature.SOLD_AHEAD: {"contracts": True},
}
ALL = {key: value for options in OPTIONS.values() for key, value in options.items()}


def drawn(**options):
    seen = []
    fg.hunt(seen.append, fg.auction_markets(**options), count=60, workers=1)
    return seen


@pytest.mark.parametrize("feature", OPTIONS)
def test_each_option_brings_its_feature_and_no_other(feature):
    met = {one for market in drawn(**OPTIONS[feature]) for one in features(market)}
    assert met - {Feature.PRIORITY_TIES, Feature.BIDS_BELOW_COST} == {feature}


def test_all_options_together_give_markets_that_clear():
    markets = drawn(general=True, **ALL)
    assert len(markets) == 60
    assert any(OPTIONS.keys() <= features(market).keys() for market in markets)
    for market in markets:
        game = fg.compile_market(market, "pay-as-bid")
        lowest = [game.bids(firm, 0) for firm in range(len(game.shape))]
        assert fg.clear(market, "pay-as-bid", lowest).quantity > market.sold_ahead


@pytest.mark.parametrize("options", [{"blocks": (0, 2)}, {"scenarios": 2}, {"linear": "no"}])
def test_a_wrong_option_is_named(options):
    with pytest.raises(fg.InputError, match=next(iter(options))):
        fg.auction_markets(**options)


def test_a_counterexample_prints_as_a_small_table():
    firms = [
        fg.Producer("A", blocks=[fg.Block(2, 0), fg.Block(1, "1/3")], sold_ahead=1),
        fg.Producer("B\x1b", 10, 1),
    ]
    demand = [fg.Demand.fixed(4, "1/3"), fg.Demand.linear(9, 2, "2/3")]
    market = fg.Market(firms, demand, fg.Grid(3), fringe=[fg.Block(1, 2)])
    found = fg.Counterexample("guess", market, fg.Verdict("refuted", "it is not so"))
    assert str(found).splitlines() == [
        "guess is refuted: it is not so.",
        "Producer   Capacity   Cost   Sold ahead",
        "A          2          0      1",
        "A          1          1/3",
        "'B\\x1b'    10         1",
        "(fringe)   1          2",
        "Demand          Probability",
        "4               1/3",
        "9 - 2 x price   2/3",
        "Bids from 0 to 3 by 1; priority ties.",
    ]
    assert r"\toprule" in found.to_latex()


def test_the_command_draws_and_shows_them(run, tmp_path):
    (tmp_path / "guess.py").write_text("def plain(market):\n    return not market.sold_ahead\n")
    options = ("--blocks", 2, "--scenarios", 2, "--linear", "--contracts", "--workers", 1)
    shown = run("hunt", "--conjecture", "guess.py:plain", *options, status=1).stdout
    assert all(words in shown for words in ("Sold ahead", "Probability", "x price"))
    assert OPTIONS.keys() <= features(fg.read_market(tmp_path / "counterexample.toml")).keys()
    assert "not for G1" in run("hunt", "--theorem", "G1", "--linear", status=2).stderr
