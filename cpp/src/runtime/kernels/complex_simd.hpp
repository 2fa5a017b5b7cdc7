// Vector helpers for complex samples. For kernel files only.
#pragma once

#include "runtime/kernels/simd.hpp"

namespace synchra::SYNCHRA_LEVEL {

struct Planar {
    F64 re, im;
};

/// kLanes interleaved complex numbers, in two vectors, as real and imaginary parts.
SYNCHRA_INLINE Planar split(F64 a, F64 b) {
#if defined(SYNCHRA_LEVEL_AVX512)
    return {SYNCHRA_SHUFFLE(a, b, 0, 2, 4, 6, 8, 10, 12, 14),
            SYNCHRA_SHUFFLE(a, b, 1, 3, 5, 7, 9, 11, 13, 15)};
#elif defined(SYNCHRA_LEVEL_AVX2)
    return {SYNCHRA_SHUFFLE(a, b, 0, 2, 4, 6), SYNCHRA_SHUFFLE(a, b, 1, 3, 5, 7)};
#else
    return {SYNCHRA_SHUFFLE(a, b, 0, 2), SYNCHRA_SHUFFLE(a, b, 1, 3)};
#endif
}

SYNCHRA_INLINE Planar load_complex(const double* z) { return split(load(z), load(z + kLanes)); }

SYNCHRA_INLINE void store_complex(double* z, Planar v) {
#if defined(SYNCHRA_LEVEL_AVX512)
    store(z, SYNCHRA_SHUFFLE(v.re, v.im, 0, 8, 1, 9, 2, 10, 3, 11));
    store(z + kLanes, SYNCHRA_SHUFFLE(v.re, v.im, 4, 12, 5, 13, 6, 14, 7, 15));
#elif defined(SYNCHRA_LEVEL_AVX2)
    store(z, SYNCHRA_SHUFFLE(v.re, v.im, 0, 4, 1, 5));
    store(z + kLanes, SYNCHRA_SHUFFLE(v.re, v.im, 2, 6, 3, 7));
#else
    store(z, SYNCHRA_SHUFFLE(v.re, v.im, 0, 2));
    store(z + kLanes, SYNCHRA_SHUFFLE(v.re, v.im, 1, 3));
#endif
}

/// The first n < kLanes complex numbers at `z`, then 1 + i.
SYNCHRA_INLINE Planar load_complex_first(const double* z, Size n) {
    const Size head = min(2 * n, kLanes);
    return split(load_first(z, head, 1.0), load_first(z + head, 2 * n - head, 1.0));
}

/// 0, 1, 2...
SYNCHRA_INLINE F64 lane_numbers() {
    constexpr double kNumbers[] = {0, 1, 2, 3, 4, 5, 6, 7};
    return load(kNumbers);
}

/// `v` in the first `n` lanes, and zero in the others.
SYNCHRA_INLINE F64 keep_first(F64 v, Size n) {
    return lane_numbers() < splat(static_cast<double>(n)) ? v : F64{};
}

}  // namespace synchra::SYNCHRA_LEVEL
