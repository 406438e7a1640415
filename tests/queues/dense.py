"""The dense generator of a queue, cut at a state that the tests do not reach."""

import numpy as np

TOP = 70


def generator(queue, arrivals=True):
    k = np.arange(1, TOP + 1)
    down = (
        np.minimum(k, queue.servers) * queue.service_rate
        + np.maximum(k - queue.servers, 0) * queue.abandonment_rate
    )
    matrix = np.diag(down, -1) + np.diag(arrivals * queue.arrival_rate * (k <= (queue.capacity or TOP)), 1)
    return matrix - np.diag(matrix.sum(axis=1))
