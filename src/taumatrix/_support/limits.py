"""Refuse a result that cannot fit, or work that would take hours, before any of it is started."""

import math
import os
from contextlib import suppress
from pathlib import Path

_ALWAYS_FITS = 2**26
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class TooSlowError(ValueError):
    """Work was refused as taking hours. A caller that knows of another remedy may add it."""


def require_memory(numbers: int, what: str, remedy: str) -> None:
    """Raise MemoryError if `numbers` float64 values exceed the memory that this process can have."""
    needed = 8 * numbers
    if needed > _ALWAYS_FITS and needed > (limit := _memory_limit()):
        raise MemoryError(
            f"{what} would take {_size(needed)}, and there is room for {_size(limit)}; {remedy}"
        )


def require_time(microseconds: float, what: str, remedy: str) -> None:
    """Raise ValueError if an estimate for a common machine is over an hour."""
    if microseconds > 3.6e9:
        raise TooSlowError(f"{what} would take hours; {remedy}")


def _memory_limit() -> int:
    limits = [2**46]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0)


def _size(count: int) -> str:
    for power, unit in ((9, "MB"), (12, "GB"), (15, "TB"), (18, "PB")):
        if count < 10**power:
            return f"{count / 10 ** (power - 3):.3g} {unit}"
    return f"about 1e{round(math.log10(count))} bytes"
