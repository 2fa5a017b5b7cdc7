#include "connectivity/kernels/pair_sums.hpp"

#include "runtime/kernels/complex_simd.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

/// Beside a peak near one, a smaller amplitude counts as zero.
constexpr double kLeastAmplitude = 0x1p-200, kLeastSquare = kLeastAmplitude * kLeastAmplitude;

/// Calls `stage(samples, keep)` with a whole stretch. A short one is padded with its first sample,
/// and `keep(v, t)` clears those lanes.
template <class Stage>
SYNCHRA_INLINE void padded(const double* z, Size n, const Stage& stage) {
    if (n == kStretch) return stage(z, [](F64 v, Size /*t*/) { return v; });
    double copy[2 * kStretch];
    for (Size i = 0; i < 2 * kStretch; ++i) copy[i] = z[i < 2 * n ? i : i % 2];
    stage(copy, [n](F64 v, Size t) { return keep_first(v, n - t); });
}

SYNCHRA_INLINE void add_power(double* moments, F64 power, F64 least) {
    store(moments, least >= splat(kLeastSquare) ? load(moments) + power : splat(__builtin_nan("")));
}

void stage_parts(const double* z, Size n, double scale, double* staged, double* moments) {
    padded(z, n, [&](const double* samples, const auto& keep) {
        F64 power = {}, least = splat(1.0);
        for (Size t = 0; t < kStretch; t += kLanes) {
            const Planar v = load_complex(samples + 2 * t);
            const F64 re = v.re * scale, im = v.im * scale, square = fma(re, re, im * im);
            store(staged + t, keep(re, t));
            store(staged + kStretch + t, keep(im, t));
            power += keep(square, t);
            least = min(least, square);
        }
        add_power(moments, power, least);
    });
}

void stage_polar(const double* z, Size n, double scale, double* staged, double* moments) {
    padded(z, n, [&](const double* samples, const auto& keep) {
        F64 power = {}, least = splat(1.0), total = {};
        for (Size t = 0; t < kStretch; t += kLanes) {
            const Planar v = load_complex(samples + 2 * t);
            const F64 re = v.re * scale, im = v.im * scale, square = fma(re, re, im * im);
            const F64 amplitude = keep(sqrt(square), t);
            store(staged + t, re);
            store(staged + kStretch + t, im);
            store(staged + 2 * kStretch + t, amplitude);
            power += keep(square, t);
            total += amplitude;
            least = min(least, square);
        }
        for (Size t = 0; t < kStretch; t += 2 * kLanes) {
            // One division serves two vectors.
            const F64 a = max(load(staged + 2 * kStretch + t), splat(kLeastAmplitude));
            const F64 b = max(load(staged + 2 * kStretch + t + kLanes), splat(kLeastAmplitude));
            const F64 both = 1.0 / (a * b),
                      inverse[] = {keep(both * b, t), keep(both * a, t + kLanes)};
            SYNCHRA_UNROLL for (Size k = 0; k < 4; ++k) {
                double* const part = staged + k / 2 * kStretch + t + k % 2 * kLanes;
                store(part, load(part) * inverse[k % 2]);
            }
        }
        add_power(moments, power, least);
        store(moments + kLanes, load(moments + kLanes) + total);
    });
}

constexpr Size kAmplitudes = 2 * kStretch;

SYNCHRA_INLINE Planar phasor(const double* at) { return {load_once(at), load_once(at + kStretch)}; }
SYNCHRA_INLINE F64 lag_of(Planar x, Planar y) { return fma(x.im, y.re, -(x.re * y.im)); }

/// Small whole numbers as doubles: added to the bits of 1.5 * 2^52, they are added to its value.
SYNCHRA_INLINE F64 from_count(I64 count) {
    constexpr double kOrigin = 0x1.8p52;
    return F64(I64(splat(kOrigin)) + count) - kOrigin;
}

/// One fan's stretch. A long term is two passes, with the sines kept between them: in one, its
/// chain of products is more than a CPU overlaps, and its sums are more than the registers hold.
struct FanPass {
    const double *hub, *rims[kRims];
    double* sums;
    Size n_sums;
    double (*sines)[kStretch];

    /// Adds a SYNCHRA_TERM over the stretch to kCount sums of each rim, N rims at a time.
    template <Size kCount, Size N, bool kLastCounts = false, class Term>
    SYNCHRA_INLINE void add(Size first_sum, const Term& term) {
        SYNCHRA_UNROLL for (Size first = 0; first < kRims; first += N) {
            F64 total[N][kCount] = {};
#pragma GCC unroll 1
            for (Size t = 0; t < kStretch; t += kLanes) {
                const Planar x = {load(hub + t), load(hub + kStretch + t)};
                const F64 amplitude = load(hub + kAmplitudes + t);
                SYNCHRA_EACH(k)
                term(x, amplitude, rims[first + k] + t, sines[first + k] + t, total[k]);
            }
            SYNCHRA_EACH(k) {
                if (kLastCounts) total[k][kCount - 1] = from_count(I64(total[k][kCount - 1]));
                double* const own = sums + ((first + k) * n_sums + first_sum) * kLanes;
                SYNCHRA_UNROLL for (Size i = 0; i < kCount; ++i) {
                    store(own + i * kLanes, load(own + i * kLanes) + total[k][i]);
                }
            }
        }
    }
};

/// A term of the hub's phasor `x` and amplitude `a`, the rim's rows `at`, and their `sine`.
#define SYNCHRA_TERM                                                        \
    []([[maybe_unused]] Planar x, [[maybe_unused]] F64 a, const double* at, \
       [[maybe_unused]] double* sine, [[maybe_unused]] F64* s) __attribute__((always_inline))

SYNCHRA_INLINE void add_locking(FanPass& pass) {
    pass.add<2, kRims>(
        0, SYNCHRA_TERM {
            const Planar y = phasor(at);
            const F64 lag = lag_of(x, y);
            s[0] += fma(x.re, y.re, x.im * y.im);
            s[1] += lag;
            store(sine, lag);
        });
    pass.add<3, 2, true>(
        2, SYNCHRA_TERM {
            const F64 lag = load_once(sine), weight = a * load(at + kAmplitudes);
            s[0] = fma(lag, weight, s[0]);
            s[1] = fma(abs(lag), weight, s[1]);
            s[2] = F64(I64(s[2]) + (I64(lag < -kLeastLag) - I64(lag > kLeastLag)));
        });
}

SYNCHRA_INLINE void add_orthogonal(FanPass& pass) {
    pass.add<2, kRims>(
        0, SYNCHRA_TERM {
            const F64 size = abs(lag_of(x, {load(at), load(at + kStretch)})), p = a * size;
            s[0] += p;
            s[1] = fma(p, p, s[1]);
            store(sine, size);
        });
    pass.add<3, kRims>(
        2, SYNCHRA_TERM {
            const F64 q = load(sine) * load(at + kAmplitudes);
            s[0] += q;
            s[1] = fma(q, q, s[1]);
            s[2] = fma(q, a, s[2]);
        });
}

template <PairTerm kTerm>
SYNCHRA_INLINE void add_terms(FanPass& pass) {
    if constexpr (kTerm == kPhasorTerms) {
        pass.add<2, kRims>(
            0, SYNCHRA_TERM {
                const Planar y = phasor(at);
                s[0] = fma(x.re, y.re, fma(x.im, y.im, s[0]));
                s[1] = fma(x.im, y.re, fma(-x.re, y.im, s[1]));
            });
    } else if constexpr (kTerm == kLagTerms) {
        pass.add<2, kRims>(
            0, SYNCHRA_TERM {
                const F64 lag = lag_of(x, {load(at), load(at + kStretch)});
                s[0] += lag;
                s[1] += abs(lag);
            });
    } else if constexpr (kTerm == kEnvelopeTerms) {
        pass.add<1, kRims>(0, SYNCHRA_TERM { s[0] = fma(a, load(at + kAmplitudes), s[0]); });
    } else {
        kTerm == kLockingTerms ? add_locking(pass) : add_orthogonal(pass);
    }
}

template <PairTerm kTerm>
void add(const double* staged, const Fan* fans, Size n_fans, double* sums, Upcoming upcoming) {
    const Size n_each = (upcoming.n_rows * upcoming.n_lines + n_fans - 1) / max(n_fans, Size{1});
    alignas(64) double sines[kRims][kStretch];
    FanPass pass{nullptr, {}, nullptr, kSumsOfTerm[kTerm], sines};
    for (Size f = 0, row = 0, line = 0; f < n_fans; ++f) {
        for (Size i = 0; i < n_each && row < upcoming.n_rows; ++i) {
            __builtin_prefetch(upcoming.rows[row] + upcoming.offset + 8 * line, 0, 2);
            if (++line == upcoming.n_lines) line = 0, ++row;
        }
        pass.hub = staged + fans[f].hub;
        SYNCHRA_UNROLL for (Size k = 0; k < kRims; ++k) pass.rims[k] = staged + fans[f].rims[k];
        pass.sums = sums + f * kRims * kSumsOfTerm[kTerm] * kLanes;
        add_terms<kTerm>(pass);
    }
}

void collect(double* vectors, Size n, double* totals) {
    for (Size i = 0; i < n; ++i) {
        totals[i] = sum(load(vectors + i * kLanes));
        store(vectors + i * kLanes, F64{});
    }
}

}  // namespace

const PairSumKernels pair_sums = {kLanes,
                                  stage_parts,
                                  stage_polar,
                                  {add<kPhasorTerms>, add<kLagTerms>, add<kLockingTerms>,
                                   add<kEnvelopeTerms>, add<kOrthogonalTerms>},
                                  collect};

}  // namespace synchra::SYNCHRA_LEVEL
