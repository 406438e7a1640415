import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from taumatrix import Demand, Queue, required_servers, run_schedule


@pytest.mark.parametrize(("room", "patience"), [(None, None), (None, 0.5), (3, 5)])
def test_proposed_staff_meets_the_target_in_every_interval(room, patience):
    calls, nights = [5, 60, 90, 4, 0, 30, 2], [0, 0, 0, 0, 0, 600, 0]
    demand = Demand(calls, 5, 3, patience=patience, waiting_room=room, closed_after=nights)
    usual = demand.required_staff(service_level=0.8, within=1, method="steady")
    proposed = demand.required_staff(service_level=0.8, within=1)
    fewer = demand.evaluate(np.maximum(proposed.staff - 1, 1), within=1)

    def worst(levels):
        return levels[demand.calls > 0].min()

    assert worst(usual.service_level) < 0.8 <= worst(usual.steady_service_level)
    assert worst(fewer.service_level) < 0.8 <= worst(proposed.service_level)


def test_a_plan_is_the_schedule_of_its_queues():
    demand = Demand([20, 40], 10, [2, 4], patience=5, waiting_room=6, closed_after=[3, 0])
    plan = demand.evaluate([5, 12], within=0.5, initial=4)
    queues = [
        Queue(arrival, service, servers=servers, capacity=servers + 6, abandonment_rate=0.2)
        for arrival, service, servers in ((2, 0.5, 5), (0, 0.5, 5), (4, 0.25, 12))
    ]
    expected = run_schedule(queues, [10, 3, 10], initial=4, within=0.5)[::2]
    for found, exact in zip(plan.metrics, expected, strict=True):
        assert vars(found) == pytest.approx(vars(exact), rel=1e-12)
    assert plan.staff_time == 170
    assert plan.overall_service_level == pytest.approx(np.average(plan.service_level, weights=[1, 2]))
    assert_allclose(plan.steady_service_level, [queue.service_level(0.5) for queue in queues[::2]])


def test_a_long_interval_needs_its_steady_staff_and_a_backlog_needs_more():
    target = {"service_level": 0.8, "within": 1 / 3}
    steady = required_servers(10 / 3, 1 / 3, **target)
    assert Demand([1e4], 3000, 3).required_staff(**target).staff.tolist() == [steady]
    assert Demand([100], 30, 3).required_staff(**target, initial=60).staff[0] > steady


def test_a_plan_goes_into_pandas():
    plan = Demand([20, 0], 10, 2, labels=["am", "pm"]).evaluate(5, within=1)
    table = pd.DataFrame(plan.to_dict()).set_index("time")
    assert table.loc["pm", "backlog"] == plan.metrics[1].backlog
    assert table["service_level"].tolist() == plan.service_level.tolist()
    assert Demand([1, 1], 10, 2, closed_after=5).evaluate(1, within=1).to_dict()["time"] == [0, 15]


def test_the_repr_of_a_plan_is_short():
    assert len(repr(Demand([20] * 10, 10, 2).evaluate(5, within=1))) < 600


def test_without_calls_nobody_is_missed():
    assert Demand([0, 0], 10, 2).evaluate(0, within=1).overall_service_level == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Demand([], 1, 1), "calls is empty"),
        (lambda: Demand([1, 2], 1, [1, 2, 3]), "handle_time must have 2 entries"),
        (lambda: Demand([1], 1, 1e200), "^handle_time must be between"),
        (lambda: Demand([1], 1, 1e-320), "^handle_time must be between"),
        (lambda: Demand([1], 1, 1).evaluate(1, within=1, initial=None), "^initial must not be None"),
        (lambda: Queue(1, 2, capacity=3).mean_time_to_full(None), "^initial must not be None"),
        (lambda: Demand([0, 1], 1, 1).required_staff(service_level=1, within=1), "relax the target"),
        (lambda: Demand([1, 2], 1, 1, labels="ab"), "labels must be a list of 2"),
        (lambda: Demand([1, 2], 1, 1).evaluate([1, 1.5], within=1), r"staff\[1\] must be a whole number"),
        (lambda: Demand([1], 1, 1).required_staff(service_level=0.8), "give service_level and within"),
        (lambda: Demand([1], 1, 1).required_staff(service_level=80, within=1), "write 80% as 0.8"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("patience", [None, 2])
@pytest.mark.parametrize("staff", [[1, 3], [0, 2], [2, 0]])
def test_the_longest_time_to_answer_is_like_any_long_one(staff, patience):
    demand = Demand([1, 2], 1, [1, 2], patience=patience, waiting_room=3)
    longest = demand.evaluate(staff, within=1.7e308)
    long = demand.evaluate(staff, within=1e4)
    assert longest.service_level == pytest.approx(long.service_level, abs=1e-8)


def test_a_plans_staff_cannot_drift_apart_from_its_results():
    plan = Demand([20, 5], 10, 2).evaluate(5, within=1)
    with pytest.raises(ValueError, match="read-only"):
        plan.staff[0] -= 1
