#include "connectivity/kernels/amplitudes.hpp"

#include "runtime/kernels/complex_simd.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

void amplitudes_of(const double* const* z, const double* scales, Size n, double* out) {
    constexpr Size N = kLanes;
    for (Size t = 0; t < n; t += kLanes) {
        F64 v[N];
        SYNCHRA_EACH(k) {
            const double* at = z[k] + 2 * t;
            const Planar p = t + kLanes <= n ? load_complex(at) : load_complex_first(at, n - t);
            const F64 re = p.re * scales[k], im = p.im * scales[k];
            v[k] = sqrt(fma(re, re, im * im));
        }
        transpose(v);
        SYNCHRA_EACH(k) store(out + (t + k) * kLanes, v[k]);
    }
}

void slots(const double* __restrict turns, Size n, Size n_bins, std::int32_t* __restrict out) {
    const auto last = static_cast<std::int32_t>(n_bins - 1);
    const double gain = n_bins;
    for (std::int32_t t = 0; t < n; ++t) {
        const auto bin = static_cast<std::int32_t>((turns[t] + 0.5) * gain);
        out[t] = min(bin, last) * std::int32_t{kBinCopies} + (t & std::int32_t{kBinCopies - 1});
    }
}

void add(PhaseBins slow, const double* amplitudes, Size n, double* sums) {
    constexpr Size N = 2;
    F64 re[N] = {}, im[N] = {};
    const auto take = [&](Size t, Size k) __attribute__((always_inline)) {
        const F64 amplitude = load_once(amplitudes + t * kLanes);
        double* bin = sums + (2 + slow.slots[t]) * kLanes;
        re[k] = fma(amplitude, splat(slow.cosine[t]), re[k]);
        im[k] = fma(amplitude, splat(slow.sine[t]), im[k]);
        store(bin, load(bin) + amplitude);
    };
    Size t = 0;
    for (; t + N <= n; t += N) SYNCHRA_EACH(k) take(t + k, k);
    if (t < n) take(t, 0);
    store(sums, load(sums) + re[0] + re[1]);
    store(sums + kLanes, load(sums + kLanes) + im[0] + im[1]);
}

}  // namespace

const AmplitudeKernels amplitudes = {kLanes, amplitudes_of, slots, add};

}  // namespace synchra::SYNCHRA_LEVEL
