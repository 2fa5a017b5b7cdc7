// Logarithms and exponentials in vector lanes. For kernel files only.
#pragma once

#include "runtime/kernels/simd.hpp"

namespace synchra::SYNCHRA_LEVEL {

/// Adding this rounds to an integer, which is left in the low bits.
constexpr double kRounder = 0x1.8p52;

constexpr double inverse_factorial(int n) { return n < 2 ? 1.0 : inverse_factorial(n - 1) / n; }

/// ln x for normal x > 0, as e ln 2 + 2 atanh((m - 1) / (m + 1)) with m near 1.
SYNCHRA_INLINE F64 logarithm(F64 x) {
    constexpr std::uint64_t kOne = 0x3FF0000000000000, kRootHalf = 0x3FE6A09E667F3BCD;
    const U64 biased = (U64(x) + (kOne - kRootHalf)) >> 52;
    const F64 exponent = F64(biased | U64(splat(0x1p52))) - (0x1p52 + 1023);
    const F64 m = F64(U64(x) - (biased << 52) + kOne);
    const F64 s = (m - 1.0) / (m + 1.0);
    F64 series = {};
    SYNCHRA_UNROLL for (int k = 19; k > 0; k -= 2) series = fma(series, s * s, splat(2.0 / k));
    return fma(exponent, splat(0.6931471805599453094), s * series);
}

/// The terms of e^r from r^First / First! to r^Last / Last!, over r^First.
template <int First, int Last, Size N>
SYNCHRA_INLINE void exponential_series(const F64 (&r)[N], F64 (&series)[N]) {
    constexpr double kCoefficient = inverse_factorial(First);
    if constexpr (First == Last) {
        SYNCHRA_EACH(k) series[k] = splat(kCoefficient);
    } else {
        exponential_series<First + 1, Last>(r, series);
        SYNCHRA_EACH(k) series[k] = fma(series[k], r[k], splat(kCoefficient));
        SYNCHRA_EACH(k) keep_in_order(series[k]);
    }
}

/// Replaces x <= 709 by e^x, or by 0 under -708. The relative error is about |x| 1e-16 plus that
/// of the series: 2e-16 at degree 12, and 3e-13 at degree 10.
template <int Degree = 12, Size N>
SYNCHRA_INLINE void exponentiate(F64 (&x)[N]) {
    F64 shifted[N], r[N], series[N];
    SYNCHRA_EACH(k) {
        shifted[k] = fma(x[k], splat(1.4426950408889634074), splat(kRounder));
        r[k] = fma(shifted[k] - kRounder, splat(-0.6931471805599453094), x[k]);
    }
    exponential_series<0, Degree>(r, series);
    SYNCHRA_EACH(k) x[k] = F64((U64(series[k]) + (U64(shifted[k]) << 52)) & U64(x[k] > -708.0));
}

SYNCHRA_INLINE F64 exponential(F64 x) {
    F64 one[1] = {x};
    exponentiate(one);
    return one[0];
}

}  // namespace synchra::SYNCHRA_LEVEL
