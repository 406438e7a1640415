/* The two loops that write long results: a block of eigenvalues, and an eigenvector. */
#ifndef TAUMATRIX_LONG_ROWS_H
#define TAUMATRIX_LONG_ROWS_H

#include "vectors.h"

/* out[i] = level + the polynomial with these eight coefficients, from the constant up, at (i - origin) / count. */
ANY_VECTOR_WIDTH static inline void write_polynomial(
    double *restrict out, int count, int origin, const double *restrict c, double level)
{
    double spacing = 1.0 / count;
    for (int i = 0; i < count; i++) {
        double x = (i - origin) * spacing;
        double higher = c[4] + x * (c[5] + x * (c[6] + x * c[7]));
        out[i] = level + (c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * higher))));
    }
}

/* out[a * width + b] = sin(coarse angle a + fine angle b), for `count` entries. */
ANY_VECTOR_WIDTH static inline void write_sines_of_sums(
    double *restrict out, ptrdiff_t count, ptrdiff_t width,
    const double *restrict coarse_sines, const double *restrict coarse_cosines,
    const double *restrict fine_sines, const double *restrict fine_cosines)
{
    for (ptrdiff_t a = 0, start = 0; start < count; a++, start += width) {
        ptrdiff_t length = count - start < width ? count - start : width;
        for (ptrdiff_t b = 0; b < length; b++)
            out[start + b] = coarse_sines[a] * fine_cosines[b] + coarse_cosines[a] * fine_sines[b];
    }
}

#endif
