"""Every row and column of a series is used, named, or the cause of a refusal."""

from fractions import Fraction

import openpyxl
import pytest

import finitegame as fg
from finitegame.errors import InputError


@pytest.fixture
def series(tmp_path):
    def series(header, rows, name="load.csv", **options):
        (tmp_path / name).write_text("\n".join([header, *rows, ""]))
        return fg.read_demand(tmp_path / name, **options)

    return series


def totals(series):
    """The hours and the energy."""
    return series.hours, sum(x * h for x, h in zip(series.values, series.durations, strict=True))


def hourly(*tails, hours=4):
    return [f"2030-01-01 {hour:02}:00,{tail}" for hour in range(hours) for tail in tails]


ZONES = ["2030-01-01,North,actual,300", "2030-01-01,South,actual,350"] * 24
NATIONAL = [f"01-JAN-2030,{period},300,330,250" for period in range(1, 49)]
PERIODS = ["2,2,8000,1,300", ",,760,2,300", ",,,3,700", ",,,4,700"]
GENX = "Rep_Periods,Timesteps_per_Rep_Period,Sub_Weights,Time_Index,Demand_MW_z1"


@pytest.mark.parametrize(
    ("header", "rows", "options", "message", "way_through", "expected"),
    [
        (
            "date,zone,type,load (MWh)",
            ZONES,
            {"where": "type=actual"},
            "'zone' has",
            {"where": "zone=North"},
            (24, 7200),
        ),
        ("date,x,type,load (MWh)", ZONES, {}, "'x' has", {"sum": True}, (24, 15600)),
        ("time,x,load", hourly("1,300", "2,300"), {}, "'x' has", {"where": "x=2"}, (4, 1200)),
        (
            "time,load_area,mw",
            hourly("A,300", "B,300", hours=2),
            {},
            "sum=True",
            {"sum": True},
            (2, 1200),
        ),
        (
            "time,zone,mw",
            hourly("A,1", "B,2", "C,4", "RTO,7"),
            {},
            "'zone' has",
            {"sum": True},
            (4, 28),
        ),
        (
            "time,zone,type,mw",
            hourly("A,real,1", "A,plan,5", "B,real,2", "B,plan,5"),
            {"sum": True},
            "'type' has",
            {"where": "type=real"},
            (4, 12),
        ),
        (",1,3,4", ["0,300,300,50", "1,300,300,70"], {}, "could each be", {"sum": True}, (2, 1320)),
        ("time,N,S,All,price", hourly("1,2,3,50"), {}, "could each be", {"sum": True}, (4, 12)),
        (
            "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD,ENGLAND_WALES_DEMAND",
            NATIONAL,
            {},
            "'ND'.*'TSD'",
            {"column": "ND"},
            (24, 7200),
        ),
        (
            "time,Thermal_Generation,Manual_Load_Reduction,Wind",
            hourly("300,40,30"),
            {},
            "could each be",
            {"column": "Thermal"},
            (4, 1200),
        ),
        (
            "time,Total (MW),Flexible load (MW)",
            hourly("300,2"),
            {},
            "could each be",
            {"column": "Total"},
            (4, 1200),
        ),
        (
            "time,value,last_year",
            hourly("300,310"),
            {},
            "could each be",
            {"column": "value"},
            (4, 1200),
        ),
        (
            "time,AreaTypeCode,AreaName,load",
            hourly("CTY,AT CTY,5", "BZN,AT BZN,5"),
            {"sum": True},
            "'AreaTypeCode' has",
            {"where": "AreaTypeCode=CTY"},
            (4, 20),
        ),
        ("time,load shed", hourly("40"), {}, "no column of demand", {"column": 2}, (4, 160)),
        (GENX, PERIODS, {}, "'Sub_Weights' may weight", {"weight": "Sub_Weights"}, (8760, 2932000)),
        (
            "load,hours",
            ["300,8000", "700,760"],
            {},
            "'hours' may weight",
            {"weight": "hours"},
            (8760, 2932000),
        ),
        (
            "time,load,weight",
            [*hourly("5,1", hours=1), "2030-01-01 01:00,5,3"],
            {},
            "may weight",
            {"ignore_column": "weight"},
            (2, 10),
        ),
    ],
)
def test_a_doubt_is_refused_with_a_way_through(
    series, header, rows, options, message, way_through, expected
):
    with pytest.raises(InputError, match=message):
        series(header, rows, **options)
    assert totals(series(header, rows, **options | way_through)) == expected


QUARTERS = [f"2030-01-01;{k // 4:02}:{k % 4 * 15:02};{'' if k % 2 else 300}" for k in range(96)]
FIVES = [f"01/15/2030 00:{minute:02}:00,300" for minute in range(0, 60, 5)]
AUTUMN = [(27, hour) for hour in range(1, 26)] + [(28, hour) for hour in range(1, 25)]


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        ("time,value (MW),last updated", hourly("300,20300105", hours=2), (2, 600)),
        ("time,load,generation,other", hourly("300,400,500"), (4, 1200)),
        ("time,DE_load_actual,DE_wind_capacity", hourly("300,500"), (4, 1200)),
        (
            "Demand_Segment,Time_Index,Load_MW_z1",
            ["1,1,5", *(f",{k},5" for k in range(2, 9))],
            (8, 40),
        ),
        ("Date;Heures;Consommation", QUARTERS, (24, 7200)),
        ("Time Stamp,Load", [*FIVES, "01/15/2030 00:07:30,420"], (1, 305)),
        ("Time Stamp,Load", [*FIVES, "01/15/2030 00:05:12,425"], (1, 310)),
        ("Time Stamp,Load", [*FIVES[:-1], "01/15/2030 00:55:02,300"], (1, 300)),
        (
            "Timestamp (Hour Ending),Demand (MWh)",
            [f"4/15/2030 {h} a.m. PDT,300" for h in (12, 1, 2)],
            (3, 900),
        ),
        ("time,load (MWh)", [f"Tue Jan 1 0{h}:00:00 2030,300" for h in range(3)], (3, 900)),
        ("time,load (MWh)", ["02:00,300", "01:00,300", "00:00,300"], (3, 900)),
        ("hour,load (MWh)", ["3,300", "2,300", "1,300"], (3, 900)),
        ("date,hour,load", [f"2030-10-{day},{hour},10" for day, hour in AUTUMN], (49, 490)),
        ("date,hour,load", [f"2030-10-{day},{hour},10" for day, hour in AUTUMN[:25]], (25, 250)),
        ("date,time,load", [f"2030-10-{day},{hour:02}:00,10" for day, hour in AUTUMN], (49, 490)),
        ("date,period,load", [f"2030-10-{day},{hour},10" for day, hour in AUTUMN[:25]], (25, 250)),
        ("hour,load", [f"{hour},10" for _, hour in AUTUMN], (49, 490)),
        ("date,zone,load", ["2030-01-01,North,10", "2030-01-01,NORTH,10"] * 12, (24, 240)),
        ("date,tariff,load", ["2030-01-01,night,10"] * 12 + ["2030-01-01,day,10"] * 12, (24, 240)),
        ("time,zone,load", [*hourly("DE-AT,5", hours=2), "2030-01-01 02:00,DE,5"], (3, 15)),
    ],
)
def test_ordinary_files_need_no_option(series, header, rows, expected):
    found = series(header, rows)
    assert (totals(found), found.missing_hours) == (expected, 0)


def test_a_sum_leaves_out_no_column_that_may_be_an_area(series):
    assert totals(series("time,N,S,Both load", hourly("1,2,3"), sum=True)) == (4, 12)
    with pytest.raises(InputError, match="could be an area"):
        series("time,N,S,East load", hourly("1,2,4"), sum=True)


def test_a_gap_among_half_hours_or_areas_is_counted(series):
    found = series("Date;Heures;Consommation", [*QUARTERS[:4], "2030-01-01;01:00;", *QUARTERS[5:]])
    assert (found.hours, found.missing_hours) == (Fraction(47, 2), Fraction(1, 2))
    found = series("time,zone,mw", hourly("A,1", "B,2")[:-1], sum=True)
    assert (totals(found), found.missing_hours) == ((3, 9), 1)


def test_one_note_names_every_unused_column(series):
    notes = series("time,load (MW),remark,wind", hourly("5,ok,1")).notes
    assert notes[1:] == ("Did not use 'remark', 'wind'; `column=` picks another column.",)


def test_a_doubtful_point_is_noted(series):
    assert "Read 40.000 as 40, since" in " ".join(series("time,load", hourly("40.000")).notes)


def test_the_weights_of_pypsas_snapshots_count(series, tmp_path):
    (tmp_path / "snapshots.csv").write_text(",snapshot,generators\n0,a,3\n1,b,1\n")
    assert totals(series(",town", ["0,10", "1,20"], name="loads-p_set.csv")) == (4, 50)


@pytest.mark.parametrize("reader", [fg.read_demand, fg.read_fleet])
def test_an_error_on_a_workbook_lists_its_sheets(tmp_path, reader):
    book = openpyxl.Workbook()
    book.active.append(["See the next sheets"])
    book.create_sheet("2030").append(["To come"])
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="the sheet 'Sheet'; `sheet=` picks another: '2030'"):
        reader(tmp_path / "book.xlsx")


def test_a_wide_table_reads_like_a_narrow_one(series):
    header = "time," + ",".join(f"bus {k}" for k in range(300))
    rows = hourly(",".join(f'" {k}.5"' for k in range(300)))
    assert series(header, ["", *rows, ",,"], column="bus 299").values == (299.5,) * 4
