"""What a staff achieves, from dense exponentials and with no code of the package. Lines are few, to keep it small."""

import math
from types import SimpleNamespace

import numpy as np

from tests.queues import one_caller


def queues_of(demand, staff):
    return [
        SimpleNamespace(
            arrival_rate=calls / demand.interval,
            service_rate=1 / handle_time,
            servers=servers,
            capacity=servers + demand.waiting_room,
            abandonment_rate=1 / (demand.patience or math.inf),
        )
        for calls, handle_time, servers in np.broadcast(demand.calls, demand.handle_time, staff)
    ]


def fixed_point(matrix):
    """The distribution that a matrix of transition probabilities gives back."""
    equations = np.vstack([matrix.astype(float).T - np.eye(len(matrix)), np.ones(len(matrix))])
    return np.linalg.lstsq(equations, np.eye(len(equations))[-1])[0].clip(min=0)


def start_of(demand, staff, initial):
    queues = queues_of(demand, staff)
    n = max(queue.capacity for queue in queues) + 1
    if initial not in ("steady", "cycle"):
        return np.eye(n)[initial]
    matrix = np.eye(n)
    for queue in queues[:1] if initial == "steady" else queues:
        matrix = matrix @ one_caller.exponential(one_caller.present(queue, n), demand.interval)
    return fixed_point(matrix)


def outcome(demand, staff, within, initial, position):
    """One interval's service level, share who hang up, and mean wait."""
    queues = queues_of(demand, staff)
    if initial == "cycle":
        # Callers are followed into the repeats, until next to none of them can still be waiting.
        longest_wait = (40 + 2 * demand.waiting_room) * np.max(demand.handle_time) / np.mean(staff)
        queues *= 2 + math.ceil(longest_wait / demand.interval / len(queues))
    case = queues, [demand.interval] * len(queues), start_of(demand, staff, initial), position
    _, gone, wait = one_caller.exact_waits(*case)
    return one_caller.exact_level(*case, within), gone, wait
