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

/// With cos 72 and cos 144 degrees as -1/4 +- sqrt(5)/4, and the sine of 72 taken out of both
/// sines, five points need fewer operations than by the rule for any odd number. Taking the real
/// parts first keeps them in 16 registers.
template <bool Back>
SYNCHRA_INLINE void five_points(Planar (&x)[5]) {
    constexpr double kSpread = 0.5590169943749474241, kSineRatio = 0.6180339887498948482;
    constexpr double kSine = Back ? -0.9510565162951535721 : 0.9510565162951535721;
    Planar near, far, near_sine, far_sine;
    const auto one_part = [&](F64 Planar::* part) __attribute__((always_inline)) {
        const F64 outer = x[1].*part + x[4].*part, outer_less = x[1].*part - x[4].*part;
        const F64 inner = x[2].*part + x[3].*part, inner_less = x[2].*part - x[3].*part;
        const F64 all = outer + inner, gap = outer - inner;
        const F64 middle = fma(all, splat(-0.25), x[0].*part);
        x[0].*part += all;
        near_sine.*part = fma(inner_less, splat(kSineRatio), outer_less);
        far_sine.*part = fma(-outer_less, splat(kSineRatio), inner_less);
        near.*part = fma(gap, splat(kSpread), middle);
        far.*part = fma(-gap, splat(kSpread), middle);
    };
    one_part(&Planar::re);
    one_part(&Planar::im);
    const auto turns = [](Planar a, Planar b, Planar& first, Planar& second) {
        const F64 sine = splat(kSine);
        first = {fma(b.im, sine, a.re), fma(-b.re, sine, a.im)};
        second = {fma(-b.im, sine, a.re), fma(b.re, sine, a.im)};
    };
    turns(near, near_sine, x[1], x[4]);
    turns(far, far_sine, x[3], x[2]);
}

template <bool Back>
SYNCHRA_INLINE void four_points(Planar& a, Planar& b, Planar& c, Planar& d) {
    Planar even, even_less, odd, odd_less;
    sum_and_difference(a, c, even, even_less);
    sum_and_difference(b, d, odd, odd_less);
    sum_and_difference(even, odd, a, c);
    quarter_turns<Back>(even_less, odd_less, b, d);
}

/// A pass of four and one of two, and so in their digit-reversed order.
template <bool Back>
SYNCHRA_INLINE void eight_points(Planar (&x)[8]) {
    const auto fours = [&]() __attribute__((always_inline)) {
        four_points<Back>(x[0], x[2], x[4], x[6]);
        four_points<Back>(x[1], x[3], x[5], x[7]);
    };
    const auto twos = [&]() __attribute__((always_inline)) {
        SYNCHRA_UNROLL for (Size q = 0; q < 8; q += 2)
            sum_and_difference(x[q], x[q + 1], x[q], x[q + 1]);
    };
    const F64 root_half = splat(0.7071067811865475244);
    Back ? twos() : fours();
    x[3] = turned<Back>(x[3], {root_half, -root_half});
    x[5] = Back ? Planar{-x[5].im, x[5].re} : Planar{x[5].im, -x[5].re};
    x[7] = turned<Back>(x[7], {-root_half, -root_half});
    Back ? fours() : twos();
}

/// The transform of R points. An odd R above 5, and 3, take roots[k] = exp(2 pi i k / R).
template <Size R, bool Back>
SYNCHRA_INLINE void butterfly(Planar (&x)[R], const Planar (&roots)[R]) {
    if constexpr (R == 2) {
        sum_and_difference(x[0], x[1], x[0], x[1]);
    } else if constexpr (R == 4) {
        four_points<Back>(x[0], x[1], x[2], x[3]);
    } else if constexpr (R == 8) {
        eight_points<Back>(x);
    } else if constexpr (R == 5) {
        five_points<Back>(x);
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

template <Size R>
SYNCHRA_INLINE void fill_roots(const Passes& plan, Planar (&roots)[R]) {
    for (Size k = 1; k <= R / 2; ++k) {
        roots[k] = splat_complex(plan.roots + 2 * (plan.n - plan.n / R * k));
    }
}

/// Splits each block of `length` among n points into R blocks, or on the way back joins them again.
/// Calls `progress()` once a butterfly.
template <Size R, bool Back, class Meanwhile>
void pass(const Passes& plan, Size length, Planar* points, Size n, Meanwhile& progress) {
    Meanwhile meanwhile = progress;  // In registers.
    const Size step = length / R;
    const double* const twiddles = plan.twiddles + 2 * (plan.n - length);
    Planar roots[R] = {};
    fill_roots(plan, roots);
    const auto run = [&](Planar* at, const auto& turn) __attribute__((always_inline)) {
        meanwhile();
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
    for (Size first = 0; step > 1 && first < n; first += length) {
        for (Size j = 1; j < step; ++j) {
            run(points + first + j, [&](Planar v, Size q) __attribute__((always_inline)) {
                return turned<Back>(v, splat_complex(twiddles + 2 * (j * (R - 1) + q - 1)));
            });
        }
    }
    progress = meanwhile;
}

template <Size R>
struct Radix {
    static constexpr Size kValue = R;
};

/// Calls `work(Radix<radix>{})`.
template <class Work>
SYNCHRA_INLINE void with_radix(Size radix, const Work& work) {
    if (radix == 2) work(Radix<2>{});
    if (radix == 3) work(Radix<3>{});
    if (radix == 4) work(Radix<4>{});
    if (radix == 5) work(Radix<5>{});
    if (radix == 7) work(Radix<7>{});
    if (radix == 11) work(Radix<11>{});
    if (radix == 13) work(Radix<13>{});
}

/// The points in a block that pass `number` splits.
SYNCHRA_INLINE Size block_length(const Passes& plan, Size number) {
    Size length = 1;
    for (; number < plan.n_passes; ++number) length *= plan.radices[number];
    return length;
}

/// Runs or undoes the passes from `first` to before `stop`, on n points that make whole blocks.
template <bool Back, class Meanwhile>
void run_passes(const Passes& plan, Size first, Size stop, Planar* points, Size n,
                Meanwhile& meanwhile) {
    for (Size i = 0; i < stop - first; ++i) {
        const Size number = Back ? stop - 1 - i : first + i, length = block_length(plan, number);
        with_radix(plan.radices[number], [&](auto radix) {
            pass<decltype(radix)::kValue, Back>(plan, length, points, n, meanwhile);
        });
    }
}

/// Nothing to do between butterflies.
struct Idle {
    void operator()() const {}
};

/// Forward, this leaves the frequencies in digit-reversed order; `Back` takes that order to n times
/// the points.
template <bool Back>
void transform_lanes(const Passes& plan, Planar* points) {
    Idle idle;
    run_passes<Back>(plan, 0, plan.n_passes, points, plan.n, idle);
}

}  // namespace synchra::SYNCHRA_LEVEL
