"""Elimination in z I - Q, for a birth-death generator Q, that keeps its digits for any small z >= 0.

Adding z to a diagonal entry rounds it away, and with it every rate below a rounding of the fastest. As in
the algorithm of Grassmann, Taksar and Heyman ("Regenerative analysis and steady state distributions for Markov
chains", 1985), the elimination carries each row's sum instead, and never subtracts.
"""

from libc.math cimport exp, fabs, log, log1p


def solve(double z, const double[:] up, const double[:] down, double[::1] values, double[::1] pivots):
    """Replace `values` by (z I - Q)^-1 values. A rate that leads out at either end kills the chain."""
    cdef Py_ssize_t n = values.shape[0], i
    cdef double share_kept = 1, row_sum, above = 0
    with nogil:
        for i in range(n):
            row_sum = z + down[i] * share_kept
            pivots[i] = row_sum + up[i]
            share_kept = row_sum / pivots[i]
            if i > 0:
                values[i] += down[i] / pivots[i - 1] * values[i - 1]
        for i in range(n - 1, -1, -1):
            values[i] = (values[i] + up[i] * above) / pivots[i]
            above = values[i]


def split_mass(const double[:] up, const double[:] down, const double[:] masses):
    """How much of the mass on a stretch of states leaves it at the bottom, and how much at the top.

    Every state must have a way out. States are removed from the bottom, in logarithms, which cannot underflow.
    """
    # `log_downward` is for the chance that a step down never comes back.
    cdef double sunk = 0, rising = 0, log_downward = 0, log_escape, log_up, log_total
    cdef Py_ssize_t i
    with nogil:
        for i in range(masses.shape[0]):
            log_escape = log(down[i]) + log_downward
            log_up = log(up[i])
            log_total = max(log_escape, log_up) + log1p(exp(-fabs(log_escape - log_up)))
            log_downward = log_escape - log_total
            rising += masses[i]
            sunk += rising * exp(log_downward)
            rising *= exp(log_up - log_total)
    return sunk, rising
