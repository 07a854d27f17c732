"""Whatever nobody has declared is refused."""

from dataclasses import fields, replace

import pytest
from helpers import duopoly, market

import finitegame as fg
from finitegame.markets.features import CLEARING, FIELDS, Feature, Scope, features
from finitegame.markets.rules import PAY_AS_BID, PAY_AS_CLEAR, Rule, named_rule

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
        "BLEND",
        "SOFT_CAP",
        "REVENUE_CAP",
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
    ("rule", "feature"),
    [
        (Rule("pay-as-clear", lambda offer, auction: 0), Feature.OTHER_RULE),
        (replace(PAY_AS_CLEAR, payment=PAY_AS_BID.payment), Feature.PAY_AS_BID),
        (named_rule("blend:0"), Feature.PAY_AS_BID),
        (named_rule("blend:1"), Feature.PAY_AS_CLEAR),
        (named_rule("blend:0.9"), Feature.BLEND),
        (named_rule("soft-cap:3"), Feature.SOFT_CAP),
        (named_rule("revenue-cap:3:0"), Feature.REVENUE_CAP),
    ],
)
def test_a_rule_is_known_by_what_it_pays_and_not_by_its_name(rule, feature):
    assert features(PLAIN, rule).keys() - features(PLAIN).keys() == {feature}


def test_a_market_does_not_get_the_features_of_one_that_is_gone():
    for count in range(50):
        assert (Feature.SHORTAGE in features(market((3,), (0,), 3 + count % 2, 2))) == count % 2
