"""Unit eigenvectors of T: sine waves inside the band, and sums of two decaying parts at its edges.

A wave is amplitude * sin((i + 1/2) theta + offset), times (-1)**i on the lower side. A sine for each entry would be
slow, and a recurrence would lose n roundings. With i = a*width + b, the addition theorem gives every entry from
two tables of about sqrt(n) angles, and each table in the same way from two shorter ones.
"""

from libc.math cimport M_PI, atan2, ceil, cos, exp, expm1, fabs, hypot, sin, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc

from taumatrix._kernels.matrices.edge_equation cimport EdgeRoot, on_first_corner, solve_edge
from taumatrix._kernels.interrupts cimport allow_interrupt
from taumatrix._kernels.matrices.phase_equation cimport (
    LOWER, UPPER, Corner, Equations, Root, Side, no_root, size_of, slope_at,
)
from taumatrix._kernels.twofold cimport Twofold, exact_sum


cdef extern from "long_rows.h" nogil:
    void write_sines_of_sums(
        double *, Py_ssize_t, Py_ssize_t, const double *, const double *, const double *, const double *
    )


# A width below n is a multiple of this: even, for the signs of the lower side, and whole vectors of the processor.
cdef Py_ssize_t LANES = 8
# Below this exponent, exp underflows to 0.
cdef double VANISHED = -746
# Below this one, expm1 rounds to -1.
cdef double SATURATED = -38
# The mixing of two corners has about n t roundings. Up to this n t they are no more than the other errors.
cdef double HARMLESS_SPAN = 4


cdef struct Wave:
    double amplitude
    double offset
    double tau  # tan(theta / 2)
    double chord  # 2 sin(theta / 2)


cdef struct Table:
    Py_ssize_t count
    double *sines
    double *cosines


cdef inline double end_entry(Corner corner, const Wave *wave) noexcept nogil:
    """The modulus of the entry at a corner. At a huge corner it is tiny, and a sine would lose it."""
    cdef double size = size_of(corner)
    return fabs(wave.amplitude) * wave.chord / hypot(corner.plus / size * wave.tau, corner.minus / size) / size


cdef Wave wave_of(const Side *side, int64_t n, double theta) noexcept nogil:
    cdef double half_chord = sin(0.5 * theta)
    cdef double tau = half_chord / cos(0.5 * theta)
    cdef double amplitude = 1 / sqrt((n + slope_at(side, tau)) / 2)
    # An offset near 0 rather than pi keeps the small entries next to the first corner accurate.
    cdef double sign = -1 if side.first.minus < 0 else 1
    cdef double size = size_of(side.first)
    cdef double offset = atan2(sign * side.first.plus / size * tau, fabs(side.first.minus) / size)
    return Wave(sign * amplitude, offset, tau, 2 * half_chord)


cdef inline double advance(const Root *root, int64_t n, int64_t half_steps) noexcept nogil:
    """half_steps * theta / 2. Multiples of pi/(2n) are reduced in integers, before they can lose n roundings."""
    cdef int64_t multiples = (<int64_t> root.turns * half_steps + 2 * n) % (4 * n) - 2 * n
    return multiples * (M_PI / (2 * n)) - root.phase * (half_steps / (2.0 * n))


cdef void tabulate(Table table, const Root *root, int64_t n, int64_t first, int64_t step, double offset) noexcept nogil:
    """The angles `offset + advance(first + k * step)`."""
    cdef Py_ssize_t direct = <Py_ssize_t> ceil(sqrt(<double> table.count)), start, k
    cdef double angle, sine, cosine
    for k in range(direct):
        angle = advance(root, n, first + k * step) + offset
        table.sines[k] = sin(angle)
        table.cosines[k] = cos(angle)
    start = direct
    while start < table.count:
        angle = advance(root, n, start * step)
        sine = sin(angle)
        cosine = cos(angle)
        for k in range(min(direct, table.count - start)):
            table.sines[start + k] = sine * table.cosines[k] + cosine * table.sines[k]
            table.cosines[start + k] = cosine * table.cosines[k] - sine * table.sines[k]
        start += direct


cdef void write_wave(
    double *row, const Side *side, int64_t n, const Root *root, Table coarse, Table fine
) noexcept nogil:
    cdef Wave wave = wave_of(side, n, root.theta)
    tabulate(coarse, root, n, 0, 2 * fine.count, 0)
    tabulate(fine, root, n, 1, 2, wave.offset)
    cdef double factor
    cdef Py_ssize_t k
    for k in range(fine.count):
        # Adding pi to the angle would change the sign too, but a small sine would lose its digits.
        factor = -wave.amplitude if root.side == LOWER and k % 2 else wave.amplitude
        fine.sines[k] *= factor
        fine.cosines[k] *= factor
    write_sines_of_sums(row, n, fine.count, coarse.sines, coarse.cosines, fine.sines, fine.cosines)
    cdef int64_t rank = <int64_t> root.turns + side.winding - 1
    cdef int64_t sign_changes = rank if root.side == UPPER else n - 1 - rank
    row[0] = end_entry(side.first, &wave)
    row[n - 1] = end_entry(side.last, &wave) * (-1 if sign_changes % 2 else 1)


def describe_waves(
    Equations equations not None,
    const int64_t[:] side,
    const double[:] theta,
    double[::1] amplitude,
    double[::1] offset,
):
    """Fill the last two arrays for each root."""
    cdef Wave wave
    cdef double unchecked = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(side.shape[0]):
            wave = wave_of(&equations.sides[side[i]], equations.n, theta[i])
            amplitude[i] = wave.amplitude
            offset[i] = wave.offset
            allow_interrupt(&unchecked, 100)


cdef inline double from_corner(const EdgeRoot *root, double gone, double remaining) noexcept nogil:
    """The solution of the recurrence that vanishes at the far end, so many steps from either end."""
    cdef double angle = root.angle
    if root.excess == 0:
        return remaining
    if root.excess < 0:
        return sin(angle * remaining)
    # sinh(angle * remaining), less a factor that would overflow.
    if -angle * gone < VANISHED:
        return 0
    if -2 * angle * remaining < SATURATED:
        return exp(-angle * gone)
    return -exp(-angle * gone) * expm1(-2 * angle * remaining)


cdef int write_edge(double *row, Equations equations, int side, int rank, const EdgeRoot *root) except -1 nogil:
    """The vector of a root of the edge equation: its two end entries, joined by the recurrence."""
    cdef Py_ssize_t steps = equations.n - 1, i
    cdef double of_first = 1, of_last = root.mixing
    if not on_first_corner(&equations.sides[side], rank):
        of_first = fabs(root.mixing)
        of_last = -1 if rank else 1
    cdef double at_corner = from_corner(root, 0, steps)
    cdef double near, far, unchecked = 0
    for i in range(steps // 2 + 1):
        near = from_corner(root, i, steps - i) / at_corner
        far = from_corner(root, steps - i, i) / at_corner
        row[i] = of_first * near + of_last * far
        row[steps - i] = of_first * far + of_last * near
        allow_interrupt(&unchecked, 40)
    # A plain sum would lose up to n roundings of the norm.
    cdef Twofold squares = Twofold(0, 0)
    cdef double lost = 0
    for i in range(steps + 1):
        squares = exact_sum(squares.high, row[i] * row[i])
        lost += squares.low
    cdef double norm = sqrt(squares.high + lost)
    for i in range(steps + 1):
        row[i] /= -norm if side == LOWER and i % 2 else norm
    return 0


cdef int try_edge(double *row, Equations equations, int64_t index) except -1 nogil:
    """Write the vector of an index at an edge, and return whether float64 sufficed for its root."""
    cdef int side = index >= equations.split
    cdef int rank = <int> (equations.n - 1 - index if side == UPPER else index)
    cdef EdgeRoot root
    solve_edge(&equations.sides[side], equations.n, rank, &root)
    # For nearly equal corners the mixing depends on exp(-n t), which magnifies the rounding of t. That counts
    # only if the far corner's part of the vector is large enough for it to be a rounding of the whole.
    cdef double span = (equations.n - 1) * root.angle
    if span > HARMLESS_SPAN and 1 / span < fabs(root.mixing) < 1:
        return False
    write_edge(row, equations, side, rank, &root)
    return True


def write_edge_vector(
    Equations equations not None, int side, int rank, double excess, double angle, double mixing, double[::1] row
):
    """Fill `row` with the vector of an edge root that was found in extended precision."""
    cdef EdgeRoot root = EdgeRoot(excess, angle, mixing)
    with nogil:
        write_edge(&row[0], equations, side, rank, &root)


def write_vectors(Equations equations not None, const int64_t[:] index, double[:, ::1] rows):
    """Fill a row for each index, for n up to 2e9. Return the positions that need `write_edge_vector` instead."""
    cdef list in_doubt = []
    cdef int64_t n = equations.n
    cdef Py_ssize_t width = min(n, LANES * <Py_ssize_t> ceil(sqrt(<double> n) / LANES))
    cdef Py_ssize_t blocks = (n + width - 1) // width, position
    cdef double *memory = <double *> malloc(2 * (width + blocks) * sizeof(double))
    if memory == NULL:
        raise MemoryError("no room for the tables of an eigenvector")
    cdef Table fine = Table(width, memory, memory + width)
    cdef Table coarse = Table(blocks, memory + 2 * width, memory + 2 * width + blocks)
    cdef Root root = no_root()
    cdef double unchecked = 0
    try:
        with nogil:
            for position in range(index.shape[0]):
                if equations.start <= index[position] < equations.stop:
                    equations.solve(index[position], &root)
                    write_wave(&rows[position, 0], &equations.sides[root.side], n, &root, coarse, fine)
                elif not try_edge(&rows[position, 0], equations, index[position]):
                    with gil:
                        in_doubt.append(position)
                allow_interrupt(&unchecked, 500 + n)
    finally:
        free(memory)
    return in_doubt
