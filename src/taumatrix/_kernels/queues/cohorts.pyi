from taumatrix._support.types import Floats

def advance(
    service: float,
    servers: float,
    abandonment: float,
    duration: float,
    cohorts: Floats,
    horizons: Floats,
    floor: float,
) -> tuple[float, float, float]: ...
def gather(
    service: float,
    servers: float,
    abandonment: float,
    arrivals: Floats,
    gaps: Floats,
    floor: float,
    cohort: Floats,
) -> float: ...
