// Sines, cosines and Gaussian numbers in vector lanes. For kernel files only.
#pragma once

#include "runtime/kernels/exponential.hpp"
#include "simulate/kernels/kuramoto.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

constexpr double kTwoPi = 6.283185307179586476925;

struct Phasor {
    F64 sin, cos;
};

/// 1/First! + x/(First + 2)! + ... up to the term with Last!.
template <int First, int Last, Size N>
SYNCHRA_INLINE void taylor(const F64 (&x)[N], F64 (&series)[N]) {
    constexpr double kCoefficient = inverse_factorial(First);
    if constexpr (First == Last) {
        SYNCHRA_EACH(k) series[k] = splat(kCoefficient);
    } else {
        taylor<First + 2, Last>(x, series);
        SYNCHRA_EACH(k) series[k] = fma(series[k], x[k], splat(kCoefficient));
        SYNCHRA_EACH(k) keep_in_order(series[k]);
    }
}

/// Within 3e-16 for |angle| < 1e6, and beyond that within the angle's own rounding.
template <Size N>
SYNCHRA_INLINE void phasors_of(const F64 (&angle)[N], Phasor (&z)[N]) {
    constexpr double kQuarterHigh = 0x1.921fb544p0, kQuarterLow = 0x1.0b4611a626331p-34;
    F64 shifted[N], r[N], x[N], odd[N], even[N];
    SYNCHRA_EACH(k) {
        shifted[k] = fma(angle[k], splat(4 / kTwoPi), splat(kRounder));
        const F64 quarters = shifted[k] - kRounder;
        r[k] = fma(quarters, splat(-kQuarterLow), fma(quarters, splat(-kQuarterHigh), angle[k]));
        x[k] = -r[k] * r[k];
    }
    taylor<3, 15>(x, odd);
    taylor<0, 16>(x, even);
    SYNCHRA_EACH(k) {
        const U64 s = U64(fma(r[k] * x[k], odd[k], r[k])), c = U64(even[k]);
        const U64 quadrant = U64(shifted[k]);
        const U64 swap = (s ^ c) & -(quadrant & 1);
        z[k] = {F64(s ^ swap ^ ((quadrant & 2) << 62)),
                F64(c ^ swap ^ (((quadrant + 1) & 2) << 62))};
    }
}

SYNCHRA_INLINE Phasor phasor(F64 angle) {
    Phasor z[1];
    phasors_of<1>({angle}, z);
    return z[0];
}

/// SplitMix64's output (Steele, Lea and Flood 2014) as a number in [1, 2).
SYNCHRA_INLINE F64 uniform(U64 counter) {
    U64 z = (counter ^ (counter >> 30)) * 0xBF58476D1CE4E5B9;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
    return F64(((z ^ (z >> 31)) >> 12) | U64(splat(1.0)));
}

/// Box and Muller's transform of the outputs at `counter` and the one after.
SYNCHRA_INLINE F64 gaussian(U64 counter) {
    const F64 radius = sqrt(-2.0 * logarithm(2.0 - uniform(counter)));
    return radius * phasor(kTwoPi * uniform(counter + kSplitMixStep)).cos;
}

#if defined(SYNCHRA_LEVEL_AVX512)
#define SYNCHRA_EVEN 0, 2, 4, 6, 8, 10, 12, 14
#define SYNCHRA_ODD 1, 3, 5, 7, 9, 11, 13, 15
#define SYNCHRA_LOW 0, 8, 1, 9, 2, 10, 3, 11
#define SYNCHRA_HIGH 4, 12, 5, 13, 6, 14, 7, 15
#elif defined(SYNCHRA_LEVEL_AVX2)
#define SYNCHRA_EVEN 0, 4, 2, 6
#define SYNCHRA_ODD 1, 5, 3, 7
#define SYNCHRA_LOW 0, 4, 2, 6
#define SYNCHRA_HIGH 1, 5, 3, 7
#else
#define SYNCHRA_EVEN 0, 2
#define SYNCHRA_ODD 1, 3
#define SYNCHRA_LOW 0, 2
#define SYNCHRA_HIGH 1, 3
#endif

/// To or from the order of lanes in `load_pairs` and `store_pairs`. On AVX2 a shuffle between the
/// halves of a vector is slow, so it is done once, on the angle or on the result.
SYNCHRA_INLINE F64 pair_order(F64 v) {
#if defined(SYNCHRA_LEVEL_AVX2)
    return SYNCHRA_SHUFFLE(v, v, 0, 2, 1, 3);
#else
    return v;
#endif
}

/// Reads kLanes (sin, cos) pairs.
SYNCHRA_INLINE Phasor load_pairs(const double* p) {
    const F64 a = load(p), b = load(p + kLanes);
    return {SYNCHRA_SHUFFLE(a, b, SYNCHRA_EVEN), SYNCHRA_SHUFFLE(a, b, SYNCHRA_ODD)};
}

SYNCHRA_INLINE void store_pairs(double* p, Phasor z) {
    store(p, SYNCHRA_SHUFFLE(z.sin, z.cos, SYNCHRA_LOW));
    store(p + kLanes, SYNCHRA_SHUFFLE(z.sin, z.cos, SYNCHRA_HIGH));
}

#undef SYNCHRA_EVEN
#undef SYNCHRA_ODD
#undef SYNCHRA_LOW
#undef SYNCHRA_HIGH

}  // namespace
}  // namespace synchra::SYNCHRA_LEVEL
