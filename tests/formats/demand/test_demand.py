"""Series of demand as people save them. The layouts follow public sources; the figures are ours."""

from datetime import datetime, timedelta
from fractions import Fraction

import openpyxl
import pytest

import finitegame as fg
from finitegame.errors import InputError, TooLargeError

START = datetime(2024, 1, 30)
LOAD = [41_000 + 137 * (k * k % 53) for k in range(96)]


@pytest.fixture
def series(tmp_path):
    """The series in a file with these lines."""

    def series(*lines, saved_as="utf-8", **options):
        (tmp_path / "load.csv").write_bytes("\n".join([*lines, ""]).encode(saved_as))
        return fg.read_demand(tmp_path / "load.csv", **options)

    return series


def rows(pattern, minutes=60, start=START, values=LOAD):
    """A line for each value `x`, which lasts from `a` to `b`."""
    step = timedelta(minutes=minutes)
    return [
        pattern.format(a=start + k * step, b=start + (k + 1) * step, x=x, k=k, n=k + 1)
        for k, x in enumerate(values)
    ]


def german(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


def said(found, words):
    return any(words in note for note in found.notes)


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("time,load", "{a},{x}"),
        ("utc_timestamp,DE_load_actual", "{a:%Y-%m-%dT%H:%M:%SZ},{x}"),
        ("time\tDemand (MW)", "{a:%Y-%m-%d %H:%M}+01:00\t{x}"),
        ("Datum;Uhrzeit;Last [MW]", "{a:%d.%m.%Y};{a:%H:%M};{x},0"),
        ("Date,Load", '{a:%m/%d/%Y %I:%M %p},"{x:,.1f}"'),
        ("Datum;Anfang;Ende;Netzlast [MWh]", "{a:%d.%m.%Y};{a:%H:%M};{b:%H:%M};{x}"),
        ("Date;Start;End;grid load [MWh]", "{a:%b %d, %Y};{a:%I:%M %p};{b:%I:%M %p};{x:,.2f}"),
        ("Start date;End date;load", "{a:%b %d, %Y %I:%M %p};{b:%b %d, %Y %I:%M %p};{x:,.2f}"),
        ("Date,Load", "{a:%d/%m/%Y %H:%M},{x}"),
        ("Year,Month,Day,Hour,Load", "{a.year},{a.month},{a.day},{a.hour},{x}"),
        ("date,demand", "{a:%d-%b-%Y},{x}"),
        ("hour,load", "{n},{x}"),
        (",load", "{k},{x}"),
        ("load", "{x}"),
        ("", "{x}"),
        ("", "{a},{x}"),
        ("Time,Load forecast,Load,Price (EUR/MWh)", "{a},5,{x},7"),
    ],
)
def test_hourly_layouts(series, header, pattern):
    found = series(header, *rows(pattern))
    assert (list(found.values), found.hours, found.missing_hours) == (LOAD, 96, 0)


def test_entso_e_takes_the_actual_load_and_counts_what_it_lacks(series):
    header = (
        '"Time (CET/CEST)","Day-ahead Total Load Forecast [MW] - BZN|DE-LU",'
        '"Actual Total Load [MW] - BZN|DE-LU"'
    )
    pattern = '"{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M}","40000","{x}"'
    found = series(header, *rows(pattern, 15, values=[*LOAD, "N/A", "-", "n/e"]))
    assert (list(found.values), found.hours, found.missing_hours) == (LOAD, 24, Fraction(3, 4))
    assert said(found, "Did not use 'Day-ahead") and said(found, "Left out 0.75 hours")


def test_entso_e_with_a_row_for_each_area(series):
    header = '"MTU (UTC)","Area","Actual Total Load (MW)","Day-ahead Total Load Forecast (MW)"'
    when = '"{a:%d/%m/%Y %H:%M} - {b:%d/%m/%Y %H:%M}",'
    lines = [header, *rows(when + '"BZN|FR","{x}.00","1"'), *rows(when + '"BZN|BE","900","1"')]
    with pytest.raises(InputError, match=r"several values .* `where='Area=BZN\|FR'`"):
        series(*lines)
    with pytest.raises(InputError, match="same times come under each"):
        series(*lines, where=["Area=BZN|FR", "Area=BZN|BE"])
    with pytest.raises(InputError, match="several values"):
        series("date,zone,load", *rows("{a:%Y-%m-%d},North,{x}"), *rows("{a:%Y-%m-%d},South,{x}"))
    assert list(series(*lines, where="Area=BZN|FR").values) == LOAD


@pytest.mark.parametrize("saved_as", ["utf-8-sig", "cp1252", "utf-16"])
def test_smard_gives_energy_for_each_quarter_hour(series, saved_as):
    header = (
        "Datum von;Datum bis;Gesamt (Netzlast) [MWh] Originalauflösungen;"
        "Residuallast [MWh] Originalauflösungen;Pumpspeicher [MWh] Originalauflösungen"
    )
    values = [german(x / 4) for x in LOAD]
    pattern = "{a:%d.%m.%Y %H:%M};{b:%d.%m.%Y %H:%M};{x};2.000,25;100,00"
    lines = [header, *rows(pattern, 15, values=values)]
    found = series(*lines, saved_as=saved_as)
    assert (list(found.values), found.hours) == (LOAD, 24)
    assert said(found, "from MWh to MW")
    assert set(series(*lines, saved_as=saved_as, column="Residuallast").values) == {8001}


def test_settlement_periods_are_half_hours(series):
    lines = [f"{30 + k // 48}-JAN-2024,{k % 48 + 1},{x},7" for k, x in enumerate(LOAD)]
    found = series("SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD", *lines, column="ND")
    assert (list(found.values), found.hours) == (LOAD, 48)


def test_areas_are_added_and_wind_is_taken_off(series):
    lines = [f"2020,1,{1 + k // 24},{k % 24 + 1},{x},10,3" for k, x in enumerate(LOAD)]
    lines.insert(0, "Year,Month,Day,Period,North,South,Wind")
    with pytest.raises(InputError, match="could each be the demand"):
        series(*lines)
    found = series(*lines, column=["north", "south"], subtract="wind")
    assert list(found.values) == [x + 7 for x in LOAD]


def test_a_row_for_each_day(series):
    header = "date," + ",".join(f"H{hour}" for hour in range(1, 25))
    days = [f"2024-01-0{d + 1}," + ",".join(map(str, LOAD[24 * d :][:24])) for d in range(4)]
    assert list(series(header, *days).values) == LOAD


@pytest.mark.parametrize(
    ("above", "minutes", "factor"),
    [
        (["time,load (GW)"], 60, 1000),
        (["time,load_kW"], 15, Fraction(1, 1000)),
        (["time,load [MWh]"], 30, 2),
        (["time,load (MWh per quarter-hour)"], 15, 4),
        (["time,load (MWh/h)"], 15, 1),
        (["time,load (GWh)"], 60, 1000),
        (["time,load", ",GW"], 60, 1000),
        (["All figures in GW", "", "time,load"], 60, 1000),
    ],
)
def test_units(series, above, minutes, factor):
    assert list(series(*above, *rows("{a},{x}", minutes)).values) == [x * factor for x in LOAD]


def test_a_unit_that_is_no_power_needs_a_peak(series):
    lines = ["time,load (% of peak)", *rows("{a},{x}", values=[50, 80, 40])]
    with pytest.raises(InputError, match="cannot convert the unit"):
        series(*lines)
    assert series(*lines, peak=8).values == (5, 8, 4)


def test_an_ambiguous_number_needs_the_decimal_mark(series):
    lines = ["time;load", *rows("{a};{x}", values=["41.250", "42.500", "40.125"])]
    with pytest.raises(InputError, match=r"row 2, column 'load'.*ambiguous"):
        series(*lines)
    assert series(*lines, decimal="comma").values == (41250, 42500, 40125)
    assert series(*lines, decimal="point").values == (41.25, 42.5, 40.125)


@pytest.mark.parametrize("minutes", [60, 15])
def test_changes_of_clocks_are_neither_gaps_nor_copies(series, minutes):
    each = 60 // minutes
    spring = rows("{a},{x}", minutes, datetime(2024, 3, 31))
    del spring[2 * each : 3 * each]
    found = series("time,load", *spring)
    assert (len(found.values), found.missing_hours) == (96 - each, 0)
    autumn = rows("{a},{x}", minutes, datetime(2024, 10, 27))
    autumn[3 * each : 3 * each] = autumn[2 * each : 3 * each]
    found = series("time,load", *autumn)
    assert (len(found.values), found.missing_hours) == (96 + each, 0)
    assert said(found, "repeated hour at 2024-10-27 02:00")


def test_gaps_are_counted_and_copies_dropped(series):
    lines = rows("{a},{x}")
    found = series("time,load", *reversed(lines[:10] + lines[13:] + lines[-2:]))
    assert (list(found.values), found.missing_hours) == (LOAD[:10] + LOAD[13:], 3)
    assert said(found, "3 hours from 2024-01-30 10:00") and said(found, "repeat another's time")


def test_rows_may_turn_from_hours_to_quarter_hours(series):
    later = rows("{a},{x}", 15, START + timedelta(hours=96), [25] * 96)
    found = series("time,load (MWh)", *rows("{a},{x}", values=[100] * 96), *later)
    assert (set(found.values), found.hours) == ({100}, 120)


def test_totals_and_remarks_are_no_hours(series):
    found = series("time,load", *rows("{a},{x}"), f"Total,{sum(LOAD)}", "Source: our own")
    assert list(found.values) == LOAD and said(found, "totals")
    assert list(series("load", *rows("{x}"), str(sum(LOAD))).values) == LOAD


def test_rows_without_times(series):
    assert series("load", *["5"] * 35_040).hours == 8760
    assert series("load", "5", "6", "", "7").missing_hours == 1
    with pytest.raises(InputError, match="`minutes=`"):
        series("load (MWh)", "5", "6")
    assert series("load (MWh)", "5", "6", minutes=15).values == (20, 24)


def test_a_first_value_that_is_no_number_is_not_taken_for_the_header(series):
    for above in (["load (GW)", "NaN"], ["load (GW)", "#N/A"]):
        found = series(*above, "5", "6")
        assert (found.values, found.missing_hours) == ((5000, 6000), 1)
    assert series("n/a", "5", "6").missing_hours == 1
    for spoilt in ("inf", "about 41000.0"):
        with pytest.raises(InputError, match="row 2, column 'load'"):
            series("load", spoilt, "5", "6")
    assert list(series("time,load", ",-", *rows("{a},{x}")).values) == LOAD


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Exported for a study"])
    sheet = book.create_sheet("Load")
    for line in (["Consumption"], [], ["Time", "Load (GW)"]):
        sheet.append(line)
    for k, x in enumerate(LOAD):
        sheet.append([START + timedelta(minutes=15 * k), x / 1000])
    book.save(tmp_path / "load.xlsx")
    found = fg.read_demand(tmp_path / "load.xlsx")
    assert (list(found.values), found.hours) == (LOAD, 24)


def test_pandas_keeps_its_time_zone():
    pandas = pytest.importorskip("pandas")
    index = pandas.date_range("2024-10-27", periods=96, freq="15min", tz="Europe/Berlin")
    column = pandas.Series(LOAD, index, dtype=float)
    column.iloc[5] = float("nan")
    for source in (column, column.to_frame("load")):
        found = fg.read_demand(source)
        assert (list(found.values), found.missing_hours) == (LOAD[:5] + LOAD[6:], 0.25)
    assert list(fg.read_demand(pandas.Series(LOAD).to_numpy()).values) == LOAD


def test_doubtful_values_are_kept_and_named():
    found = fg.read_demand([*LOAD, 0, -5, 9_999_999])
    assert (found.hours, found.idle_hours) == (99, 2)
    assert said(found, "far above the rest") and said(found, "zero or less")


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ([], {}, "empty"),
        (["time,load"], {}, "no figures"),
        (["load", "0", "0"], {}, "no value is above zero"),
        (["time,load", *rows("{a},{x}", values=[1, "lots", 3])], {}, "row 3, column 'load'"),
        (["time,load", *rows("{a},{x}"), "2024-13-45 00:00,5"], {}, "row 98, column 'time'"),
        (["time,load", *rows("{a},{x}"), "2024-03-01 00:07,5"], {}, "row 98: .* correct the time"),
        (["time,load", *rows("{a},{x}")], {"minutes": 15}, "60 minutes apart"),
        (["time,load", *rows("{a},{x}")], {"column": "lead"}, "no column 'lead'"),
        (["time,load", *rows("{a},{x}")], {"unit": "tons"}, "`unit=`"),
        (["time,load", *rows("{a},{x}", 7 * 24 * 60)], {}, "168 hours apart"),
        (["time,load (GW)", *rows("{a},{x} MW")], {}, "GW and MW"),
    ],
)
def test_bad_input_is_refused(series, lines, options, message):
    with pytest.raises(InputError, match=message):
        series(*lines, **options)


def test_too_many_rows():
    with pytest.raises(TooLargeError):
        fg.read_demand(range(1, 10**9))
