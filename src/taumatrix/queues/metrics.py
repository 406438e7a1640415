"""The results of a queue."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np


@dataclass(frozen=True)
class QueueMetrics:
    """What a queue does. Each field is a float, or an array for an array of times.

    At a finite time, the fields per arrival describe someone who arrives at that time.

    Attributes
    ----------
    mean_in_system
        The mean number present, in service or waiting.
    mean_in_queue
        The mean number waiting.
    throughput
        Services completed per unit of time. Those who are blocked or abandon do not count.
    utilization
        The share of the servers that are busy.
    blocking_probability
        The share of all arrivals who find the system full, and are lost.
    waiting_probability
        The share of admitted arrivals who find every server busy.
    abandonment_probability
        The share of admitted arrivals who give up before their service starts.
    mean_wait
        The mean time from admission until service starts or they give up, over all admitted arrivals.
    mean_sojourn
        The mean time from admission until they leave, served or not.
    """

    mean_in_system: Any
    mean_in_queue: Any
    throughput: Any
    utilization: Any
    blocking_probability: Any
    waiting_probability: Any
    abandonment_probability: Any
    mean_wait: Any
    mean_sojourn: Any

    def to_dict(self) -> dict[str, list[Any]]:
        """The metrics as a table with a row for each time, in the form that ``pandas.DataFrame`` takes.

        Returns
        -------
        dict
            A column for each field.

        Examples
        --------
        >>> Queue(1, 2).metrics([0, np.inf], initial=3).to_dict()["mean_in_system"]
        [3.0, 1.0]
        """
        return {name: np.ravel(value).tolist() for name, value in vars(self).items()}


@dataclass(frozen=True)
class IntervalMetrics(QueueMetrics):
    """The `QueueMetrics` of one interval of a schedule: means over its time, or over its arrivals.

    Attributes
    ----------
    service_level
        The share of all its arrivals whose service starts in time; None if `within` was not given.
    backlog
        The mean number present at its end.
    """

    service_level: float | None
    backlog: float


FIELDS = tuple(field.name for field in fields(QueueMetrics))
