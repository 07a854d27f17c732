"""A study of four hours, small enough to work out by hand, and random ones."""

from fractions import Fraction
from random import Random

import pandas

FILES = {
    "plants.csv": """name,owner,fuel,capacity,efficiency,emission_factor,vom
Lake,Alp,hydro,4,1,0,0
Jet,Alp,gas,2,0.5,0.2,0
Kiln,Bay,coal,5,0.25,0.25,1
Mill,Cove,gas,1,0.25,0.2,0
""",
    "hours.csv": """time,load,in,out,wind,gas,coal,co2,price
2030-01-01 00:00,4,0,0,1,1,0.25,0,1
2030-01-01 01:00,7,1,0,0,1.5,0.25,0,3
2030-01-01 02:00,8,0,1,2,1,0.25,2,2
2030-01-01 03:00,11,0,0,0,2,0.25,0,6
""",
    "available.csv": """time,Lake
2030-01-01 00:00,4
2030-01-01 01:00,4
2030-01-01 02:00,3
2030-01-01 03:00,4
""",
    "study.toml": """name = "Four hours"
currency = "EUR"

[fleet]
table = "plants.csv"
largest = 2

[hours]
table = "hours.csv"
demand = "load"
imports = "in"
exports = "out"
renewables = ["wind"]
fuel_prices = { gas = "gas", coal = "coal" }
co2_price = "co2"
observed = "price"
available = "available.csv"

[bids]
max = 10
step = 2
below_cost = false

[[case]]
name = "Merger"
merge = ["Alp+Bay"]
""",
}


def written(folder, *edits, more=""):
    """The path of the study, after each edit `(file, old, new)` and with `more` at its end."""
    texts = dict(FILES)
    for name, old, new in edits:
        assert old in texts[name]
        texts[name] = texts[name].replace(old, new)
    texts["study.toml"] += more
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "study.toml"


def random_study(seed, hours=30):
    """Whole numbers and thirds, so that ties and exact fits are common."""
    random = Random(seed)
    names = [f"P{k}" for k in range(8)]
    plants = {
        "name": names,
        "owner": ["A", "B", "C", "D", *random.choices("ABCD", k=4)],
        "fuel": ["gas", *random.choices(["gas", "hydro"], k=7)],
        "capacity": [random.randint(1, 4) / 10 for _ in names],
        "efficiency": random.choices([0.3, 0.6], k=8),
        "vom": random.choices([0, 1, 3], k=8),
    }
    times = pandas.date_range("2030-01-01", periods=hours, freq="h")
    table = {
        "load": [random.randint(1, 22) / 10 for _ in times],
        "wind": [random.randint(0, 3) / 10 for _ in times],
        "gas": random.choices([0.3, 0.6, 0.9, 1.8], k=hours),
    }
    shares = {name: random.choices([0, 0.5, 1, 1], k=hours) for name in names[:5]}
    return {
        "fleet": {"table": pandas.DataFrame(plants), "largest": 3},
        "hours": {
            "table": pandas.DataFrame(table, times),
            "demand": "load",
            "renewables": "wind",
            "fuel_prices": {"gas": "gas"},
            "available": pandas.DataFrame(shares, times),
            "available_unit": "share",
        },
        "bids": {"max": 7, "min": seed % 2, "below_cost": random.random() < 0.5},
        "auction": {
            "sold_ahead": random.choice([0, Fraction(1, 2), 1]),
            "ties": random.choice(["priority", "pro-rata"]),
        },
        "case": [
            {"name": "Merger", "merge": ["A+D"]},
            {"name": "Sale", "transfer": {"P1": "E"}, "max_bid": 3},
        ],
    }
