"""A week's roster against its plain staffing, and how a year of half hours grows from a quarter."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import best_time, comparison_header, duration, peak_bytes, rounded, row, verdict
from benchmarks.staffing import write_week
from taumatrix import Demand, io

TARGET = {"service_level": 0.8, "within": 20}
ROSTER = {"shifts": [4 * 3600, 8 * 3600], "shrinkage": 0.3}
MOST_FOR_ROSTER = 5
# Four times the days may take this many times as much, and still count as linear.
MOST_FOR_FOUR_TIMES = 5
QUARTER = 91


def week():
    with tempfile.TemporaryDirectory() as folder:
        demand = io.read_demand(write_week(Path(folder) / "week.csv"), 240)
    plain = best_time(partial(demand.required_staff, **TARGET), 3)
    roster = best_time(partial(demand.required_staff, **TARGET, **ROSTER), 6)
    row(
        "a week of 5 minutes, shifts of 4 and 8 hours",
        duration(roster),
        f"without shifts: {duration(plain)}",
        f"{rounded(roster / plain)}x its time",
        verdict(f"within {MOST_FOR_ROSTER}x", roster <= MOST_FOR_ROSTER * plain),
    )


def half_hours(days, closes):
    """Up to about 25 agents, round the clock or from 06:00 to 22:00."""
    hours = np.arange(12, 44) / 2 if closes else np.arange(48) / 2
    expected = 20 + 180 * np.exp(-(((hours - 13) / 5) ** 2))
    calls = np.random.default_rng(2003).poisson(np.tile(expected, days))
    night = 8 * 3600 * closes * (hours == hours[-1])
    return Demand(calls, 1800, 180, closed_after=np.tile(night, days))


def growth(label, measure, text, closes, **options):
    quarter, year = (
        measure(partial(half_hours(days, closes).required_staff, **TARGET, **options))
        for days in (QUARTER, 4 * QUARTER)
    )
    target = verdict(f"within {MOST_FOR_FOUR_TIMES}x", year <= MOST_FOR_FOUR_TIMES * quarter)
    row(
        f"a year of half hours, {label}",
        text(year),
        f"a quarter: {text(quarter)}",
        f"{rounded(year / quarter)}x",
        target,
    )


def megabytes(count):
    return f"{rounded(count / 1e6)} MB"


def run():
    comparison_header()
    week()
    once = partial(best_time, budget=1e-9)
    growth("time", once, duration, closes=False)
    growth("memory", peak_bytes, megabytes, closes=False)
    growth("closed at night, with shifts", once, duration, closes=True, **ROSTER)
    growth("never closed, with shifts", once, duration, closes=False, **ROSTER)
