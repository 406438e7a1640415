from taumatrix._kernels.matrices.phase_equation import Equations
from taumatrix._support.types import Floats, Integers

def write_vectors(equations: Equations, index: Integers, rows: Floats) -> list[int]: ...
def describe_waves(
    equations: Equations, side: Integers, theta: Floats, amplitude: Floats, offset: Floats
) -> None: ...
def write_edge_vector(
    equations: Equations, side: int, rank: int, excess: float, angle: float, mixing: float, row: Floats
) -> None: ...
