"""Durations and rates with units, such as 20s, 3min or 120/h."""

import re

from taumatrix.cli import values

_SECONDS = {
    **dict.fromkeys(("ms", "msec"), 1e-3),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86_400.0),
}
_UNIT = "|".join(sorted(_SECONDS, key=len, reverse=True))
_PART = rf"([-+.\d/e]{{1,40}}) ?({_UNIT}) ?"


def _in_seconds(option: str, text: str) -> float | None:
    """None if the text has no unit. Several parts add up, as in 1h30min."""
    text = text.strip().lower()
    if not re.fullmatch(rf"(?:{_PART}){{1,4}}", text):
        return None
    return sum(values.number(option, number) * _SECONDS[unit] for number, unit in re.findall(_PART, text))


def _not_negative(option: str, text: str, value: float) -> float:
    if not 0 <= value < 1e300:
        raise ValueError(f"{option} must be zero or positive, and below 1e300; got {text[:40]!r}")
    return value


def seconds(option: str, text: str, *, positive: bool = True) -> float:
    if (value := _in_seconds(option, text)) is None and (positive or text.strip() != "0"):
        raise ValueError(
            f"{option} must be a duration with a unit, such as 20s, 3min or 1.5h; got {text[:40]!r}"
        )
    if positive and not value:
        raise ValueError(f"{option} must be positive, got {text[:40]!r}")
    return _not_negative(option, text, value or 0.0)


class Clock:
    """Reads the values of one command, which must all have units or all have none."""

    def __init__(self) -> None:
        self._examples: dict[bool, str] = {}

    @property
    def has_units(self) -> bool:
        return True in self._examples

    def _accept(self, option: str, text: str, value: float, has_unit: bool) -> float:
        if value:
            self._examples.setdefault(has_unit, f"{option} {text}")
        if len(self._examples) > 1:
            raise ValueError(
                f"{self._examples[True]} has a unit but {self._examples[False]} has none; give one to every rate"
                " and time, as in 120/h and 20s, or to none"
            )
        return _not_negative(option, text, value)

    def duration(self, option: str, text: str) -> float:
        value = _in_seconds(option, text)
        return self._accept(
            option, text, values.number(option, text) if value is None else value, value is not None
        )

    def rate(self, option: str, text: str) -> float:
        count, _, per = text.rpartition("/")
        period = _in_seconds(option, "1" * per.strip().isalpha() + per.strip()) if count else None
        return self._accept(
            option,
            text,
            values.number(option, count) / period if period else values.number(option, text),
            bool(period),
        )

    def rate_or_mean(
        self, rate_option: str, rate: str | None, time_option: str, time: str | None
    ) -> float | None:
        """A rate, given as itself or as the mean time that is its inverse."""
        if rate is not None and time is not None:
            raise ValueError(f"give {rate_option} or {time_option}, not both: one is 1 over the other")
        if time is None:
            return None if rate is None else self.rate(rate_option, rate)
        if not (mean := self.duration(time_option, time)):
            raise ValueError(f"{time_option} must be positive, got {time!r}")
        return 1 / mean
