"""People who are scheduled, and the fewer who are there to answer, after breaks, training and absence."""

from collections.abc import Iterable
from fractions import Fraction

from taumatrix._support import arguments

# Beyond this, a hundred people are scheduled for each one who answers. It is a slip, and the counts could overflow.
_MOST_SHRINKAGE = 0.99
# A share such as 0.3 or 1/3 is recovered from its float. Otherwise 21 / (1 - 0.3) would be rounded up to 31.
_LARGEST_DENOMINATOR = 10**9


def checked_shrinkage(shrinkage: float) -> float:
    share = arguments.real("shrinkage", shrinkage)
    if not 0 <= share <= _MOST_SHRINKAGE:
        raise ValueError(f"shrinkage must be a share from 0 to 0.99, got {share}; write 30% as 0.3")
    return share


def _share_available(shrinkage: float) -> tuple[int, int]:
    return (1 - Fraction(shrinkage).limit_denominator(_LARGEST_DENOMINATOR)).as_integer_ratio()


def scheduled(staff: Iterable[int], shrinkage: float) -> list[int]:
    """The fewest people of whom so many are available."""
    part, whole = _share_available(shrinkage)
    return [(servers * whole + part - 1) // part for servers in staff]


def available(people: Iterable[int], shrinkage: float) -> list[int]:
    """The whole servers that are left of so many people."""
    part, whole = _share_available(shrinkage)
    return [count * part // whole for count in people]
