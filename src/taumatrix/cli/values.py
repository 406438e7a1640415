"""Numbers as people type them on a command line."""

import re
from collections.abc import Callable
from fractions import Fraction

# The exponent is short, since Fraction would expand 1e999999999 digit by digit.
_DECIMAL = r"[+-]?(?:\d[\d_]{0,1000}\.?\d{0,1000}|\.\d{1,1000})(?:[eE][+-]?\d{1,3})?"
_NUMBER = re.compile(rf"\s*({_DECIMAL})\s*(?:/\s*({_DECIMAL})\s*)?")


def exact(option: str, text: str) -> Fraction:
    """A decimal or a fraction, without rounding."""
    match = _NUMBER.fullmatch(text)
    try:
        if match and abs(value := Fraction(match[1]) / Fraction(match[2] or 1)) < 1e308:
            return value
    except (ValueError, ZeroDivisionError):
        pass
    raise ValueError(f"{option} must be a finite number such as 0.5, 1e-3 or 8/5, got {text[:40]!r}")


def number(option: str, text: str) -> float:
    return float(exact(option, text))


def whole(option: str, text: str) -> int:
    value = exact(option, text)
    if value.denominator != 1:
        raise ValueError(f"{option} must be a whole number, got {text[:40]!r}")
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
    if (value := whole(option, text)) < 0:
        raise ValueError(f"{option} must be zero or positive, got {value}")
    return value


def share(option: str, text: str) -> float:
    """0.8 or 80%."""
    value = exact(option, text.strip().removesuffix("%")) / (100 if text.strip().endswith("%") else 1)
    if not 0 <= value <= 1:
        raise ValueError(f"{option} must be a share such as 0.8 or 80%, got {text[:40]!r}")
    return float(value)


def at_most(option: str, value: int, most: float) -> int:
    if value > most:
        raise ValueError(f"{option} must be at most {most:,}, got {value}")
    return value
