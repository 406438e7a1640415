"""What other kernels need of the edge equation."""

from libc.stdint cimport int64_t

from taumatrix._kernels.matrices.phase_equation cimport Side


cdef struct EdgeRoot:
    double excess  # lambda - 2
    double angle  # t above the band, theta inside it
    double mixing  # the eigenvector's entry at the other corner over that at its own


cdef inline bint on_first_corner(const Side *side, int rank) noexcept nogil:
    """The largest eigenvalue belongs to the larger corner, the second to the smaller."""
    return (side.half_difference >= 0) == (rank == 0)


cdef double resolution(int64_t n, double excess) noexcept nogil
cdef int solve_edge(const Side *side, int64_t n, int rank, EdgeRoot *root) except -1 nogil
