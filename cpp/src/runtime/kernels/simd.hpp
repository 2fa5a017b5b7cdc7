// Vectors of the level being compiled. For kernel files only; see dispatch.hpp.
//
// The types are GCC/Clang vector extensions, so arithmetic, comparisons (all-ones lanes),
// `mask ? a : b` and `v[i]` work on every level.
#pragma once

#include "runtime/kernels/dispatch.hpp"

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(SYNCHRA_LEVEL_NEON)
#include <arm_neon.h>
#endif

#define SYNCHRA_INLINE inline __attribute__((always_inline))
#define SYNCHRA_UNROLL _Pragma("GCC unroll 32")
// A chain of arithmetic that is too long for a processor to overlap by itself works on N vectors,
// stage by stage.
#define SYNCHRA_EACH(k) SYNCHRA_UNROLL for (Size k = 0; k < N; ++k)

namespace synchra::SYNCHRA_LEVEL {

#if defined(SYNCHRA_LEVEL_AVX512)
constexpr Size kVectorBytes = 64;
#elif defined(SYNCHRA_LEVEL_AVX2)
constexpr Size kVectorBytes = 32;
#else
constexpr Size kVectorBytes = 16;
#endif
#if defined(SYNCHRA_LEVEL_AVX512) || defined(__aarch64__)
constexpr Size kRegisters = 32;
#else
constexpr Size kRegisters = 16;
#endif

/// Doubles in a vector.
constexpr Size kLanes = kVectorBytes / 8;

using F64 = double __attribute__((vector_size(kVectorBytes)));
using I64 = std::int64_t __attribute__((vector_size(kVectorBytes)));
using U64 = std::uint64_t __attribute__((vector_size(kVectorBytes)));
using F32 = float __attribute__((vector_size(kVectorBytes)));
using I32 = std::int32_t __attribute__((vector_size(kVectorBytes)));
using U32 = std::uint32_t __attribute__((vector_size(kVectorBytes)));
using I16 = std::int16_t __attribute__((vector_size(kVectorBytes)));
using U16 = std::uint16_t __attribute__((vector_size(kVectorBytes)));
using U8 = std::uint8_t __attribute__((vector_size(kVectorBytes)));

/// Unaligned load.
template <class V = F64>
SYNCHRA_INLINE V load(const void* p) {
    V v;
    __builtin_memcpy(&v, p, sizeof v);
    return v;
}

/// Unaligned store.
template <class V>
SYNCHRA_INLINE void store(void* p, V v) {
    __builtin_memcpy(p, &v, sizeof v);
}

/// Stops GCC from regrouping interleaved chains of arithmetic into one after the other.
SYNCHRA_INLINE void keep_in_order([[maybe_unused]] F64& v) {
#if defined(__x86_64__)
    __asm__ volatile("" : "+v"(v));
#endif
}

/// A load into a register, where GCC would repeat it in each instruction that uses it.
SYNCHRA_INLINE F64 load_once(const void* p) {
    F64 v = load(p);
    keep_in_order(v);
    return v;
}

/// `x` in every lane. Subtracting zero, unlike adding it, keeps -0.0 and so compiles to nothing.
template <class V = F64, class T>
SYNCHRA_INLINE V splat(T x) {
    return x - V{};
}

/// The first `n` <= kLanes doubles at `p`, then `fill`. Reads nothing past them.
SYNCHRA_INLINE F64 load_first(const double* p, Size n, double fill = 0.0) {
#if defined(SYNCHRA_LEVEL_AVX512)
    return _mm512_mask_loadu_pd(splat(fill), static_cast<__mmask8>((1U << n) - 1), p);
#else
    F64 v = splat(fill);
    for (Size i = 0; i < kLanes; ++i) {
        if (i < n) v[i] = p[i];
    }
    return v;
#endif
}

SYNCHRA_INLINE void store_first(double* p, F64 v, Size n) {
    for (Size i = 0; i < kLanes; ++i) {
        if (i < n) p[i] = v[i];
    }
}

/// Lane by lane for vectors, and for scalars too. Gives `b` if either is NaN.
template <class V>
SYNCHRA_INLINE V min(V a, V b) {
    return a < b ? a : b;
}

template <class V>
SYNCHRA_INLINE V max(V a, V b) {
    return a > b ? a : b;
}

SYNCHRA_INLINE F64 abs(F64 v) { return F64(I64(v) & INT64_MAX); }

/// a * b + c, with one rounding on the levels that have the instruction.
SYNCHRA_INLINE F64 fma(F64 a, F64 b, F64 c) {
#if defined(SYNCHRA_LEVEL_AVX512)
    return _mm512_fmadd_pd(a, b, c);
#elif defined(SYNCHRA_LEVEL_AVX2)
    return _mm256_fmadd_pd(a, b, c);
#elif defined(SYNCHRA_LEVEL_NEON)
    return vfmaq_f64(c, a, b);
#else
    return a * b + c;
#endif
}

SYNCHRA_INLINE F64 sqrt(F64 v) {
#if defined(SYNCHRA_LEVEL_AVX512)
    return _mm512_maskz_sqrt_pd(0xFF, v);  // The unmasked form trips GCC 12's -Wuninitialized.
#elif defined(SYNCHRA_LEVEL_AVX2)
    return _mm256_sqrt_pd(v);
#else
    return F64{__builtin_sqrt(v[0]), __builtin_sqrt(v[1])};
#endif
}

#if defined(__clang__)
#define SYNCHRA_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SYNCHRA_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, I64{__VA_ARGS__})
#endif

/// Sum of the lanes, pairwise.
SYNCHRA_INLINE double sum(F64 v) {
#if defined(SYNCHRA_LEVEL_AVX512)
    v += SYNCHRA_SHUFFLE(v, v, 4, 5, 6, 7, 0, 1, 2, 3);
    v += SYNCHRA_SHUFFLE(v, v, 2, 3, 0, 1, 6, 7, 4, 5);
#elif defined(SYNCHRA_LEVEL_AVX2)
    v += SYNCHRA_SHUFFLE(v, v, 2, 3, 0, 1);
#endif
    return v[0] + v[1];
}

/// Bit i is set where lane i of a comparison of 64-bit lanes is true.
template <class Mask>
SYNCHRA_INLINE unsigned bits(Mask mask) {
#if defined(SYNCHRA_LEVEL_AVX512)
    return _mm512_movepi64_mask(__m512i(mask));
#elif defined(SYNCHRA_LEVEL_AVX2)
    return _mm256_movemask_pd(__m256d(mask));
#elif defined(__x86_64__)
    return _mm_movemask_pd(__m128d(mask));
#else
    return static_cast<unsigned>((mask[0] & 1) | (mask[1] & 2));
#endif
}

/// Transposes kLanes x kLanes doubles in place.
SYNCHRA_INLINE void transpose(F64 (&v)[kLanes]) {
    // Each round swaps the off-diagonal blocks of size `d` in every 2d x 2d block.
#define SYNCHRA_ROUND(d, low, high)                            \
    SYNCHRA_UNROLL for (Size i = 0; i < kLanes; ++i) {         \
        if ((i & (d)) != 0) continue;                          \
        const F64 a = v[i], b = v[i | (d)];                    \
        v[i] = SYNCHRA_SHUFFLE(a, b, SYNCHRA_LIST low);        \
        v[i | (d)] = SYNCHRA_SHUFFLE(a, b, SYNCHRA_LIST high); \
    }
#define SYNCHRA_LIST(...) __VA_ARGS__
#if defined(SYNCHRA_LEVEL_AVX512)
    SYNCHRA_ROUND(1, (0, 8, 2, 10, 4, 12, 6, 14), (1, 9, 3, 11, 5, 13, 7, 15))
    SYNCHRA_ROUND(2, (0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15))
    SYNCHRA_ROUND(4, (0, 1, 2, 3, 8, 9, 10, 11), (4, 5, 6, 7, 12, 13, 14, 15))
#elif defined(SYNCHRA_LEVEL_AVX2)
    SYNCHRA_ROUND(1, (0, 4, 2, 6), (1, 5, 3, 7))
    SYNCHRA_ROUND(2, (0, 1, 4, 5), (2, 3, 6, 7))
#else
    SYNCHRA_ROUND(1, (0, 2), (1, 3))
#endif
#undef SYNCHRA_LIST
#undef SYNCHRA_ROUND
}

}  // namespace synchra::SYNCHRA_LEVEL
