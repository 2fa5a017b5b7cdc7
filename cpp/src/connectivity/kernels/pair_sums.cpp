#include "connectivity/kernels/pair_sums.hpp"

#include "runtime/kernels/complex_simd.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

/// Calls `put(t, v, keep)` for each vector of a stretch; `keep` clears the lanes past the samples.
template <class Put>
SYNCHRA_INLINE void for_stretch(const double* z, Size n, double scale, const Put& put) {
    Size t = 0;
    for (; t + kLanes <= n; t += kLanes) {
        const Planar v = load_complex(z + 2 * t);
        put(t, Planar{v.re * scale, v.im * scale}, [](F64 x) { return x; });
    }
    for (; t < kStretch; t += kLanes) {
        const Size rest = max(n - t, Size{0});
        const Planar v = load_complex_first(z + 2 * min(t, n), rest);
        put(t, Planar{v.re * scale, v.im * scale}, [rest](F64 x) { return keep_first(x, rest); });
    }
}

void stage_parts(const double* z, Size n, double scale, double* staged, double* moments) {
    F64 power = load(moments);
    for_stretch(z, n, scale, [&](Size t, Planar v, const auto& keep) {
        store(staged + t, keep(v.re));
        store(staged + kStretch + t, keep(v.im));
        power += keep(fma(v.re, v.re, v.im * v.im));
    });
    store(moments, power);
}

void stage_polar(const double* z, Size n, double scale, double* staged, double* moments) {
    F64 power = load(moments), total = load(moments + kLanes);
    for_stretch(z, n, scale, [&](Size t, Planar v, const auto& keep) {
        const F64 square = fma(v.re, v.re, v.im * v.im), inverse = 1.0 / sqrt(square);
        const F64 amplitude = keep(square * inverse);
        store(staged + t, keep(v.re * inverse));
        store(staged + kStretch + t, keep(v.im * inverse));
        store(staged + 2 * kStretch + t, amplitude);
        power += keep(square);
        total += amplitude;
    });
    store(moments, power);
    store(moments + kLanes, total);
}

/// The rows of a staged channel at one time. What a term does not use is never loaded.
template <PairTerm kTerm>
struct Sample {
    F64 re = {}, im = {}, amplitude = {};

    SYNCHRA_INLINE explicit Sample(const double* at) {
        if (kTerm != kEnvelopeTerms) re = kTerm == kPhasorTerms ? load_once(at) : load(at);
        if (kTerm != kEnvelopeTerms) {
            im = kTerm == kPhasorTerms ? load_once(at + kStretch) : load(at + kStretch);
        }
        if (kTerm == kEnvelopeTerms || kTerm == kOrthogonalTerms) {
            amplitude = load(at + 2 * kStretch);
        }
    }
};

template <PairTerm kTerm>
SYNCHRA_INLINE void add_term(const Sample<kTerm>& x, const Sample<kTerm>& y, F64* sums) {
    if constexpr (kTerm == kPhasorTerms) {
        sums[0] = fma(x.re, y.re, fma(x.im, y.im, sums[0]));
        sums[1] = fma(x.im, y.re, fma(-x.re, y.im, sums[1]));
    } else if constexpr (kTerm == kEnvelopeTerms) {
        sums[0] = fma(x.amplitude, y.amplitude, sums[0]);
    } else if constexpr (kTerm == kOrthogonalTerms) {
        const F64 sine = abs(fma(x.im, y.re, -(x.re * y.im)));
        const F64 p = x.amplitude * sine, q = y.amplitude * sine;
        sums[0] += p;
        sums[1] += q;
        sums[2] = fma(p, p, sums[2]);
        sums[3] = fma(q, q, sums[3]);
        sums[4] = fma(q, x.amplitude, sums[4]);
    } else {
        const F64 lag = fma(x.im, y.re, -(x.re * y.im));
        sums[0] += lag;
        sums[1] += abs(lag);
        if constexpr (kTerm == kLagAndSignTerms) {
            const F64 sign = F64((I64(lag) & INT64_MIN) | I64(splat(1.0)));
            sums[2] += lag != F64{} ? sign : F64{};
        }
    }
}

/// As many rims go together as have room for their sums in the registers.
template <PairTerm kTerm>
void add(const double* staged, const Fan* fans, Size n_fans, double* sums, Upcoming upcoming) {
    constexpr Size kSums = kSumsOfTerm[kTerm], N = kRims * kSums + 8 <= kRegisters ? kRims : 2;
    const Size n_each = (upcoming.n_rows * upcoming.n_lines + n_fans - 1) / max(n_fans, Size{1});
    Size row = 0, line = 0;
    for (const Fan* fan = fans; fan < fans + n_fans; ++fan) {
        for (Size i = 0; i < n_each && row < upcoming.n_rows; ++i) {
            __builtin_prefetch(upcoming.rows[row] + upcoming.offset + 8 * line, 0, 2);
            if (++line == upcoming.n_lines) line = 0, ++row;
        }
        for (Size first = 0; first < kRims; first += N, sums += N * kSums * kLanes) {
            const double *hub = staged + fan->hub, *rims[N];
            F64 total[N * kSums];
            SYNCHRA_EACH(k) rims[k] = staged + fan->rims[first + k];
            SYNCHRA_UNROLL for (Size i = 0; i < N * kSums; ++i) total[i] = load(sums + i * kLanes);
            for (Size t = 0; t < kStretch; t += kLanes) {
                const Sample<kTerm> x(hub + t);
                SYNCHRA_EACH(k) add_term(x, Sample<kTerm>(rims[k] + t), total + k * kSums);
            }
            SYNCHRA_UNROLL for (Size i = 0; i < N * kSums; ++i) store(sums + i * kLanes, total[i]);
        }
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
                                  {add<kPhasorTerms>, add<kEnvelopeTerms>, add<kOrthogonalTerms>,
                                   add<kLagTerms>, add<kLagAndSignTerms>},
                                  collect};

}  // namespace synchra::SYNCHRA_LEVEL
