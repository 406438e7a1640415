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
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? *")
_CLOCK = (
    r"(\d{1,2})(?:(?::|h|時|时)(\d\d)?(?:(?::|分)(\d\d(?:[.,]\d+)?)?秒?)?)?(?: ?([ap])\.?m?\.?| ?uhr| ?h)?"
)
_ZONE = r"(?: ?(z|utc|gmt|[+-]\d\d:?\d\d))?"
_DATE_THEN_CLOCK = re.compile(
    rf"(.*?\S)(?:t|,? +|, ?)(?:at )?(?=\d{{1,2}}(?:[:h時时]| ?[ap]\.?m)){_CLOCK}{_ZONE}"
)
_RANGE = re.compile(r"(.*?\d[:.]\d\d(?: ?[ap]m)?) ?(?:-|\u2013|to) ?\d{1,2}[:.]\d\d(?: ?[ap]m)?")
_QUARTER = re.compile(r"(\d{4})[ :\-/.]?q([1-4])|q([1-4])[ :\-/.,']*(\d{4})|([1-4])q ?(\d{4})")
_EXCEL_EPOCH = date(1899, 12, 30)


class Stamp(NamedTuple):
    day: date | None
    seconds: float | None  # since midnight
    zone: float = 0.0  # seconds ahead of UTC
    period: str = "day"  # or "month", "quarter" or "year": what `day` is the first day of


def _seconds(hour: str, minute: str | None, second: str | None, half: str | None) -> float | None:
    hours, minutes, seconds = int(hour), int(minute or 0), float((second or "0").replace(",", "."))
    if half:
        if not 0 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (half == "p")
    total = 3600 * hours + 60 * minutes + seconds
    return total if minutes < 60 and seconds < 60 and total <= 86_400 else None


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
        or max(map(len, numbers)) > 4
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
        # Nobody puts the month first between dots.
        order = "ymd" if len(numbers[0]) == 4 else "dmy" if "." in text and order == "mdy" else order
        fields = dict(zip(order, numbers, strict=True))
    if len(fields["y"]) not in (2, 4) or len(fields.get("d", "")) > 2:
        return None
    year = int(fields["y"]) + (0 if len(fields["y"]) == 4 else 1900 if int(fields["y"]) >= 69 else 2000)
    return Stamp(
        date(year, int(fields["m"]), int(fields.get("d", 1))),
        None,
        period="day" if "d" in fields else "month",
    )


@lru_cache(maxsize=4096)
def parse(cell: str, order: str) -> Stamp | None:
    """A cell that says it is a date or a time. A plain number does not."""
    text = _WEEKDAY.sub("", " ".join(cell.lower().lstrip("'").split()))
    if len(text) > 60 or not re.search(r"\d", text) or any(c.isdigit() and not c.isascii() for c in text):
        return None
    if (span := _RANGE.fullmatch(text)) and not re.search(r"t\d|\d:\d\d:\d\d-", text):
        text = span[1].replace(".", ":") if len(span[1]) <= 5 else span[1]
    try:
        if (match := re.fullmatch(_CLOCK, text)) and not text.isdigit():
            seconds = _seconds(*match.groups())
            return None if seconds is None else Stamp(None, seconds)
        if not (match := _DATE_THEN_CLOCK.fullmatch(text)):
            return _day(text, order)
        day, seconds, zone = (
            _day(match[1], order),
            _seconds(match[2], match[3], match[4], match[5]),
            match[6] or "z",
        )
        ahead = 0 if zone.isalpha() else int(zone[0] + "60") * (60 * int(zone[1:3]) + int(zone[-2:]))
        return None if day is None or seconds is None else Stamp(day.day, seconds, ahead)
    except ValueError:  # no such day
        return None


def from_number(cell: str) -> Stamp | None:
    """A number in a column that is known to hold times: 0730, 07.30, a spreadsheet's serial, or Unix time."""
    if match := re.fullmatch(r"(\d{1,2})\.?(\d\d)", cell, re.ASCII):
        seconds = _seconds(match[1], match[2], None, None)
        return None if seconds is None else Stamp(None, seconds)
    if re.fullmatch(r"[1-7]\d{4}(?:[.,]\d+)?|0(?:[.,]\d+)?", cell, re.ASCII):
        days, seconds = divmod(round(86_400 * float(cell.replace(",", "."))), 86_400)
        return Stamp(_EXCEL_EPOCH + timedelta(days) if days > 1 else None, seconds)
    if re.fullmatch(r"\d{9,10}(?:000)?", cell, re.ASCII):
        days, seconds = divmod(int(cell) // (1000 if len(cell) > 10 else 1), 86_400)
        return Stamp(date(1970, 1, 1) + timedelta(days), seconds)
    return None


def is_stamp(cell: str) -> bool:
    return any(parse(cell, order) for order in ORDERS)
