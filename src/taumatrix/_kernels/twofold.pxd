"""Numbers of about 106 bits, each the sum of two floats, for the few quantities that cancel in float64.

The operations are those of Dekker ("A floating-point technique for extending the available precision", 1971).
Each is right to a few units of 2**-106 of its result, unless a term overflows or underflows.
"""

from libc.math cimport fma, sqrt


cdef struct Twofold:
    double high
    double low


cdef inline Twofold widened(double value) noexcept nogil:
    return Twofold(value, 0)


cdef inline Twofold exact_sum(double a, double b) noexcept nogil:
    cdef double total = a + b
    cdef double from_b = total - a
    return Twofold(total, (a - (total - from_b)) + (b - from_b))


cdef inline Twofold exact_product(double a, double b) noexcept nogil:
    # C defines fma to round once on any processor, so the bits do not depend on having the instruction.
    cdef double product = a * b
    return Twofold(product, fma(a, b, -product))


cdef inline Twofold scaled(Twofold a, double power_of_two) noexcept nogil:
    return Twofold(a.high * power_of_two, a.low * power_of_two)


cdef inline Twofold plus(Twofold a, Twofold b) noexcept nogil:
    cdef Twofold highs = exact_sum(a.high, b.high)
    cdef Twofold lows = exact_sum(a.low, b.low)
    cdef Twofold most = exact_sum(highs.high, highs.low + lows.high)
    return exact_sum(most.high, most.low + lows.low)


cdef inline Twofold minus(Twofold a, Twofold b) noexcept nogil:
    return plus(a, scaled(b, -1))


cdef inline Twofold times(Twofold a, Twofold b) noexcept nogil:
    cdef Twofold highs = exact_product(a.high, b.high)
    return exact_sum(highs.high, highs.low + (a.high * b.low + a.low * b.high))


cdef inline Twofold over(Twofold a, Twofold b) noexcept nogil:
    cdef double quotient = a.high / b.high
    cdef Twofold left = minus(a, times(b, widened(quotient)))
    return exact_sum(quotient, left.high / b.high)


cdef inline Twofold square_root(Twofold a) noexcept nogil:
    if a.high == 0:
        return a
    cdef double root = sqrt(a.high)
    cdef Twofold left = minus(a, exact_product(root, root))
    return exact_sum(root, left.high / (2 * root))
