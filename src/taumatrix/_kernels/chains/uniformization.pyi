from taumatrix._support.types import Floats

def evolve(
    birth: Floats,
    death: Floats,
    rate: float,
    discrete: bool,
    start: Floats,
    times: Floats,
    floor: float,
    states: Floats,
    means: Floats | None = None,
) -> None: ...
