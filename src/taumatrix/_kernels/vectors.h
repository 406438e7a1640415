/* What the loops in C share: a choice of vector instructions at run time, and `restrict`.
 *
 * A loop that is marked ANY_VECTOR_WIDTH must give the same bits at every width. So each lane works alone, sums
 * across entries are written in a fixed order, and the build forbids fused multiply-adds.
 */
#ifndef TAUMATRIX_VECTORS_H
#define TAUMATRIX_VECTORS_H

#include <stddef.h>
#include <stdlib.h> /* defines __GLIBC__ where it applies */

/* The choice is made by the loader, and only that of glibc can. Elsewhere the compiler's default width is used. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__) && !defined(TAUMATRIX_ONE_WIDTH)
#define ANY_VECTOR_WIDTH __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define ANY_VECTOR_WIDTH
#endif

#ifdef _MSC_VER
#define restrict __restrict
#endif

#endif
