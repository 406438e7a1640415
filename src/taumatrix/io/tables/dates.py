"""One cell as a date, a time of day or both, in the usual spellings."""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = (
    "january janvier januar enero", "february février februar febrero", "march mars märz mrz marzo",
    "april avril abril", "may mai mayo", "june juin juni junio", "july juillet juli julio",
    "august août agosto", "september sept septembre septiembre", "october octobre oktober octubre",
    "november novembre noviembre", "december décembre dezember diciembre",
)  # fmt: skip
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
DAY = 86_400
_WEEKDAY = re.compile(rf"({'|'.join(WEEKDAYS)})(?:s|rs?|(?:s|nes|rs|ur)?day)?\b\.?,? *")
_CLOCK = r"(\d{1,2})(?:(?:[:.h時时])(\d\d)?(?:[:分](\d\d(?:[.,]\d+)?)?秒?)?)?(?: ?([ap])\.?m?\.?| ?uhr| ?h)?"
_ZONE = r"(?: ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?))?"
_DATE_THEN_CLOCK = re.compile(
    rf"(.*?\S)(?:t|,? +|, ?)(?:at )?(?=\d{{1,2}}(?:[:.h時时]| ?[ap]\.?m)){_CLOCK}{_ZONE}"
)
_END = r"\d{1,2}[:.]\d\d(?::\d\d)?(?: ?[ap]m)?"
_RANGE = re.compile(rf"(.*?)({_END}) ?(?:-|\u2013|to) ?({_END})")
# After a date, a longer "range" is an offset from UTC.
_LONGEST_RANGE = 3 * 3600
_QUARTER = re.compile(r"(\d{4})[ :\-/.]?q([1-4])|q([1-4])[ :\-/.,']*(\d{4})|([1-4])q ?(\d{4})")
_EXCEL_EPOCH = date(1899, 12, 30)


class Stamp(NamedTuple):
    day: date | None
    seconds: float | None  # since midnight
    zone: float = 0.0  # seconds ahead of UTC
    period: str = "day"  # or "month", "quarter" or "year": what `day` is the first day of
    weekday: int | None = None
    length: float | None = None  # of a range such as 08:00-08:30


def _seconds(hour: str, minute: str | None, second: str | None, half: str | None) -> float | None:
    hours, minutes, seconds = int(hour), int(minute or 0), float((second or "0").replace(",", "."))
    if half:
        if not 0 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (half == "p")
    total = 3600 * hours + 60 * minutes + seconds
    return total if minutes < 60 and seconds < 60 and total <= DAY else None


def _month(word: str) -> int | None:
    found = {
        number for number, names in enumerate(_MONTHS, 1) for name in names.split() if name.startswith(word)
    }
    return found.pop() if len(found) == 1 and len(word) >= 3 else None


def _day(text: str, order: str) -> Stamp | None:
    if match := _QUARTER.fullmatch(text):
        quarter, year = sorted(int(group) for group in match.groups() if group)
        return Stamp(date(year, 3 * quarter - 2, 1), None, period="quarter")
    if re.fullmatch(r"[12]\d{7}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|[年月日년월일]|(?<=\d{4})m(?=\d)", " ", text)
    parts = re.findall(r"\d+|[^\W\d_]+", text)
    words, numbers = (
        [part for part in parts if not part.isdigit()],
        [part for part in parts if part.isdigit()],
    )
    if (
        re.search(r"[^\w\s.,/'-]|^-", text)
        or len(words) > 1
        or not 2 <= len(parts) <= 3
        or not 0 < max(map(len, numbers), default=0) <= 4
    ):
        return None
    if words:
        if (month := _month(words[0])) is None:
            return None
        # The month's name leaves only the day and the year to tell apart.
        year_first = len(numbers[0]) == 4 or len(numbers) == 1
        fields = {"m": str(month)} | dict(zip("yd" if year_first else "dy", numbers, strict=False))
    elif len(numbers) == 2:
        if sorted(map(len, numbers)) not in ([1, 4], [2, 4]) or "." in text or "," in text:
            return None
        fields = dict(zip("my", sorted(numbers, key=len), strict=True))
    else:
        order = "ymd" if len(numbers[0]) == 4 else order
        fields = dict(zip(order, numbers, strict=True))
    if len(fields["y"]) not in (2, 4) or len(fields.get("d", "")) > 2 or int(fields["y"]) > 2999:
        return None
    year = int(fields["y"]) + (0 if len(fields["y"]) == 4 else 1900 if int(fields["y"]) >= 69 else 2000)
    return Stamp(
        date(year, int(fields["m"]), int(fields.get("d", 1))),
        None,
        period="day" if "d" in fields else "month",
    )


def _clock(text: str) -> float | None:
    match = re.fullmatch(_CLOCK, text)
    return _seconds(*match.groups()) if match else None


def _range(before: str, first: str, last: str, order: str) -> Stamp | None:
    start, end = _clock(first), _clock(last)
    if start is None or end is None:
        return None
    # In 1:00-1:30 PM the half of the day is written once.
    length = (end - start) % (DAY / 2 if last.endswith("m") and not first.endswith("m") else DAY)
    day = _day(before.rstrip(" ,t"), order) if before else Stamp(None, None)
    if day is None or (before and not 0 < length <= _LONGEST_RANGE):
        return None
    return Stamp(day.day, (end - length) % DAY, length=length)


def _without_weekday(text: str, order: str) -> Stamp | None:
    if (span := _RANGE.fullmatch(text)) and (stamp := _range(span[1], span[2], span[3], order)):
        return stamp
    if re.fullmatch(r"[\d.]+", text) and text.count(".") < 2 and len(text) != 8:
        return None
    if (seconds := _clock(text)) is not None:
        return Stamp(None, seconds)
    if not (match := _DATE_THEN_CLOCK.fullmatch(text)) or not (day := _day(match[1], order)):
        return _day(text, order)
    seconds, zone = _seconds(match[2], match[3], match[4], match[5]), match[6] or "z"
    ahead = (
        0 if zone.isalpha() else int(zone[0] + "60") * (60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0))
    )
    return None if seconds is None else Stamp(day.day, seconds, ahead, day.period)


@lru_cache(maxsize=4096)
def parse(cell: str, order: str) -> Stamp | None:
    """A cell that says it is a date, a day of the week or a time. A plain number does not."""
    text, weekday = " ".join(cell.lower().lstrip("'").split()), None
    if named := _WEEKDAY.match(text):
        text, weekday = text[named.end() :], WEEKDAYS.index(named[1])
        if not text:
            return Stamp(None, None, weekday=weekday)
    if len(text) > 60 or not re.search(r"\d", text) or any(c.isdigit() and not c.isascii() for c in text):
        return None
    try:
        stamp = _without_weekday(text, order)
    except ValueError:  # no such day
        return None
    return stamp._replace(weekday=weekday) if stamp else None


def from_number(cell: str) -> Stamp | None:
    """A number in a column that is known to hold times: 0730, 07.30, a spreadsheet's serial, or Unix time."""
    if match := re.fullmatch(r"(\d{1,2})\.?(\d\d)|[1345][05]", cell, re.ASCII):
        seconds = _seconds(match[1] or "0", match[2] or cell, None, None)
        return None if seconds is None else Stamp(None, seconds)
    if re.fullmatch(r"[1-7]\d{4}(?:[.,]\d+)?|0(?:[.,]\d+)?", cell, re.ASCII):
        days, seconds = divmod(round(DAY * float(cell.replace(",", "."))), DAY)
        return Stamp(_EXCEL_EPOCH + timedelta(days) if days > 1 else None, seconds)
    if re.fullmatch(r"\d{9,10}(?:000)?", cell, re.ASCII):
        days, seconds = divmod(int(cell) // (1000 if len(cell) > 10 else 1), DAY)
        return Stamp(date(1970, 1, 1) + timedelta(days), seconds)
    return None


def is_stamp(cell: str) -> bool:
    return any(parse(cell, order) for order in ORDERS)
