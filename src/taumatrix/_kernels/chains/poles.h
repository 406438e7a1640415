/* The elimination of resolvent.pyx, at eight complex z at once. Each waits for its own divisions, in its own lane. */
#ifndef TAUMATRIX_POLES_H
#define TAUMATRIX_POLES_H

#include <math.h>

#include "vectors.h"

#define POLES 8

/* `inverses` gets a row for each z, with the reciprocals of the pivots of z I - Q as (real, imaginary) pairs. */
ANY_VECTOR_WIDTH static void invert_pivots(
    double *restrict inverses, const double *restrict z_real, const double *restrict z_imag,
    const double *restrict up, const double *restrict down, ptrdiff_t count)
{
    /* `kept` is the last row's sum over its pivot. */
    double kept_real[POLES] = {0}, kept_imag[POLES] = {0}, inverse_real[POLES], inverse_imag[POLES];
    for (ptrdiff_t i = 0; i < count; i++) {
        for (int pole = 0; pole < POLES; pole++) {
            double sum_real = z_real[pole] + down[i] * kept_real[pole];
            double sum_imag = z_imag[pole] + down[i] * kept_imag[pole];
            double pivot_real = sum_real + up[i];
            /* The pivot is scaled, since its square could leave the range of floats. */
            double scale = 1 / (pivot_real + fabs(sum_imag));
            double real = pivot_real * scale, imag = sum_imag * scale;
            double factor = scale / (real * real + imag * imag);
            inverse_real[pole] = real * factor;
            inverse_imag[pole] = -imag * factor;
            kept_real[pole] = sum_real * inverse_real[pole] - sum_imag * inverse_imag[pole];
            kept_imag[pole] = sum_real * inverse_imag[pole] + sum_imag * inverse_real[pole];
        }
        for (int pole = 0; pole < POLES; pole++) {
            inverses[2 * (pole * count + i)] = inverse_real[pole];
            inverses[2 * (pole * count + i) + 1] = inverse_imag[pole];
        }
    }
}

#endif
