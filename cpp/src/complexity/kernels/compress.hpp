// Keeping some lanes of a vector. For kernel files only.
#pragma once

#include "runtime/kernels/simd.hpp"

namespace synchra::SYNCHRA_LEVEL {

#if defined(SYNCHRA_LEVEL_AVX2)
/// For each set of lanes, the permutation of 32-bit halves that moves them to the front.
struct Gathers {
    constexpr Gathers() {
        for (int set = 0; set < 16; ++set) {
            for (int half = 0, to = 0; half < 8; ++half) {
                if ((set >> half / 2 & 1) != 0) halves[set][to++] = half;
            }
        }
    }
    std::int32_t halves[16][8] = {};
};
constexpr Gathers kGathers;
#endif

/// Stores the lanes in `set` one after another, and anything after them; returns their end.
SYNCHRA_INLINE double* compress(F64 v, unsigned set, double* out) {
#if defined(SYNCHRA_LEVEL_AVX512)
    store(out, _mm512_mask_compress_pd(v, set, v));
    return out + __builtin_popcount(set);
#elif defined(SYNCHRA_LEVEL_AVX2)
    store(out, _mm256_permutevar8x32_ps(__m256(v), load<__m256i>(kGathers.halves[set])));
    return out + __builtin_popcount(set);
#else
    out[0] = v[0];
    out[set & 1] = v[1];
    return out + (set & 1) + (set >> 1);
#endif
}

}  // namespace synchra::SYNCHRA_LEVEL
