"""A plan's figure shows the plan's own numbers."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

from taumatrix import Demand, plots
from taumatrix.plots._time_axis import time_ticks

DEMAND = Demand([50, 100, 0, 80], 30, 3, closed_after=[0, 60, 0, 0], labels=["$x$", "b", "c", "d"])
GIVEN = DEMAND.evaluate([8, 14, 2, 11], within=1 / 3)
FOUND = DEMAND.required_staff(service_level=0.9, within=1 / 3)


def drawn(plan, show):
    ax = plots.staffing(plan, show=show, ax=Figure().subplots())
    return {line.get_label(): line for line in ax.lines}


def test_each_step_lasts_to_the_end_of_its_interval():
    assert_array_equal(drawn(GIVEN, "calls")["calls"].get_ydata(), [50, 100, 0, 80, 80])
    lines = drawn(GIVEN, "staff")
    assert lines["staff"].get_drawstyle() == "steps-post"
    assert_array_equal(lines["staff"].get_xydata(), [[0, 8], [1, 14], [2, 2], [3, 11], [4, 11]])
    assert_allclose(lines["workload"].get_ydata(), [5, 10, 0, 8, 8])
    assert_array_equal(lines["closed"].get_xdata(), [2, 2])


def test_service_levels_are_in_percent_and_blank_without_calls():
    lines = drawn(FOUND, "service_level")
    percent = np.array([100, 100, np.nan, 100])
    assert_allclose(lines["staff"].get_ydata()[:-1], percent * FOUND.service_level)
    assert_allclose(lines["steady-state formula"].get_ydata()[:-1], percent * FOUND.steady_service_level)
    assert_allclose(lines["target"].get_ydata(), 90)
    assert "target" not in drawn(GIVEN, "service_level")


def test_plans_whose_labels_look_alike_are_all_drawn():
    long = "x" * 40
    ax = plots.staffing(
        {f"{long}a{long}": GIVEN, f"{long}b{long}": FOUND, "workload": GIVEN}, ax=Figure().subplots()
    )
    for line, plan in zip(ax.lines[:3], (GIVEN, FOUND, GIVEN), strict=True):
        assert_array_equal(line.get_ydata()[:-1], plan.staff)


def test_names_and_times_stay_literal(texts_shown):
    ax = plots.staffing({"$y$": GIVEN, "_hidden": FOUND}, ax=Figure().subplots())
    assert {"$x$", "$y$", "_hidden"} <= texts_shown(ax)


@pytest.mark.parametrize(
    ("plans", "message"),
    [({}, "empty"), ({"a": GIVEN, "b": Demand([5], 30, 3).evaluate(2, within=1)}, "same intervals")],
)
def test_plans_that_cannot_be_drawn(plans, message):
    with pytest.raises(ValueError, match=message):
        plots.staffing(plans, ax=Figure().subplots())


def ticks_for(first, minutes, count, form="%Y-%m-%d %H:%M"):
    times = [datetime.fromisoformat(first) + timedelta(minutes=minutes * i) for i in range(count)]
    return time_ticks([time.strftime(form) for time in times], range(count), [])


def test_ticks_are_on_round_hours_even_between_intervals():
    ticks = ticks_for("2026-01-05 07:10", 20, 24, "%H:%M")
    assert ticks == [(2.5 + 3 * hour, f"{8 + hour:02}:00") for hour in range(8)]
    texts = [tick.text for tick in ticks_for("2026-01-05 18:00", 30, 40, "%a %H:%M")]
    assert texts[:5] == ["18:00\nMon", "20:00", "22:00", "00:00\nTue", "02:00"]


@pytest.mark.parametrize(
    ("minutes", "count", "first_texts"),
    [
        (30, 7 * 48, ["2026-01-01", "2026-01-02"]),
        (60, 31 * 24, ["2026-01-05", "2026-01-12"]),
        (720, 730, ["2026-01-01", "2026-03-01"]),
    ],
)
def test_longer_plans_have_ticks_on_days_mondays_or_months(minutes, count, first_texts):
    ticks = ticks_for("2026-01-01", minutes, count)
    assert [tick.text for tick in ticks[:2]] == first_texts
    for place, text in ticks:
        assert datetime(2026, 1, 1) + timedelta(minutes=minutes * place) == datetime.fromisoformat(text)


def test_a_few_people_are_counted_in_whole_numbers():
    plan = Demand([0.2, 0.3], 30, 3).required_staff(service_level=0.8, within=1, shifts=60)
    for show in ("calls", "staff", "shifts"):
        assert not (plots.staffing(plan, show=show, ax=Figure().subplots()).get_yticks() % 1).any()


def test_the_layers_of_shifts_reach_the_people_on_shift():
    demand = Demand([90, 9, 40, 90], 60, 3, labels=["00:00", "01:00", "02:00", "03:00"])
    plan = demand.required_staff(service_level=0.8, within=1 / 3, shifts=[120, 180], initial="cycle")
    layers = plots.staffing(plan, show="shifts", ax=Figure().subplots()).patches
    assert_array_equal(layers[-1].get_data().values, plan.on_shift)
    assert [layer.get_label() for layer in layers[-2:]] == ["shifts of 2 h", "from the cycle before"]
    with pytest.raises(ValueError, match="needs a plan with shifts"):
        plots.staffing(FOUND, show="shifts", ax=Figure().subplots())
