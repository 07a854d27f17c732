"""Whatever nobody has declared is refused."""

from dataclasses import fields, replace

import pytest
from helpers import duopoly, market

import finitegame as fg
from finitegame.markets.features import CLEARING, FIELDS, Feature, Scope, features
from finitegame.markets.rules import PAY_AS_BID, PAY_AS_CLEAR, Rule

PLAIN = duopoly(below_cost=False)


def with_first(producer):
    return replace(PLAIN, producers=(producer, PLAIN.producers[1]))


def test_every_field_of_the_model_is_classified():
    records = [fg.Market, fg.Producer, fg.Block, fg.Demand, fg.Grid]
    assert {r: {field.name for field in fields(r)} for r in records} == {
        record: set(classified) for record, classified in FIELDS.items()
    }


def test_every_feature_of_a_market_comes_from_a_field():
    of_fields = {one for record in FIELDS.values() for some in record.values() for one in some}
    assert of_fields.isdisjoint(of_rules := set(Feature) - of_fields)
    assert {feature.name for feature in of_rules} == {
        "PAY_AS_CLEAR",
        "PAY_AS_BID",
        "VCG",
        "OTHER_RULE",
    }


@pytest.mark.parametrize(
    ("subject", "names"),
    [
        (PLAIN, ""),
        (duopoly(), "BIDS_BELOW_COST"),
        (replace(PLAIN, demand=6), ""),
        (replace(PLAIN, demand=7), "SHORTAGE"),
        (replace(PLAIN, demand=fg.Demand.linear(9, 1)), "LINEAR_DEMAND"),
        (replace(PLAIN, demand=[fg.Demand.fixed(d, 0.5) for d in (1, 2)]), "SCENARIOS"),
        (replace(PLAIN, fringe=[fg.Block(1, 0)]), "FRINGE"),
        (with_first(fg.Producer("A", 3, 0, cap=4)), "OWN_CAPS"),
        (with_first(fg.Producer("A", 3, 0, floor=1)), "OWN_FLOORS"),
        (with_first(fg.Producer("A", 3, 0.5)), "COSTS_OFF_GRID"),
        (with_first(fg.Producer("A", blocks=[fg.Block(1, 0), fg.Block(2, 1)])), "BLOCKS"),
        (
            with_first(fg.Producer("A", blocks=[fg.Block(1, 1), fg.Block(2, 0)])),
            "BLOCKS FALLING_COSTS",
        ),
    ],
)
def test_each_feature_is_found_alone(subject, names):
    assert {feature.name for feature in features(subject)} == {*names.split(), "PRIORITY_TIES"}
    assert CLEARING.covers(subject, PAY_AS_BID)
    assert Scope(Feature.PRIORITY_TIES).covers(subject) == (not names)


@pytest.mark.parametrize(
    "rule",
    [
        Rule("pay-as-clear", lambda cleared, owner, offers: 0),
        replace(PAY_AS_CLEAR, payment=PAY_AS_BID.payment),
    ],
)
def test_a_rule_is_not_known_by_its_name(rule):
    assert Feature.OTHER_RULE in features(PLAIN, rule)
    assert Feature.PAY_AS_CLEAR not in features(PLAIN, rule)


def test_a_market_does_not_get_the_features_of_one_that_is_gone():
    for count in range(50):
        assert (Feature.SHORTAGE in features(market((3,), (0,), 3 + count % 2, 2))) == count % 2
