// Sums of a / sqrt(q) without the divider. For kernel files only.
#pragma once

#include "runtime/kernels/simd.hpp"

namespace synchra::SYNCHRA_LEVEL {

#if defined(SYNCHRA_LEVEL_AVX512)
/// 1 / sqrt(q) to 14 bits.
template <Size N>
SYNCHRA_INLINE void estimate_rsqrt(const F64 (&q)[N], F64 (&y)[N]) {
    // The unmasked form trips GCC 12's -Wuninitialized.
    SYNCHRA_EACH(k) y[k] = _mm512_maskz_rsqrt14_pd(0xFF, q[k]);
}
#elif defined(SYNCHRA_LEVEL_AVX2)
/// 1 / sqrt(q) to 11 bits, for q from 4 to 2^255. Less its first three bits, the upper half of such
/// a double is the float q / 2^128; that is quicker than converting.
template <Size N>
SYNCHRA_INLINE void estimate_rsqrt(const F64 (&q)[N], F64 (&y)[N]) {
    static_assert(N % 2 == 0);
    constexpr std::uint32_t kBias = (1023U - 127U - 64U) << 20;
    SYNCHRA_UNROLL for (Size k = 0; k < N; k += 2) {
        const auto upper = U32(_mm256_shuffle_ps(__m256(q[k]), __m256(q[k + 1]), 0xDD));
        const U32 root = (U32(_mm256_rsqrt_ps(__m256(upper << 3))) >> 3) + kBias;
        y[k] = F64(_mm256_unpacklo_epi32(__m256i{}, __m256i(root)));
        y[k + 1] = F64(_mm256_unpackhi_epi32(__m256i{}, __m256i(root)));
    }
}
#endif

/// The series of (1 - r)^(-1/2), as far as the estimate needs, as `last` times a polynomial in
/// s = origin - 1 + r. That starts with s^degree and lacks the next power, which saves a product.
struct RootSeries {
    static constexpr Size kDegree = kLanes == 8 ? 3 : 4;
    double c[5] = {1, 1.0 / 2, 3.0 / 8, 5.0 / 16, 35.0 / 128};
    double last = c[kDegree], origin = 1 + c[kDegree - 1] / (kDegree * last);

    constexpr RootSeries() {
        for (Size done = 0; done < kDegree; ++done) {
            for (Size k = kDegree - 1; k >= done; --k) c[k] += (1 - origin) * c[k + 1];
        }
        for (double& coefficient : c) coefficient /= last;
    }
};

/// N sums of a / sqrt(q), each term to a few units in the last place, for a q that
/// `estimate_rsqrt` takes. A term takes `begin`, then `add`; before any `begin`, `add` adds zero.
template <Size N>
class RootSums {
#if defined(SYNCHRA_LEVEL_AVX512) || defined(SYNCHRA_LEVEL_AVX2)
  public:
    /// With y the estimate and r = 1 - q y^2, 1 / sqrt(q) = y (1 + r/2 + 3r^2/8 + ...).
    SYNCHRA_INLINE void begin(const F64 (&a)[N], const F64 (&q)[N]) {
        estimate_rsqrt(q, term_);
        SYNCHRA_EACH(k) {
            s_[k] = fma(-q[k], term_[k] * term_[k], splat(kSeries.origin));
            term_[k] *= a[k];
            keep_in_order(s_[k]);
            keep_in_order(term_[k]);
        }
    }
    SYNCHRA_INLINE void add() {
        SYNCHRA_EACH(k) {
            F64 series = s_[k];
            SYNCHRA_UNROLL for (Size i = RootSeries::kDegree - 2; i >= 0; --i) {
                series = fma(series, s_[k], splat(kSeries.c[i]));
            }
            total_[k] = fma(term_[k], series, total_[k]);
            keep_in_order(total_[k]);
        }
    }
    SYNCHRA_INLINE F64 operator[](Size k) const { return total_[k] * kSeries.last; }

  private:
    static constexpr RootSeries kSeries{};
    F64 s_[N] = {};
#else
  public:
    SYNCHRA_INLINE void begin(const F64 (&a)[N], const F64 (&q)[N]) {
        SYNCHRA_EACH(k) term_[k] = a[k] / sqrt(q[k]);
    }
    SYNCHRA_INLINE void add() { SYNCHRA_EACH(k) total_[k] += term_[k]; }
    SYNCHRA_INLINE F64 operator[](Size k) const { return total_[k]; }

  private:
#endif
    F64 term_[N] = {}, total_[N] = {};
};

}  // namespace synchra::SYNCHRA_LEVEL
