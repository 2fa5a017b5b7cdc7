// From complex samples to unit phasors and their angles. For kernel files only.
#pragma once

#include "runtime/kernels/complex_simd.hpp"
#include "runtime/kernels/root_sums.hpp"

namespace synchra::SYNCHRA_LEVEL {

constexpr double kTurn = 6.283185307179586476925286766559;

/// asin(s) / s as a polynomial in s^2, to 1e-16 up to sin(pi / 8). It is Taylor's series, with
/// each high power replaced by the lower terms of that range's Chebyshev polynomial.
struct ArcsineSeries {
    static constexpr Size kTerms = 10, kTaylorTerms = 24;
    double c[kTaylorTerms] = {1};
    constexpr ArcsineSeries() {
        constexpr double kRange = 0.1465;
        for (Size k = 1; k < kTaylorTerms; ++k) {
            c[k] = c[k - 1] * (2 * k - 1) * (2 * k - 1) / (2 * k * (2 * k + 1));
        }
        for (Size n = kTaylorTerms - 1; n >= kTerms; --n) {
            double term = c[n];
            for (Size k = n; k > 0; --k) {
                term *= -kRange * k * (2 * k - 1) / (2 * (n + k - 1) * (n - k + 1));
                c[k - 1] -= term;
            }
        }
    }
};

/// `magnitude`, negated where `v` is negative.
SYNCHRA_INLINE F64 with_sign_of(F64 magnitude, F64 v) {
    return F64(I64(magnitude) ^ (I64(v) & INT64_MIN));
}

/// Splits n complex samples into padded rows of parts and of squared sizes; the padding is 1 + i.
/// Samples whose squares leave a float's range are scaled. Returns a bound on their size: NaN
/// if one is zero or not finite, as its square then is.
SYNCHRA_INLINE double split_samples(const double* z, Size n, Size n_padded, double* re, double* im,
                                    double* squares) {
    const auto put = [&](Size t, Planar v) {
        const F64 square = fma(v.re, v.re, v.im * v.im);
        store(re + t, v.re);
        store(im + t, v.im);
        store(squares + t, square);
        return square;
    };
    F64 least = splat(1.0), total = {};
    const auto take = [&](Size t, Planar v) {
        const F64 square = put(t, v);
        least = min(least, square);
        total += square;
    };
    Size t = 0;
    for (; t + kLanes <= n; t += kLanes) take(t, load_complex(z + 2 * t));
    for (; t < n_padded; t += kLanes)
        take(t, load_complex_first(z + 2 * min(t, n), max(n - t, Size{0})));
    if (bits((least > 0x1p-120) & (total < 0x1p120)) == (1U << kLanes) - 1)
        return __builtin_sqrt(sum(total));
    total = F64{};
    for (t = 0; t < n_padded; t += kLanes) {
        const F64 size = max(abs(load(re + t)), abs(load(im + t)));
        total += put(t, {load(re + t) / size, load(im + t) / size});
    }
    return sum(total) * __builtin_inf();
}

/// Divides N vectors of parts by the roots of their squares.
template <Size N>
SYNCHRA_INLINE void normalise(double* re, double* im, const double* squares) {
#if defined(SYNCHRA_LEVEL_AVX512)
    F64 one[N], square[N];
    SYNCHRA_EACH(k) one[k] = splat(1.0);
    SYNCHRA_EACH(k) square[k] = load(squares + k * kLanes);
    RootSums<N> inverse;
    inverse.begin(one, square);
    inverse.add();
#else
    F64 inverse[N];  // At these widths the divider keeps up with the arcsines that run beside it.
    SYNCHRA_EACH(k) inverse[k] = 1.0 / sqrt(load(squares + k * kLanes));
#endif
    SYNCHRA_EACH(k) store(re + k * kLanes, load(re + k * kLanes) * inverse[k]);
    SYNCHRA_EACH(k) store(im + k * kLanes, load(im + k * kLanes) * inverse[k]);
}

/// The angles of unit phasors in [-pi, pi], to a few 1e-16, times `scale`. Each is mirrored into
/// the first octant, and an arcsine gives its angle from the middle of that.
template <Size N>
SYNCHRA_INLINE void angles(const double* cosine, const double* sine, double scale, double* out) {
    constexpr double kCosine = 0.92387953251128675613, kSine = 0.38268343236508977173;
    constexpr ArcsineSeries kSeries;
    F64 s[N], square[N], series[N];
    SYNCHRA_EACH(k) {
        const F64 x = abs(load(cosine + k * kLanes)), y = abs(load(sine + k * kLanes));
        s[k] = fma(min(x, y), splat(kCosine), max(y, x) * -kSine);
        square[k] = s[k] * s[k];
        series[k] = splat(kSeries.c[ArcsineSeries::kTerms - 1]);
    }
    SYNCHRA_UNROLL for (Size term = ArcsineSeries::kTerms - 2; term >= 0; --term) {
        SYNCHRA_EACH(k) series[k] = fma(series[k], square[k], splat(kSeries.c[term]));
        SYNCHRA_EACH(k) keep_in_order(series[k]);
    }
    SYNCHRA_EACH(k) {
        const F64 re = load(cosine + k * kLanes), im = load(sine + k * kLanes);
        const F64 from_diagonal = fma(series[k], s[k], splat(-kTurn / 16));
        const F64 from_vertical = with_sign_of(from_diagonal, abs(re) - abs(im)) - kTurn / 8;
        const F64 angle = with_sign_of(from_vertical, re) + kTurn / 4;
        store(out + k * kLanes, with_sign_of(angle * scale, im));
    }
}

}  // namespace synchra::SYNCHRA_LEVEL
