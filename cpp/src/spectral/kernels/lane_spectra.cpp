#include "spectral/kernels/lane_spectra.hpp"

#include "spectral/kernels/butterflies.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

constexpr Size N = kLanes;

void spread(const TaperedSeries* series, Size n, double* __restrict samples) {
    F64 mean = {}, scale = {};
    const double *x[N], *taper[N];
    SYNCHRA_EACH(k) {
        mean[k] = series[k].mean;
        scale[k] = series[k].scale;
        x[k] = series[k].x;
        taper[k] = series[k].taper;
    }
    const auto take = [&](Size t, const auto& read) __attribute__((always_inline)) {
        F64 v[N];
        SYNCHRA_EACH(k) v[k] = (read(x[k] + t) - mean[k]) * scale[k] * read(taper[k] + t);
        transpose(v);
        SYNCHRA_EACH(k) store(samples + (t + k) * kLanes, v[k]);
    };
    Size t = 0;
    for (; t + kLanes <= n; t += kLanes) take(t, [](const double* p) { return load(p); });
    if (t < n) take(t, [&](const double* p) { return load_first(p, n - t); });
}

/// Has the next batch fetched during the butterflies, supposing that its series go on in step.
/// Addresses are numbers here, because they may run past the array.
struct NextBatch {
    std::uintptr_t last, step, count = 0;

    explicit NextBatch(const TaperedSeries* series)
        : last(reinterpret_cast<std::uintptr_t>(series[N - 1].x)),
          step(last - reinterpret_cast<std::uintptr_t>(series[N - 2].x)) {}

    SYNCHRA_INLINE void operator()() {
        const std::uintptr_t at = last + (count % N + 1) * step + count / N * 64;
        __builtin_prefetch(reinterpret_cast<const void*>(at), 0, 2);  // NOLINT(*-int-to-ptr)
        ++count;
    }
};

void transform(const Passes& plan, const TaperedSeries* series, const BinRecipe* bins, Size n_bins,
               double* scratch) {
    spread(series, 2 * plan.n, scratch);
    auto* points = reinterpret_cast<Planar*>(scratch);
    // Series that overlap have mostly been read already.
    if (NextBatch next(series); next.step >= 2 * plan.n * sizeof(double)) {
        run_passes<false>(plan, 0, plan.n_passes, points, plan.n, next);
    } else {
        transform_lanes<false>(plan, points);
    }
    for (Size first = 0; first < n_bins; first += kLanes) {
        F64 re[N], im[N];
        SYNCHRA_EACH(k) {
            const BinRecipe& bin = bins[first + k];
            const Planar z = points[bin.place], m = points[bin.mirror];
            const Planar odd =
                turned<false>({z.re - m.re, z.im + m.im}, splat_complex(bin.twiddle));
            re[k] = fma(z.re + m.re, splat(bin.weight), odd.re);
            im[k] = fma(z.im - m.im, splat(bin.weight), odd.im);
        }
        transpose(re);
        transpose(im);
        SYNCHRA_EACH(k) {
            store(series[k].re + first, re[k]);
            store(series[k].im + first, im[k]);
        }
    }
}

}  // namespace

const LaneSpectraKernels lane_spectra = {kLanes, transform};

}  // namespace synchra::SYNCHRA_LEVEL
