// What bounds the Tass index: on AVX2 each sample of each pair is one increment in memory, and the
// bins, circular means and angles take twice that again. On AVX-512 the histogram stays in
// registers, and counting, the angles and the circular means take about equal shares.
#include "synchrony/kernels/phase.hpp"

#include "synchrony/kernels/bit_histogram.hpp"
#include "synchrony/kernels/phasors.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

constexpr Size kWays = 4, kStep = kWays * kLanes;
static_assert(kPhaseBlock % kStep == 0);

Size whole_steps(Size n) { return (n + kStep - 1) / kStep * kStep; }

/// The phase row holds the squares at first. Normalising runs two steps ahead of the angles.
double polar(const double* z, Size n, PhaseRows out) {
    constexpr Size kLead = 2 * kStep;
    const double bound = split_samples(z, n, whole_steps(n), out.cosine, out.sine, out.phase);
    if (__builtin_isnan(bound)) return bound;
    for (Size t = -kLead; t < n; t += kStep) {
        if (const Size ahead = t + kLead; ahead < n) {
            normalise<kWays>(out.cosine + ahead, out.sine + ahead, out.phase + ahead);
        }
        if (t >= 0) angles<kWays>(out.cosine + t, out.sine + t, 1 / kTurn, out.phase + t);
    }
    for (Size t = n; t % kLanes != 0; ++t) out.cosine[t] = out.sine[t] = 0;
    return bound;
}

void add_phasors(const double* z, Size n, double* re, double* im) {
    constexpr Size kPiece = 256;
    alignas(64) double cosine[kPiece], sine[kPiece], squares[kPiece];
    for (Size first = 0; first < n; first += kPiece) {
        const Size count = min(kPiece, n - first);
        split_samples(z + 2 * first, count, whole_steps(count), cosine, sine, squares);
        for (Size t = 0; t < count; t += kStep) normalise<kWays>(cosine + t, sine + t, squares + t);
        for (Size t = 0; t < count; t += kLanes) {
            store(re + first + t, load(re + first + t) + load(cosine + t));
            store(im + first + t, load(im + first + t) + load(sine + t));
        }
    }
}

/// Then it needs one set of loads, and of registers for its addresses.
bool share_first_channel(const PhasePair* pairs) {
    for (Size p = 1; p < kPairsAtOnce; ++p) {
        if (pairs[p].a.phase != pairs[0].a.phase) return false;
    }
    return true;
}

/// The circular mean of each pair's phase differences, in turns; zero if they have none.
template <bool Shared>
void mean_lags(const PhasePair* pairs, Size n, double* lags) {
    F64 re[kPairsAtOnce] = {}, lead[kPairsAtOnce] = {}, trail[kPairsAtOnce] = {};
    for (Size t = 0; t < n; t += kLanes) {
        F64 ac = {}, as = {};
        SYNCHRA_UNROLL for (Size p = 0; p < kPairsAtOnce; ++p) {
            if (p == 0 || !Shared) {
                ac = load_once(pairs[p].a.cosine + t);
                as = load_once(pairs[p].a.sine + t);
            }
            const F64 bc = load_once(pairs[p].b.cosine + t), bs = load_once(pairs[p].b.sine + t);
            re[p] = fma(ac, bc, fma(as, bs, re[p]));
            lead[p] = fma(as, bc, lead[p]);
            trail[p] = fma(ac, bs, trail[p]);
        }
    }
    constexpr Size N = (kPairsAtOnce + kLanes - 1) / kLanes;
    double resultants[2 * kPairsAtOnce], cosine[N * kLanes], sine[N * kLanes], phase[N * kLanes];
    SYNCHRA_UNROLL for (Size p = 0; p < kPairsAtOnce; ++p) {
        resultants[2 * p] = sum(re[p]);
        resultants[2 * p + 1] = pairs[p].sign * sum(lead[p] - trail[p]) + 0.0;  // Never -0.0.
    }
    split_samples(resultants, kPairsAtOnce, N * kLanes, cosine, sine, phase);
    normalise<N>(cosine, sine, phase);
    angles<N>(cosine, sine, 1 / kTurn, phase);
    for (Size p = 0; p < kPairsAtOnce; ++p) lags[p] = __builtin_isnan(phase[p]) ? 0 : phase[p];
}

/// Vectors find the bins, unwrapped, a little ahead of the scalars that count them, so that both
/// kinds of unit are busy. A phase difference lingers in a bin, so the pairs take turns: an
/// increment need not wait for the one before.
template <bool Shared>
void count_unwrapped(const PhasePair* pairs, Size n, Size n_bins, const double* lags,
                     const double* ahead, std::uint32_t* counts) {
    using Bins = std::int32_t __attribute__((vector_size(kVectorBytes / 2)));
    constexpr Size kLead = 32, kRing = 2 * kLead;
    alignas(64) std::uint32_t ring[kPairsAtOnce][kRing];
    const double *first[kPairsAtOnce], *second[kPairsAtOnce];
    F64 scale[kPairsAtOnce], shift[kPairsAtOnce];
    for (Size p = 0; p < kPairsAtOnce; ++p) {
        first[p] = pairs[Shared ? 0 : p].a.phase;
        second[p] = pairs[p].b.phase;
        scale[p] = splat(pairs[p].sign * n_bins);
        // The whole bins of a lag would only turn the histogram round.
        const double edge = n_bins + 0.5 - lags[p] * n_bins;
        shift[p] = splat(n_bins + (edge - static_cast<Size>(edge)));
    }
    const auto find = [&](Size t) __attribute__((always_inline)) {
        SYNCHRA_UNROLL for (Size p = 0; p < kPairsAtOnce; ++p) {
            const F64 difference =
                fma(load(first[p] + t) - load(second[p] + t), scale[p], shift[p]);
            store(ring[p] + (t & (kRing - 1)),
                  __builtin_convertvector(difference, Bins) * int{kPairsAtOnce});
        }
    };
    const auto count = [&](Size slot) __attribute__((always_inline)) {
        SYNCHRA_UNROLL for (Size p = 0; p < kPairsAtOnce; ++p)++ counts[Size{ring[p][slot]} + p];
    };
    Size t = 0;
    for (Size early = 0; early < min(n, kLead); early += kLanes) find(early);
    for (; t + kLead < n; t += kLanes) {
        __builtin_prefetch(ahead + t, 0, 2);
        find(t + kLead);
        SYNCHRA_UNROLL for (Size i = 0; i < kLanes; ++i) count((t & (kRing - 1)) + i);
    }
    for (; t < n; ++t) count(t & (kRing - 1));
}

#if defined(SYNCHRA_LEVEL_AVX512)
/// The same counts with no increment in memory, for up to 64 bins a word.
template <Size Words>
void count_in_registers(const PhasePair* pairs, Size n, Size n_bins, const double* lags,
                        const double* ahead, std::uint32_t* __restrict counts) {
    using Histogram = BitHistogram<Words>;
    static_assert(Histogram::kBins <= kLeastCountRows && 4 * kLanes <= kPhaseBlock);
    constexpr int kDown = _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC;
    const F64 bins = splat(static_cast<double>(n_bins)), origin = 0x1p52 - 4 * bins;
    alignas(64) std::uint32_t rows[kPairsAtOnce][Histogram::kBins] = {};
    for (Size first = 0; first < n; first += Histogram::kMostSamples) {
        const Size count = min(Histogram::kMostSamples, n - first);
        for (Size p = 0; p < kPairsAtOnce; ++p) {
            const double* a = (pairs[p].sign > 0 ? pairs[p].a : pairs[p].b).phase + first;
            const double* b = (pairs[p].sign > 0 ? pairs[p].b : pairs[p].a).phase + first;
            const double* wanted = ahead + first + p * count / kPairsAtOnce;
            const F64 shift = splat(6 + (0.5 / n_bins - lags[p]));
            // From 4 to 8, two bits of a double hold the whole turns. Without them it is 4 and the
            // fraction, and the product, rounded down beside 2^52, has the bin in its lowest bits.
            const auto bins_at = [&](Size t) __attribute__((always_inline)) {
                if (t % (kPairsAtOnce * kLanes) == 0) {
                    __builtin_prefetch(wanted + t / kPairsAtOnce, 0, 2);
                }
                const U64 wrapped = U64(load(a + t) - load(b + t) + shift) & ~(3ULL << 50);
                return __m512i(_mm512_fmadd_round_pd(F64(wrapped), bins, origin, kDown));
            };
            Histogram::count(count, bins_at, rows[p]);
        }
    }
    for (Size bin = 0; bin < Histogram::kBins; ++bin) {
        SYNCHRA_UNROLL for (Size p = 0; p < kPairsAtOnce; ++p) {
            counts[bin * kPairsAtOnce + p] = rows[p][bin];
        }
    }
}
#endif

void count_lags(const PhasePair* pairs, Size n, Size n_bins, const double* ahead,
                std::uint32_t* scratch, std::uint32_t* __restrict counts) {
    const bool shared = share_first_channel(pairs);
    double lags[kPairsAtOnce];
    (shared ? mean_lags<true> : mean_lags<false>)(pairs, n, lags);
#if defined(SYNCHRA_LEVEL_AVX512)
    // Reading the registers out costs more than the increments of a shorter window.
    if (const Size room = n_bins <= 64 ? 64 : 128; n_bins <= room && n >= room) {
        return (room == 64 ? count_in_registers<1> : count_in_registers<2>)(pairs, n, n_bins, lags,
                                                                            ahead, counts);
    }
#endif
    (shared ? count_unwrapped<true> : count_unwrapped<false>)(pairs, n, n_bins, lags, ahead,
                                                              scratch);
    const Size size = kPairsAtOnce * n_bins;
    for (Size k = 0; k < kPairsAtOnce * kSpareBins; ++k) {
        scratch[k] += scratch[2 * size + k];
        scratch[2 * size + k] = 0;
    }
    for (Size k = 0; k < size; ++k) counts[k] = scratch[k] + scratch[size + k];
    __builtin_memset(scratch, 0, 2 * size * sizeof *scratch);
}

}  // namespace

const PhaseKernels phase = {polar, add_phasors, count_lags};

}  // namespace synchra::SYNCHRA_LEVEL
