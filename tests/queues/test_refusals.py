"""A refusal comes before the work, and following its advice gives an answer."""

import pytest

from taumatrix import Queue
from taumatrix._support import limits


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
