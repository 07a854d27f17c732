import csv
from collections import defaultdict
from fractions import Fraction

import finitegame as fg


def test_the_shipped_fleet_follows_from_its_data(shared):
    units = defaultdict(lambda: defaultdict(list))
    for unit in csv.DictReader((shared / "data/rts_gmlc_gen.csv").read_text().splitlines()):
        if unit["Fuel"] in ("Coal", "NG", "Nuclear", "Oil"):
            rate = Fraction(unit["HR_avg_0" if unit["Fuel"] == "Nuclear" else "HR_incr_1"])
            cost = Fraction(unit["Fuel Price $/MMBTU"]) * rate / 1000 + Fraction(unit["VOM"])
            area = f"Area {unit['Bus ID'][0]}"
            units[area][unit["Category"]].append((Fraction(unit["PMax MW"]), cost))

    def block(members):
        capacity = sum(size for size, _ in members)
        return fg.Block(capacity, round(sum(size * cost for size, cost in members) / capacity, 2))

    derived = {area: set(map(block, kinds.values())) for area, kinds in units.items()}
    shipped = fg.read_market("example:rts-gmlc-fleet").producers
    assert {firm.name: set(firm.blocks) for firm in shipped} == derived
