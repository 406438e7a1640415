from taumatrix._support.types import Floats, Integers

POLYNOMIALS_SHAPE: tuple[int, int]

def interpolate(
    polynomials: Floats, cells: Integers, fractions: Floats, factors: Floats, spectra: Floats, sums: Floats
) -> None: ...
def spread(
    polynomials: Floats,
    cells: Integers,
    fractions: Floats,
    factors: Floats,
    amounts: Floats,
    scale: float,
    spectra: Floats,
) -> None: ...
