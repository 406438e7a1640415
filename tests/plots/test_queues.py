"""A plan's figure shows the plan's own numbers."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

from taumatrix import Demand, plots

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
