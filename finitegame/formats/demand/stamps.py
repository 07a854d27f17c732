"""Dates and times of day as people write them in a cell."""

import re
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

from dateutil.parser import parse

DAY = 24 * 60

_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d\d)|(?= ?[ap]\.?m))"
    r"(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.?m\.?|uhr|h)?"
    r" ?(?P<zone>(?:utc|gmt)?(?P<sign>[-+])(?P<ahead>\d\d?):?(?P<more>\d\d)?|z|utc|gmt)?"
    r"(?: ?(?:\(?[a-z]{2,4}\)?|[ab*]|\[[\w/]+\]))?"  # a zone's name, or a mark on a repeated hour
)
_MONTH = r"[^\W\d]{3,9}\.?"
_DATE = (
    r"(?:[^\W\d]{2,10}\.?,? )??"  # a day of the week
    rf"(?P<date>\d{{1,4}}(?P<gap>[-./])\d\d?(?P=gap)\d{{1,4}}|\d{{8}}(?=[t ])"
    rf"|\d\d?\.?[- /]?{_MONTH}[- /]?\d\d(?:\d\d)?|{_MONTH} \d\d?,? \d{{4}}|\d{{4}}-{_MONTH}-\d\d?)"
)
_STAMP = re.compile(rf"{_DATE}\.?(?:(?:t|,? |_| - | at ){_CLOCK})?")
_TIME_OF_DAY = re.compile(_CLOCK.replace("[:.h]", "[:h]", 1))
_ORDERS = {
    "year first": ("%Y %m %d", "%Y %b %d"),
    "day first": ("%d %m %Y", "%d %b %Y", "%d %B %Y", "%d %m %y", "%d %b %y"),
    "month first": ("%m %d %Y", "%b %d %Y", "%B %d %Y", "%m %d %y"),
}
ORDERS = tuple(_ORDERS)


class Stamp(NamedTuple):
    """A date as written, the minutes since its midnight, and the minutes ahead of UTC.

    A date such as 01/02/2024 can only be read together with the others in its column.
    The minutes are rounded, and `seconds` is what that leaves over, from -30 to 29.
    """

    date: str | None
    minutes: int | None
    offset: int | None
    seconds: int = 0


@lru_cache(maxsize=4096)
def stamp(text: str) -> Stamp | None:
    """The date, the time of day or both in a cell. Of a period, `from - to`, this is its start."""
    text = text.casefold().removeprefix("'").replace("\N{EN DASH}", "-")
    if period := re.fullmatch(r"(\d\d?:\d\d) ?- ?\d\d?:\d\d", text):
        text = period[1]
    for part in (text, *re.split(r" - | to | bis |/(?=\d{4}-)", text, maxsplit=1)[:-1]):
        if found := _STAMP.fullmatch(part) or _TIME_OF_DAY.fullmatch(part):
            return _stamp(found.groupdict())
    return _in_words(text)


def _in_words(text: str) -> Stamp | None:
    """Any other form that dateutil knows, such as `Tue Jan 1 07:00:00 2030`."""
    if not (9 < len(text) < 60 and re.search(r"(?<!\d)(19|20)\d\d(?!\d)|^\d{8}t", text)):
        return None
    # Unlike everyone else, dateutil takes GMT+1 to be an hour behind.
    text = re.sub(r"(gmt|utc)(?=[-+]\d)| \(.*\)$", "", text).upper()
    try:
        # What the text leaves out comes from the default, and so differs between these two.
        one, other = (
            parse(text, default=default, tzinfos=lambda name, offset: offset)
            for default in (datetime(2001, 1, 1, 1), datetime(2002, 3, 2, 2))
        )
        ahead = one.utcoffset()
    except (ValueError, ArithmeticError):
        return None
    if one.date() != other.date():
        return None
    in_digits = re.search(r"\d{1,4}([-./])\d\d?\1\d{1,4}", text)
    day = in_digits[0] if in_digits else one.date().isoformat()
    if one.hour != other.hour:
        return Stamp(day, None, None)
    offset = None if ahead is None else round(ahead.total_seconds() / 60)
    return _rounded(day, 60 * one.hour + one.minute, one.second, offset)


def _rounded(day: str | None, minutes: int, seconds: int, offset: int | None) -> Stamp:
    more = seconds >= 30
    return Stamp(day, minutes + more, offset, seconds - 60 * more)


def _stamp(parts: dict[str, str]) -> Stamp | None:
    if parts["hour"] is None:
        return Stamp(parts["date"], None, None)
    hour, minute = int(parts["hour"]), int(parts["minute"] or 0)
    if hour > 25 or minute > 59:
        return None
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    # A spreadsheet's sums of fractions of a day leave times such as 00:59:59.997.
    seconds = round(float((parts["second"] or "0").replace(",", ".")))
    offset = None
    if parts["zone"]:
        offset = 60 * int(parts["ahead"] or 0) + int(parts["more"] or 0)
        offset = -offset if parts["sign"] == "-" else offset
    return _rounded(parts.get("date"), 60 * hour + minute, seconds, offset)


@lru_cache(maxsize=8192)
def day_number(text: str, order: str) -> int | None:
    """The day's `date.toordinal()`, if the text is a date in this one of `ORDERS`."""
    if text.isdecimal():
        words = f"{text[:4]} {text[4:6]} {text[6:]}"
    else:
        words = " ".join(re.findall(r"\d+|[^\W\d]+", text))
    for pattern in _ORDERS[order]:
        with suppress(ValueError):
            return datetime.strptime(words, pattern).toordinal()
    return None


def spoken(minute: int) -> str:
    """A time, in minutes from the start of the calendar, as `2024-03-31 02:00`."""
    day, rest = divmod(minute, DAY)
    return f"{date.fromordinal(max(day, 1))} {rest // 60:02}:{rest % 60:02}"
