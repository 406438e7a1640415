"""The five numbers that define a queue, and the chain that they give."""

import math
from typing import NamedTuple

import numpy as np

from taumatrix._support.limits import require_memory
from taumatrix._support.types import Array, Floats
from taumatrix.chains.constant_rates import ConstantRates
from taumatrix.chains.evolution.request import tail_width
from taumatrix.chains.evolution.uniformization import most_jumps
from taumatrix.chains.rates import Rates
from taumatrix.chains.varying_rates import from_arrays

MAX_SERVERS = 10**12


class Station(NamedTuple):
    """Checked arguments. Only a schedule's interval may have no servers."""

    arrival: float
    service: float
    servers: int
    room: float  # places to wait in: a whole number, or infinity
    abandonment: float

    def spare(self) -> float:
        """servers * service - arrival, rounded once: near load 1 every result hangs on its digits."""
        full = self.servers * self.service
        if not 0.97 * full < self.arrival < 1.03 * full and self.servers < 500:
            return full - self.arrival
        (a, b), (c, d) = self.service.as_integer_ratio(), self.arrival.as_integer_ratio()
        return (self.servers * a * d - c * b) / (b * d)

    def settles(self, spare: float) -> bool:
        """Whether there is a steady state."""
        return spare > 0 or self.room < math.inf or self.abandonment > 0

    def departures(self, present: Array) -> Floats:
        """The rate at which customers leave, served or not."""
        serving = np.minimum(present, self.servers)
        rates: Floats = serving * self.service + (present - serving) * self.abandonment
        return rates

    def fastest(self, present: float) -> float:
        """The rate of all events with so many present, counting the patience of one more who waits."""
        serving = min(present, self.servers)
        return self.arrival + serving * self.service + (present - serving + 1) * self.abandonment

    def rates(self, top: int) -> Rates:
        """The chain on 0..top. A backlog from a larger room may reach above the capacity."""
        capacity = self.servers + self.room
        if self.servers == 1 and self.arrival and not self.abandonment and top <= capacity:
            return ConstantRates(self.arrival, self.service, top + 1)
        require_memory(
            10 * top,
            f"the rates of {top + 1:,} states",
            "give a smaller capacity, or use the steady-state metrics, which do not need them",
        )
        below = np.arange(top)
        return from_arrays(np.where(below < capacity, self.arrival, 0.0), self.departures(below + 1))

    def highest_state(self, present: int, time: float, floor: float) -> int:
        """A state that is passed within `time`, from at most `present`, with a chance below `floor`.

        At an infinite time it is the steady state that lies beyond with that chance.
        """
        limit = max(present, self.servers + self.room)
        if self.arrival == 0:
            return present
        if time < math.inf:
            arrivals = min(self.arrival * time, 1e100)
            # Any arrival may be the one that starts the excursion.
            floor = max(floor / (2 + arrivals), 1e-320)
            drift = max(0.0, -self.spare()) * time + tail_width(2 * arrivals, floor)
            limit = min(limit, present + most_jumps(arrivals, floor), max(present, self.servers) + drift + 1)
        return int(min(limit, self._beyond_reach(present, floor)))

    def _beyond_reach(self, present: int, floor: float) -> float:
        """Above the state at which departures match arrivals, probabilities fall at least geometrically."""
        spare = self.spare()
        if spare <= 0 and not self.abandonment:
            return math.inf
        balance = self.arrival / self.service if spare > 0 else self.servers - spare / self.abandonment
        start, level, width = max(float(present), balance) + 1, -math.log(floor), 8.0
        # The fall over the last three quarters of a stretch is at least that at their first state.
        while width < 1e17:
            excess = float(self.departures(np.array(start + width / 4))) / self.arrival - 1
            if excess > 0 and 0.75 * width * math.log1p(excess) > level + math.log1p(1 / excess):
                break
            width *= 1.3
        return start + width
