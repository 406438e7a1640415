"""Where each sine wave of the band lies on an FFT's grid, and how it mixes the real and imaginary parts there.

A wave is amplitude * sin((i + 1/2) theta + offset) for i = 0..n-1, times (-1)**i on the lower side of the spectrum.
A rounded theta, times the length of the grid or a position i, would lose n roundings. So both products come from
n theta = turns * pi - phase, with the whole number `turns` treated exactly.

The calls take a piece of the roots that fits in the cache, so they are too short to need an interrupt.
"""

from libc.math cimport M_PI, cos, floor, sin, sqrt, tan
from libc.stdint cimport int64_t


cdef struct Direction:
    # The cosine and sine of an angle, up to a common positive factor.
    double x
    double y


cdef inline Direction turned(Direction first, Direction second) noexcept nogil:
    """The direction of the sum of two angles."""
    return Direction(first.x * second.x - first.y * second.y, first.x * second.y + first.y * second.x)


cdef inline double squared_length(Direction direction) noexcept nogil:
    return direction.x * direction.x + direction.y * direction.y


cdef inline Direction quarter_turns(int64_t count) noexcept nogil:
    cdef double sign = -1 if count & 2 else 1
    if count & 1:
        return Direction(0, sign)
    return Direction(sign, 0)


cdef inline Direction reflection(Direction corner, bint upper, double tau) noexcept nogil:
    """A corner's turn of the phase. The lower side has the negated corner, which swaps 1 - a and 1 + a."""
    if upper:
        return Direction(corner.x, corner.y * tau)
    return Direction(corner.y, corner.x * tau)


def locate(
    int64_t n,
    int64_t intervals,
    const int64_t[:] side,
    const double[:] turns,
    const double[:] phase,
    int64_t[::1] cells,
    double[::1] fractions,
):
    """Set cells + fractions to each wave's frequency, on a grid of at least n `intervals` from 0 to pi."""
    cdef Py_ssize_t i
    cdef int64_t whole, surplus
    cdef double rest, fraction, carry
    cdef double per_radian = intervals / M_PI
    with nogil:
        for i in range(side.shape[0]):
            # n times the frequency is whole * pi + rest. On the lower side the frequency is pi - theta.
            if side[i]:
                whole = <int64_t> turns[i]
                rest = -phase[i]
            else:
                whole = n - <int64_t> turns[i]
                rest = phase[i]
            # The cell is about whole * intervals / n. Taking `whole` out first keeps the product small.
            surplus = whole * (intervals - n)
            fraction = (surplus % n + rest * per_radian) / n
            carry = floor(fraction)
            cells[i] = whole + surplus // n + <int64_t> carry
            fractions[i] = fraction - carry


def mix(
    int64_t n,
    const double[:, ::1] corners,
    const int64_t[:] side,
    const double[:] turns,
    const double[:] phase,
    const double[:] theta,
    double[:, ::1] factors,
):
    """Set the factors of the real and imaginary parts of a Fourier sum whose origin is the position n // 2.

    `corners` has a row for each corner a, a positive multiple of (1 - a, 1 + a). The waves have a norm of 1.
    """
    cdef Direction first = Direction(corners[0, 0], corners[0, 1])
    cdef Direction last = Direction(corners[1, 0], corners[1, 1])
    cdef Direction offset, at_last, angle
    cdef double tau, slope, scale
    cdef Py_ssize_t i
    cdef bint upper
    with nogil:
        for i in range(side.shape[0]):
            upper = side[i] != 0
            tau = tan(0.5 * theta[i])
            offset = reflection(first, upper, tau)
            at_last = reflection(last, upper, tau)

            # At the origin the sine's argument is the offset plus n theta / 2, and theta / 2 more for an even n.
            angle = Direction(cos(0.5 * phase[i]), -sin(0.5 * phase[i]))
            angle = turned(angle, quarter_turns(<int64_t> turns[i]))
            angle = turned(angle, offset)
            if n % 2 == 0:
                angle = turned(angle, Direction(1, tau))

            # The squares of a unit wave add up to half of n plus the derivative of the phase in theta.
            slope = first.x * first.y / squared_length(offset) + last.x * last.y / squared_length(at_last)
            slope *= 0.5 + 0.5 * tau * tau
            scale = 1 / sqrt(0.5 * (n + slope) * squared_length(angle))

            if upper:
                factors[i, 0] = scale * angle.y
                factors[i, 1] = -scale * angle.x
            else:
                # With its alternating signs this is a wave of frequency pi - theta, run backwards.
                if n // 2 % 2:
                    scale = -scale
                factors[i, 0] = scale * angle.y
                factors[i, 1] = scale * angle.x
