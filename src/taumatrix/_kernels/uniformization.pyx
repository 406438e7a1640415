"""A birth-death chain's distribution by uniformization, on a window that follows the probability.

A chain that leaves no state faster than at some rate is a walk whose steps come at the times of a Poisson
process of that rate. So its distribution is that of the walk after k steps, weighted by the Poisson chance of k.
Every term is positive, and small probabilities keep their digits.
"""

from libc.math cimport fmax, fmin
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from taumatrix._kernels.interrupts cimport allow_interrupt


cdef extern from "steps.h" nogil:
    void take_step(double *, const double *, const double *, const double *, const double *, Py_ssize_t)
    void add_multiple(double *, double, const double *, Py_ssize_t)


# Probabilities are carried this much larger, out of the subnormal numbers, which are slow. That leaves room to
# add up 1e37 of them.
cdef double MAGNIFIED = 2.0**900
# Inside the window, what falls this far below the window's cut is set to 0 before it can become subnormal.
cdef double FLUSHED = 1e-30
# Few enough steps for that to come in time, and enough for it to cost little.
cdef Py_ssize_t STEPS_BETWEEN_FLUSHES = 64


cdef double *zeros(Py_ssize_t count) except NULL nogil:
    cdef double *numbers = <double *> calloc(count, sizeof(double))
    if numbers == NULL:
        with gil:
            raise MemoryError(f"no room for {count:,} numbers of work space")
    return numbers


cdef int poisson_weights(Poisson *weights, double mean, double floor) except -1 nogil:
    """The chances of all counts but those that together have less than `floor`.

    They are built outward from the likeliest count and scaled afterwards, so that exp(-mean) cannot underflow.
    """
    # Even the shortest time needs a positive chance of one step, to weigh its mean by.
    mean = fmax(mean, 1e-300)
    cdef double least = 0.1 * floor * fmin(mean, 1)
    cdef Py_ssize_t likeliest = <Py_ssize_t> mean
    cdef Py_ssize_t first = likeliest, last = likeliest, k
    cdef double weight = 1
    while first > 0 and weight > least:
        weight *= first / mean
        first -= 1
    weight = 1
    while weight > least:
        last += 1
        weight *= mean / last

    cdef Py_ssize_t count = last - first + 1
    cdef double *exactly = zeros(2 * count)
    cdef double *more = exactly + count
    exactly[likeliest - first] = 1
    for k in range(likeliest, first, -1):
        exactly[k - 1 - first] = exactly[k - first] * (k / mean)
    for k in range(likeliest, last):
        exactly[k + 1 - first] = exactly[k - first] * (mean / (k + 1))
    for k in range(count - 1, 0, -1):
        more[k - 1] = more[k] + exactly[k]
    cdef double scale = 1 / (more[0] + exactly[0])
    for k in range(2 * count):
        exactly[k] *= scale
    weights[0] = Poisson(first, last, exactly, more)
    return 0


cdef int certain_count(Poisson *weights, Py_ssize_t count) except -1 nogil:
    """A walk takes just as many steps as it is asked to."""
    cdef double *exactly = zeros(2)
    exactly[0] = 1
    weights[0] = Poisson(count, count, exactly, exactly + 1)
    return 0


cdef void free_weights(Poisson *weights) noexcept nogil:
    free(weights.exactly)
    weights.exactly = NULL


cdef inline double remainder(double up, double down) noexcept nogil:
    """1 - up - down, in an order that is exact where the result is small."""
    cdef double larger = up if up > down else down
    cdef double smaller = down if up > down else up
    cdef double left = (0.5 - larger) + (0.5 - smaller) if larger < 0.5 else (1 - larger) - smaller
    return left if left > 0 else 0


cdef int make_walk(Walk *walk, const double *birth, const double *death, Py_ssize_t n, double rate) except -1 nogil:
    """The walk whose steps, at this rate, are the chain with these n - 1 rates each way."""
    cdef double *memory = zeros(6 * n + 4)
    walk[0] = Walk(n, memory, memory + n, memory + 2 * n, memory + 3 * n + 1, memory + 4 * n + 3, memory + 5 * n + 4)
    cdef Py_ssize_t i
    for i in range(n - 1):
        walk.from_below[i + 1] = birth[i] / rate
        walk.from_above[i] = death[i] / rate
    cdef double up, down
    for i in range(n):
        up = walk.from_below[i + 1] if i < n - 1 else 0
        down = walk.from_above[i - 1] if i > 0 else 0
        walk.stay[i] = remainder(up, down)
    return 0


cdef void free_walk(Walk *walk) noexcept nogil:
    free(walk.from_below)
    walk.from_below = NULL


cdef void scale_to_one(double *target, const double *source, Py_ssize_t n) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(n):
        total += source[i]
    for i in range(n):
        target[i] = source[i] / total


cdef int advance(Walk *walk, const Poisson *steps, double floor, double *state, double *mean) except -1 nogil:
    """Replace the distribution `state` by that after the steps. `mean`, unless NULL, gets its mean on the way.

    Less than `floor` of the probability is dropped at the ends of the window.
    """
    cdef Py_ssize_t n = walk.n, first = 0, stop = n, i, k
    cdef double *before = walk.before
    cdef double *after = walk.after
    cdef double *total = walk.total
    # The window gains two states in a step, so it cannot drop more than this many in all.
    cdef double cut = MAGNIFIED * floor / (n + 2.0 * steps.last)
    cdef double unchecked = 0, time_here
    memset(after, 0, n * sizeof(double))
    memset(total, 0, n * sizeof(double))
    if mean != NULL:
        memset(mean, 0, n * sizeof(double))
    for i in range(n):
        before[i] = MAGNIFIED * state[i]

    for k in range(steps.last + 1):
        # Outside the window both rows are 0.
        while first < stop - 1 and before[first] < cut:
            before[first] = after[first] = 0
            first += 1
        while stop - 1 > first and before[stop - 1] < cut:
            stop -= 1
            before[stop] = after[stop] = 0
        if k % STEPS_BETWEEN_FLUSHES == 0:
            for i in range(first, stop):
                before[i] = 0 if before[i] < FLUSHED * cut else before[i]

        if k >= steps.first:
            add_multiple(total + first, steps.exactly[k - steps.first], before + first, stop - first)
        if mean != NULL:
            # The chance of more than k steps is the mean time spent after exactly k, in units of a step.
            time_here = 1 if k < steps.first else steps.more[k - steps.first]
            add_multiple(mean + first, time_here, before + first, stop - first)

        first -= first > 0
        stop += stop < n
        take_step(
            after + first, before + first, walk.from_below + first, walk.stay + first, walk.from_above + first,
            stop - first,
        )
        before, after = after, before
        allow_interrupt(&unchecked, 10 + stop - first)

    scale_to_one(state, total, n)
    if mean != NULL:
        scale_to_one(mean, mean, n)
    return 0


def evolve(
    const double[::1] birth,
    const double[::1] death,
    double rate,
    bint discrete,
    const double[::1] start,
    const double[::1] times,
    double floor,
    double[:, ::1] states,
    double[:, ::1] means=None,
):
    """Fill a row of `states` for each of the ascending, positive times; and of `means`, with the mean until then.

    The chain has at least two states, and leaves none faster than at `rate`, which is 1 for a walk.
    """
    cdef Py_ssize_t n = start.shape[0], row, i
    cdef bint averaging = means is not None
    cdef double earlier = 0, share, unchecked = 0
    cdef const double *previous = &start[0]
    cdef Walk walk
    cdef Poisson steps = Poisson(0, 0, NULL, NULL)
    with nogil:
        make_walk(&walk, &birth[0], &death[0], n, rate)
        try:
            for row in range(times.shape[0]):
                if discrete:
                    certain_count(&steps, <Py_ssize_t> (times[row] - earlier))
                else:
                    poisson_weights(&steps, rate * (times[row] - earlier), floor)
                memcpy(&states[row, 0], previous, n * sizeof(double))
                previous = &states[row, 0]
                advance(&walk, &steps, floor, &states[row, 0], &means[row, 0] if averaging else NULL)
                allow_interrupt(&unchecked, (10.0 + n) * (10 + steps.last))
                free_weights(&steps)
                if averaging and row:
                    share = (times[row] - earlier) / times[row]
                    for i in range(n):
                        means[row, i] = earlier / times[row] * means[row - 1, i] + share * means[row, i]
                earlier = times[row]
        finally:
            free_weights(&steps)
            free_walk(&walk)
