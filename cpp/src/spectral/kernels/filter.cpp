// A recursion is serial in time, so each lane holds one signal; tiles of samples are transposed
// on the way in and out. Direct form I puts a single multiply-add on the critical path.
#include "spectral/kernels/filter.hpp"

#include "runtime/kernels/simd.hpp"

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

void recurse(const Cascade& cascade, const FilterLane* signals, Size n_signals, Size n,
             bool backward) {
    [[maybe_unused]] const FlushDenormals flush;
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
