"""Let Ctrl-C through while a loop runs without the GIL."""

from cpython.exc cimport PyErr_CheckSignals


cdef inline int allow_interrupt(double *unchecked, double work) except -1 nogil:
    """Add `work`, in rough nanoseconds, to the total since the last check, and check about 50 times a second."""
    unchecked[0] += work
    if unchecked[0] > 2e7:
        unchecked[0] = 0
        with gil:
            PyErr_CheckSignals()
    return 0
