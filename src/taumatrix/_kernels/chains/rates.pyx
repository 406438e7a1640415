"""Single passes over a chain's rates. On a few states, NumPy's reductions cost more than the transient does."""

from libc.math cimport INFINITY


def largest(const double[:] rates):
    """The largest rate, or infinity if any is negative or NaN."""
    cdef double found = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(rates.shape[0]):
            found = max(found, rates[i] if rates[i] >= 0 else INFINITY)
    return found


def fastest(const double[:] birth, const double[:] death):
    """The highest rate at which a state is left, from the n - 1 rates each way."""
    cdef double found = 0, down = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(birth.shape[0]):
            found = max(found, birth[i] + down)
            down = death[i]
    return max(found, down)
