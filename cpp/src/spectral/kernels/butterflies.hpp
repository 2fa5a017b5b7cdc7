// Fourier transforms of one series in each vector lane, in place. For kernel files only.
#pragma once

#include "runtime/kernels/complex_simd.hpp"
#include "spectral/kernels/passes.hpp"

namespace synchra::SYNCHRA_LEVEL {

/// a * w, or a * conj(w) on the way back.
template <bool Back>
SYNCHRA_INLINE Planar turned(Planar a, Planar w) {
    if (Back) return {fma(a.re, w.re, a.im * w.im), fma(-a.re, w.im, a.im * w.re)};
    return {fma(-a.im, w.im, a.re * w.re), fma(a.re, w.im, a.im * w.re)};
}

SYNCHRA_INLINE Planar splat_complex(const double* z) { return {splat(z[0]), splat(z[1])}; }

SYNCHRA_INLINE void sum_and_difference(Planar a, Planar b, Planar& total, Planar& difference) {
    total = {a.re + b.re, a.im + b.im};
    difference = {a.re - b.re, a.im - b.im};
}

/// a - ib and a + ib, or the other way round on the way back.
template <bool Back>
SYNCHRA_INLINE void quarter_turns(Planar a, Planar b, Planar& first, Planar& second) {
    (Back ? second : first) = {a.re + b.im, a.im - b.re};
    (Back ? first : second) = {a.re - b.im, a.im + b.re};
}

/// The transform of R points. An odd R takes roots[k] = exp(2 pi i k / R).
template <Size R, bool Back>
SYNCHRA_INLINE void butterfly(Planar (&x)[R], const Planar (&roots)[R]) {
    if constexpr (R == 2) {
        sum_and_difference(x[0], x[1], x[0], x[1]);
    } else if constexpr (R == 4) {
        Planar even, even_less, odd, odd_less;
        sum_and_difference(x[0], x[2], even, even_less);
        sum_and_difference(x[1], x[3], odd, odd_less);
        sum_and_difference(even, odd, x[0], x[2]);
        quarter_turns<Back>(even_less, odd_less, x[1], x[3]);
    } else {
        constexpr Size N = R / 2;
        const Planar first = x[0];
        Planar sums[N], differences[N];
        SYNCHRA_EACH(j) {
            sum_and_difference(x[j + 1], x[R - 1 - j], sums[j], differences[j]);
            x[0] = {x[0].re + sums[j].re, x[0].im + sums[j].im};
        }
        SYNCHRA_EACH(k) {
            Planar a = first, b = {};
            SYNCHRA_EACH(j) {
                const Size power = (j + 1) * (k + 1) % R;
                const F64 cosine = roots[min(power, R - power)].re;
                const F64 sine = power <= N ? roots[power].im : -roots[R - power].im;
                const Planar s = sums[j], d = differences[j];
                a = {fma(s.re, cosine, a.re), fma(s.im, cosine, a.im)};
                b = j == 0 ? Planar{d.re * sine, d.im * sine}
                           : Planar{fma(d.re, sine, b.re), fma(d.im, sine, b.im)};
            }
            quarter_turns<Back>(a, b, x[k + 1], x[R - 1 - k]);
        }
    }
}

/// Splits each block of `length` points into R blocks, or on the way back joins them again.
template <Size R, bool Back>
void pass(const Passes& plan, Size length, Planar* points) {
    const Size n = plan.n, step = length / R, n_blocks = n / length;
    Planar roots[R] = {};
    for (Size k = 1; k <= R / 2; ++k) roots[k] = splat_complex(plan.roots + 2 * (n - n / R * k));
    const auto run = [&](Planar* at, const auto& turn) __attribute__((always_inline)) {
        Planar x[R];
        SYNCHRA_UNROLL for (Size q = 0; q < R; ++q) {
            const Planar point = {at[q * step].re, at[q * step].im};
            x[q] = Back && q > 0 ? turn(point, q) : point;
        }
        butterfly<R, Back>(x, roots);
        SYNCHRA_UNROLL for (Size q = 0; q < R; ++q) {
            const Planar point = !Back && q > 0 ? turn(x[q], q) : x[q];
            at[q * step].re = point.re;
            at[q * step].im = point.im;
        }
    };
    for (Size first = 0; first < n; first += length) {
        run(points + first, [](Planar v, Size) { return v; });
    }
    if (step == 1) return;
    for (Size first = 0; first < n; first += length) {
        for (Size j = 1; j < step; ++j) {
            run(points + first + j, [&](Planar v, Size q) __attribute__((always_inline)) {
                return turned<Back>(v, splat_complex(plan.roots + 2 * q * j * n_blocks));
            });
        }
    }
}

/// Forward, this leaves the frequencies in digit-reversed order; `Back` takes that order to n times
/// the points.
template <bool Back>
void transform_lanes(const Passes& plan, Planar* points) {
    Size length = Back ? 1 : plan.n;
    for (Size i = 0; i < plan.n_passes; ++i) {
        const Size radix = plan.radices[Back ? plan.n_passes - 1 - i : i];
        if (Back) length *= radix;
        if (radix == 2) pass<2, Back>(plan, length, points);
        if (radix == 3) pass<3, Back>(plan, length, points);
        if (radix == 4) pass<4, Back>(plan, length, points);
        if (radix == 5) pass<5, Back>(plan, length, points);
        if (radix == 7) pass<7, Back>(plan, length, points);
        if (radix == 11) pass<11, Back>(plan, length, points);
        if (radix == 13) pass<13, Back>(plan, length, points);
        if (!Back) length /= radix;
    }
}

}  // namespace synchra::SYNCHRA_LEVEL
