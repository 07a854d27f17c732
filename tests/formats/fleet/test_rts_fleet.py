import csv
import re
from collections import defaultdict
from fractions import Fraction

import finitegame as fg
from finitegame.formats.files import locate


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


def notice_in(path):
    """The words of the notice, without the marks of Markdown or of comments."""
    text = path.read_text(encoding="utf-8")
    return re.sub("[#*]", "", text[text.index("DATA USE DISCLAIMER") :]).split()


def test_the_whole_notice_goes_with_each_copy_of_the_data():
    one, other = locate("example:rts-gmlc"), locate("example:rts-gmlc-fleet")
    assert notice_in(one) == notice_in(other) == notice_in(one.with_name("RTS-GMLC-NOTICE.md"))


def test_the_notice_is_that_of_the_source(shared):
    assert notice_in(locate("example:rts-gmlc")) == notice_in(shared / "data" / "README.md")
