"""Numbers as people type them on a command line."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import TypeVar

_Value = TypeVar("_Value")

# Just below the largest float, so that every number can become one.
_LARGEST = 1e308
# The limit of `Demand.required_staff`.
_MOST_SHRINKAGE = Fraction(99, 100)
# A message quotes enough of a value to recognise it, and still fits on a line.
_CHARACTERS_QUOTED = 40
# The exponent is short, since Fraction would expand 1e999999999 digit by digit.
_DECIMAL = r"[+-]?(?:\d[\d_]{0,1000}\.?\d{0,1000}|\.\d{1,1000})(?:[eE][+-]?\d{1,3})?"
_NUMBER = re.compile(rf"\s*({_DECIMAL})\s*(?:/\s*({_DECIMAL})\s*)?")


def quoted(text: str) -> str:
    """The start of a user's text, for a message."""
    return repr(text[:_CHARACTERS_QUOTED])


def optional(read: Callable[[str, str], _Value], option: str, text: str | None) -> _Value | None:
    """What `read` makes of an option's text, or None if the option was left out."""
    if text is None:
        return None
    return read(option, text)


def _fraction(text: str) -> Fraction | None:
    match = _NUMBER.fullmatch(text)
    if match is None:
        return None
    numerator, denominator = match.groups(default="1")
    try:
        return Fraction(numerator) / Fraction(denominator)
    except (ValueError, ZeroDivisionError):
        return None


def exact(option: str, text: str) -> Fraction:
    """A decimal or a fraction, without rounding."""
    value = _fraction(text)
    if value is None or abs(value) >= _LARGEST:
        raise ValueError(f"{option} must be a finite number such as 0.5, 1e-3 or 8/5, got {quoted(text)}")
    return value


def number(option: str, text: str) -> float:
    return float(exact(option, text))


def whole(option: str, text: str) -> int:
    value = exact(option, text)
    if value.denominator != 1:
        raise ValueError(f"{option} must be a whole number, got {quoted(text)}")
    return int(value)


def decimal_mark(text: str | None) -> str | None:
    if text not in (None, ".", ","):
        raise ValueError(f"--decimal must be . or , got {text!r}")
    return text


def times(option: str, texts: list[str], read: Callable[[str, str], float] = number) -> list[float]:
    """Times separated by commas, in one option or several."""
    found = [read(option, part) for text in texts for part in text.split(",")]
    if found and min(found) < 0:
        raise ValueError(f"{option} must be zero or positive, got {min(found):g}")
    return found


def count(option: str, text: str) -> int:
    value = whole(option, text)
    if value < 0:
        raise ValueError(f"{option} must be zero or positive, got {value}")
    return value


def _exact_share(option: str, text: str) -> Fraction:
    stripped = text.strip()
    value = exact(option, stripped.removesuffix("%"))
    if stripped.endswith("%"):
        value /= 100
    if not 0 <= value <= 1:
        raise ValueError(f"{option} must be a share such as 0.8 or 80%, got {quoted(text)}")
    return value


def share(option: str, text: str) -> float:
    """0.8 or 80%."""
    return float(_exact_share(option, text))


def shrinkage(option: str, text: str) -> Fraction:
    """A share that leaves some time over. It is exact, since people are counted by rounding up."""
    value = _exact_share(option, text)
    if value > _MOST_SHRINKAGE:
        raise ValueError(f"{option} must be at most 99%, got {quoted(text)}")
    return value


def at_most(option: str, value: int, most: float) -> int:
    if value > most:
        raise ValueError(f"{option} must be at most {most:,}, got {value}")
    return value
