"""A refusal comes before the work, and following its advice gives an answer."""

import numpy as np
import pytest

from taumatrix import Demand, Queue, required_servers, run_schedule
from taumatrix._support import limits
from taumatrix.queues.time_varying import step


@pytest.fixture(autouse=True)
def little_memory(monkeypatch):
    monkeypatch.setattr(limits, "_memory_limit", lambda: 10**8)


@pytest.mark.parametrize(
    "call",
    [
        lambda capacity: Queue(1, 1, capacity=capacity).service_level(capacity),
        lambda capacity: Queue(1, 1, capacity=capacity).waiting_time().ppf(0.99999),
    ],
)
def test_a_wait_in_a_huge_room(call):
    with pytest.raises(MemoryError, match=r"would take .* MB.* smaller capacity"):
        call(10**10)
    assert call(1000) > 0


ADVICE = {
    "overloaded and patient": (
        lambda: Queue(2, 1, abandonment_rate=1e-14).metrics(),
        "larger abandonment_rate, or .* a capacity",
        lambda: Queue(2, 1, abandonment_rate=1e-14, capacity=1000).metrics(),
    ),
    "too patient for a float": (
        lambda: Queue(1, 1, abandonment_rate=5e-324).metrics(),
        "larger abandonment_rate, or .* a capacity",
        lambda: Queue(1, 1, abandonment_rate=5e-324, capacity=1000).metrics(),
    ),
    "patient in a finite room": (
        lambda: Queue(1, 1, capacity=10**12, abandonment_rate=1e-14).metrics(),
        "use abandonment_rate=0",
        lambda: Queue(1, 1, capacity=10**12).metrics(),
    ),
    "a huge start": (
        lambda: Queue(1, 2, capacity=10**15).metrics(1, 10**14),
        "; start with fewer present in initial$",
        lambda: Queue(1, 2, capacity=10**15).metrics(1, 100),
    ),
    "a huge steady start": (
        lambda: Queue(1, 2).metrics(1, Queue(2, 1, capacity=10**14)),
        "whose steady state is used a smaller capacity",
        lambda: Queue(1, 2).metrics(1, Queue(2, 1, capacity=100)),
    ),
    "a late time": (
        lambda: Queue(2, 1).metrics(1e12, 0),
        "an earlier t, or a smaller capacity$",
        lambda: Queue(2, 1, capacity=100).metrics(1e12, 0),
    ),
    "a long interval": (
        lambda: run_schedule([Queue(2, 1)], 1e12),
        "more servers",
        lambda: run_schedule([Queue(2, 1, servers=3)], 1e12),
    ),
    "more servers than are allowed": (
        lambda: Queue(1e13, 1).metrics(),
        "it needs a capacity or abandonment",
        lambda: Queue(1e13, 1, capacity=5).metrics(),
    ),
    "a load that rounds up to a whole number": (
        lambda: Queue(1, 0.1).metrics(),
        "at least 10 servers",
        lambda: Queue(1, 0.1, servers=10).metrics(),
    ),
    "a perfect target": (
        lambda: required_servers(1, 1, mean_wait=0),
        "relax the target",
        lambda: required_servers(1, 1, mean_wait=1e-9),
    ),
}


@pytest.mark.parametrize("case", ADVICE)
def test_advice_can_be_followed(case):
    refused, advice, advised = ADVICE[case]
    with pytest.raises((ValueError, MemoryError), match=advice):
        refused()
    assert advised()


class StartedError(Exception):
    pass


@pytest.fixture
def no_work(monkeypatch):
    def start(*_):
        raise StartedError

    monkeypatch.setattr(step, "run_interval", start)


def calls_in_waves(count, length, agents):
    """Calls of three minutes that keep up to 95% of the agents busy, with a peak each day."""
    return agents * length / 3 * (0.55 + 0.4 * np.sin(np.arange(count) * length * 2 * np.pi / 1440))


def run_waves(count, length, agents, search):
    calls = calls_in_waves(count, length, agents).tolist()
    if search:
        Demand(calls, length, 3).required_staff(service_level=0.8, within=1 / 3)
    else:
        queues = [Queue(each / length, 1 / 3, servers=int(3.15 * each / length) + 1) for each in calls]
        run_schedule(queues, length, within=1 / 3)


@pytest.mark.usefixtures("no_work")
@pytest.mark.parametrize("search", [False, True])
def test_the_whole_of_a_schedule_is_estimated(search):
    for count, length in ((7 * 288, 5), (365 * 48, 30)):
        with pytest.raises(StartedError):
            run_waves(count, length, 200, search)
    with pytest.raises(StartedError):
        run_waves(2, 30, 10**5, search)
    with pytest.raises(ValueError, match=r"5,000 interval.* would take hours; (run fewer|split the demand)"):
        run_waves(5000, 30, 10**5, search)


@pytest.mark.usefixtures("no_work")
def test_a_backlog_that_builds_up_is_foreseen():
    with pytest.raises(ValueError, match="would take hours"):
        run_schedule([Queue(200, 1, servers=100)] * 3000, 1)
    with pytest.raises(StartedError):
        run_schedule([Queue(200, 1, servers=100, abandonment_rate=1)] * 3000, 1)
