/* The inner loops of a waiting cohort. */
#ifndef TAUMATRIX_COHORTS_H
#define TAUMATRIX_COHORTS_H

#include "vectors.h"

/* Add `before` to two weighted sums, and move it one step on. It has a readable entry after the `count` places. */
ANY_VECTOR_WIDTH static void move_up(
    double *restrict after, const double *restrict before, const double *restrict stay,
    const double *restrict from_behind, double *restrict left, double exactly, double *restrict spent, double more,
    ptrdiff_t count)
{
    for (ptrdiff_t i = 0; i < count; i++) {
        left[i] += exactly * before[i];
        spent[i] += more * before[i];
        after[i] = stay[i] * before[i] + from_behind[i] * before[i + 1];
    }
}

ANY_VECTOR_WIDTH static void add_moved(
    double *restrict left, double exactly, const double *restrict moved, ptrdiff_t count)
{
    for (ptrdiff_t i = 0; i < count; i++)
        left[i] += exactly * moved[i];
}

#endif
