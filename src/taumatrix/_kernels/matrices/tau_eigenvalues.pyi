from taumatrix._kernels.matrices.phase_equation import Equations
from taumatrix._support.types import Floats, Integers

class Spectrum:
    zero_index: int
    def __init__(
        self,
        equations: Equations,
        base: float,
        scale: float,
        below: tuple[float, float],
        above: tuple[float, float],
    ) -> None: ...
    def consecutive(self, first: int, values: Floats) -> list[int]: ...
    def selected(self, index: Integers, values: Floats) -> list[int]: ...
