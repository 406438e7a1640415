/* The two inner loops of uniformization. */
#ifndef TAUMATRIX_STEPS_H
#define TAUMATRIX_STEPS_H

#include "vectors.h"

/* One step of a walk, for `count` states. `before` has a readable entry on either side of them. */
ANY_VECTOR_WIDTH static void take_step(
    double *restrict after, const double *restrict before, const double *restrict from_below,
    const double *restrict stay, const double *restrict from_above, ptrdiff_t count)
{
    for (ptrdiff_t i = 0; i < count; i++)
        after[i] = (from_below[i] * before[i - 1] + from_above[i] * before[i + 1]) + stay[i] * before[i];
}

ANY_VECTOR_WIDTH static void add_multiple(
    double *restrict total, double factor, const double *restrict term, ptrdiff_t count)
{
    for (ptrdiff_t i = 0; i < count; i++)
        total[i] += factor * term[i];
}

#endif
