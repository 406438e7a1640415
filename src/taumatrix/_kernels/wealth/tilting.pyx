"""The sign of the leading eigenvalue of a birth-death generator less a diagonal, however fine its grid.

Added to the generator's diagonal, a rate that is small beside those of a fine grid would be rounded away. As in
`chains/resolvent.pyx`, the elimination carries each row's sum instead.
"""


def dies_out(const double[:] up, const double[:] down, const double[:] killing):
    """Whether every eigenvalue of Q - diag(killing) is negative, as it is just when all pivots are positive.

    `up` and `down` have the rates between each two neighbours. A negative rate of killing is one of growth.
    """
    cdef Py_ssize_t i
    cdef double row_sum = killing[0], pivot = 1
    with nogil:
        for i in range(up.shape[0]):
            pivot = row_sum + up[i]
            if not pivot > 0:
                break
            row_sum = killing[i + 1] + down[i] * (row_sum / pivot)
    return pivot > 0 and row_sum > 0
