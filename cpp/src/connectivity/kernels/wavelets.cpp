#include "connectivity/kernels/wavelets.hpp"

#include "spectral/kernels/butterflies.hpp"
#include "spectral/kernels/cross_spectra.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

constexpr Size N = kLanes, kRows = kFirstCoefficientRow + 2;
/// Tiles lie far apart, so each is fetched this many ahead.
constexpr Size kLead = 4;

void forward(const Passes& plan, const double* const* x, const double* scales, Size n,
             double* spectra) {
    auto* points = reinterpret_cast<Planar*>(spectra);
    for (Size t = 0; t < plan.n; ++t) {
        F64 v = {};
        if (t < n) SYNCHRA_EACH(k) v[k] = x[k][t];
        points[t] = {v * load(scales), F64{}};
    }
    transform_lanes<false>(plan, points);
}

void convolve(const Passes& plan, const double* spectra, const double* gains, Size decim,
              Size n_kept, const double* noise, double* tiles, Size tile_step, double* scratch) {
    auto* points = reinterpret_cast<Planar*>(scratch);
    for (Size i = 0; i < plan.n; ++i) {
        const Planar point = {load(spectra + 2 * i * N), load(spectra + (2 * i + 1) * N)};
        points[i] = turned<false>(point, splat_complex(gains + 2 * i));
    }
    transform_lanes<true>(plan, points);
    for (Size t = 0; t < n_kept; t += N, tiles += tile_step) {
        for (Size i = 0; i < N * kRows * N; i += 8)
            __builtin_prefetch(tiles + kLead * tile_step + i, 1);
        F64 re[N], im[N];
        SYNCHRA_EACH(k) {
            const Planar& point = points[min(t + k, n_kept - 1) * decim];
            re[k] = point.re;
            im[k] = point.im;
        }
        transpose(re);
        transpose(im);
        SYNCHRA_EACH(k) {
            double* at = tiles + k * kRows * N;
            const F64 magnitude = sqrt(fma(re[k], re[k], im[k] * im[k]));
            store(at + kMagnitudeRow * N, magnitude);
            store(at + kErrorRow * N, magnitude * kRelativeError + noise[k]);
            store(at + kFirstCoefficientRow * N, re[k]);
            store(at + (kFirstCoefficientRow + 1) * N, im[k]);
        }
    }
}

}  // namespace

const WaveletKernels wavelets = {kLanes, forward, convolve};

}  // namespace synchra::SYNCHRA_LEVEL
