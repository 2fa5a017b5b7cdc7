// A recursion is serial in time, so each lane holds one signal; tiles of samples are transposed
// on the way in and out. Four sections need more registers than AVX2 has, and that bounds them.
// Signals too few to fill the lanes put one section in each lane instead, with the same arithmetic.
// That is bound by latency: direct form I puts a single multiply-add a sample on the critical path.
#include "spectral/kernels/filter.hpp"

#include "runtime/kernels/complex_simd.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

/// A filter's tail after a flat stretch decays into denormals, which x86 takes 100 times longer on.
class FlushDenormals {
#if defined(__x86_64__)
  public:
    FlushDenormals() { _mm_setcsr(saved_ | 0x8040); }
    ~FlushDenormals() { _mm_setcsr(saved_); }

  private:
    unsigned saved_ = _mm_getcsr();
#endif
};

/// kBand: every numerator is 1 - z^-2.
template <Size kSections, bool kBand>
struct Recursion {
    F64 b1[kSections], b2[kSections], a1[kSections], a2[kSections];
    F64 gain, level, level_out;
    F64 last[kSections + 1], older[kSections + 1];

    SYNCHRA_INLINE Recursion(const Cascade& cascade, const F64* state)
        : gain(splat(cascade.gain)), level(state[0]), level_out(level * cascade.dc_gain) {
        SYNCHRA_UNROLL for (Size s = 0; s < kSections; ++s) {
            b1[s] = splat(cascade.b1[s]);
            b2[s] = splat(cascade.b2[s]);
            a1[s] = splat(-cascade.a1[s]);
            a2[s] = splat(-cascade.a2[s]);
        }
        SYNCHRA_UNROLL for (Size s = 0; s <= kSections; ++s) {
            last[s] = state[1 + 2 * s];
            older[s] = state[2 + 2 * s];
        }
    }

    SYNCHRA_INLINE void save(F64* state) const {
        SYNCHRA_UNROLL for (Size s = 0; s <= kSections; ++s) {
            state[1 + 2 * s] = last[s];
            state[2 + 2 * s] = older[s];
        }
    }

    SYNCHRA_INLINE F64 operator()(F64 x) {
        x -= level;
        SYNCHRA_UNROLL for (Size s = 0; s < kSections; ++s) {
            const F64 drive = kBand ? x - older[s] : fma(b1[s], last[s], fma(b2[s], older[s], x));
            older[s] = last[s];
            last[s] = x;
            x = fma(a1[s], last[s + 1], fma(a2[s], older[s + 1], drive));
        }
        older[kSections] = last[kSections];
        last[kSections] = x;
        return fma(x, gain, level_out);
    }
};

struct Rows {
    const double* in[kLanes];
    double* out[kLanes];
};

template <Size kSections, bool kBand, bool kBackward>
void run(const Cascade& cascade, const Rows rows, Size n, F64* state) {
    Recursion<kSections, kBand> step(cascade, state);
    Size done = 0;
    for (; done + kLanes <= n; done += kLanes) {
        const Size t = kBackward ? n - done - kLanes : done;
        F64 tile[kLanes];
        SYNCHRA_UNROLL for (Size i = 0; i < kLanes; ++i) tile[i] = load(rows.in[i] + t);
        transpose(tile);
        SYNCHRA_UNROLL for (Size i = 0; i < kLanes; ++i) {
            F64& v = tile[kBackward ? kLanes - 1 - i : i];
            v = step(v);
        }
        transpose(tile);
        SYNCHRA_UNROLL for (Size i = 0; i < kLanes; ++i) store(rows.out[i] + t, tile[i]);
    }
    for (; done < n; ++done) {
        const Size t = kBackward ? n - done - 1 : done;
        F64 v = {};
        for (Size i = 0; i < kLanes; ++i) v[i] = rows.in[i][t];
        v = step(v);
        for (Size i = 0; i < kLanes; ++i) rows.out[i][t] = v[i];
    }
    step.save(state);
}

using Run = void (*)(const Cascade&, Rows, Size, F64*);

template <bool kBand, bool kBackward>
constexpr Run kRuns[] = {run<1, kBand, kBackward>, run<2, kBand, kBackward>,
                         run<3, kBand, kBackward>, run<4, kBand, kBackward>};

void signals_in_lanes(const Cascade& cascade, const FilterLane* signals, Size n_signals, Size n,
                      bool backward) {
    Rows rows;
    F64 state[Cascade::kStateSize] = {};
    for (Size i = 0; i < kLanes; ++i) {
        // A spare lane repeats the last signal, and so stores the same values to the same place.
        const FilterLane& signal = signals[min(i, n_signals - 1)];
        rows.in[i] = signal.in;
        rows.out[i] = signal.out;
        for (Size k = 0; k < Cascade::kStateSize; ++k) state[k][i] = signal.state[k];
    }
    const bool band = cascade.b2[0] == -1.0;
    const Run* runs = band ? (backward ? kRuns<true, true> : kRuns<true, false>)
                           : (backward ? kRuns<false, true> : kRuns<false, false>);
    runs[cascade.n_sections - 1](cascade, rows, n, state);
    for (Size i = 0; i < n_signals; ++i) {
        for (Size k = 0; k < Cascade::kStateSize; ++k) signals[i].state[k] = state[k][i];
    }
}

/// One signal, with section s in lane s and kDelay samples behind the section before, which is time
/// enough to hand a sample on. Lanes without a section pass their input through.
struct Relay {
    static constexpr Size kStages =
        kLanes < Cascade::kMostSections ? kLanes : Cascade::kMostSections;
    static constexpr Size kDelay = 16, kTransit = kStages * kDelay;

    F64 b1 = {}, b2 = {}, a1 = {}, a2 = {};
    F64 in_last = {}, in_older = {}, last = {}, older = {};

    SYNCHRA_INLINE Relay(const Cascade& cascade, const double* state) {
        SYNCHRA_UNROLL for (Size s = 0; s < kStages; ++s) {
            if (s >= cascade.n_sections) continue;
            b1[s] = cascade.b1[s];
            b2[s] = cascade.b2[s];
            a1[s] = -cascade.a1[s];
            a2[s] = -cascade.a2[s];
            in_last[s] = state[1 + 2 * s];
            in_older[s] = state[2 + 2 * s];
            last[s] = state[3 + 2 * s];
            older[s] = state[4 + 2 * s];
        }
    }

    SYNCHRA_INLINE void save(const Cascade& cascade, double* state) const {
        state[1] = in_last[0];
        state[2] = in_older[0];
        SYNCHRA_UNROLL for (Size s = 0; s < kStages; ++s) {
            if (s >= cascade.n_sections) continue;
            state[3 + 2 * s] = last[s];
            state[4 + 2 * s] = older[s];
        }
    }

    /// Advances the lanes that are `on`. Gives each output in the next lane, the last in the first.
    SYNCHRA_INLINE F64 operator()(F64 x, I64 on) {
        const F64 drive = fma(b1, in_last, fma(b2, in_older, x));
        const F64 y = fma(a1, last, fma(a2, older, drive));
        in_older = on ? in_last : in_older;
        in_last = on ? x : in_last;
        older = on ? last : older;
        last = on ? y : last;
        F64 handed = y;
        SYNCHRA_UNROLL for (Size s = 0; s < kStages; ++s) handed[(s + 1) % kStages] = y[s];
        return handed;
    }
};

void sections_in_lanes(const Cascade& cascade, const FilterLane signal, Size n, bool backward) {
    constexpr Size kDelay = Relay::kDelay, kTransit = Relay::kTransit;
    Relay step(cascade, signal.state);
    const Size stride = backward ? -1 : 1, start = backward ? n - 1 : 0;
    const F64 level = splat(signal.state[0]), level_out = level * cascade.dc_gain;
    const F64 gain = splat(cascade.gain), lane = lane_numbers();
    F64 waiting[kDelay] = {};
    const auto advance = [&](Size t, bool whole) __attribute__((always_inline)) {
        F64& v = waiting[t & (kDelay - 1)];
        if (whole || t >= kTransit) {
            signal.out[start + stride * (t - kTransit)] = fma(v, gain, level_out)[0];
        }
        const F64 x = splat(whole || t < n ? signal.in[start + stride * t] : 0.0) - level;
        const F64 at = static_cast<double>(t) - lane * kDelay;
        const I64 on = whole ? ~I64{} : I64((at >= 0) & (at < static_cast<double>(n)));
        v = step(lane == 0 ? x : v, on);
    };
    Size t = 0;
    for (; t < kTransit; ++t) advance(t, false);
    for (; t < n; ++t) advance(t, true);
    for (; t < n + kTransit; ++t) advance(t, false);
    step.save(cascade, signal.state);
}

void recurse(const Cascade& cascade, const FilterLane* signals, Size n_signals, Size n,
             bool backward) {
    [[maybe_unused]] const FlushDenormals flush;
    const bool few = 2 * n_signals <= cascade.n_sections && cascade.n_sections <= Relay::kStages;
    if (few && n >= 4 * Relay::kTransit) {
        for (Size i = 0; i < n_signals; ++i) sections_in_lanes(cascade, signals[i], n, backward);
    } else {
        signals_in_lanes(cascade, signals, n_signals, n, backward);
    }
}

void correlate(const double* x, const double* taps, Size n_taps, Size n, double* out) {
    constexpr Size kWays = 8;
    static_assert(kWays * kLanes <= FilterKernels::kOverrun);
    [[maybe_unused]] const FlushDenormals flush;
    for (Size t = 0; t < n; t += kWays * kLanes) {
        F64 total[kWays] = {};
        for (Size k = 0; k < n_taps; ++k) {
            const F64 tap = splat(taps[k]);
            SYNCHRA_UNROLL for (Size w = 0; w < kWays; ++w) {
                total[w] = fma(tap, load(x + t + k + w * kLanes), total[w]);
            }
        }
        SYNCHRA_UNROLL for (Size w = 0; w < kWays; ++w) {
            const Size at = t + w * kLanes;
            if (at + kLanes <= n) {
                store(out + at, total[w]);
            } else if (at < n) {
                store_first(out + at, total[w], n - at);
            }
        }
    }
}

}  // namespace

const FilterKernels filter = {kLanes, recurse, correlate};

}  // namespace synchra::SYNCHRA_LEVEL
