from taumatrix._support.types import Floats

def roots_and_vectors(
    drift: Floats, variance: Floats, constants: Floats, roots: Floats, vectors: Floats
) -> bool: ...
