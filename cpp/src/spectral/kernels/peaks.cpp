#include "spectral/kernels/peaks.hpp"

#include "runtime/kernels/exponential.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

void subtract(const double* frequencies, Span span, const double* peak, Size width,
              double* residual, double* rows) {
    constexpr Size N = kFitBlock / kLanes;
    const double centre = peak[0], height = peak[1], sharpness = 1 / peak[2];
    for (Size i = span.first; i < span.stop; i += kFitBlock) {
        F64 z[N], bell[N];
        SYNCHRA_EACH(k) {
            z[k] = (load(frequencies + i + k * kLanes) - centre) * sharpness;
            bell[k] = -0.5 * z[k] * z[k];
        }
        SYNCHRA_EACH(k) bell[k] = bell[k] > -40.0 ? bell[k] : splat(-1000.0);  // No denormals.
        exponentiate(bell);
        SYNCHRA_EACH(k) {
            const Size at = i + k * kLanes;
            const F64 by_centre = bell[k] * z[k] * (height * sharpness);
            store(residual + at, load(residual + at) - bell[k] * height);
            store(rows + at, by_centre);
            store(rows + width + at, bell[k]);
            store(rows + 2 * width + at, by_centre * z[k]);
        }
    }
}

/// Three rows at `a` times N rows at `b`, into rows of `out` that are `stride` apart.
template <Size N>
SYNCHRA_INLINE void products(const double* a, const double* b, Span span, Size width, double* out,
                             Size stride) {
    F64 total[3][N] = {};
    for (Size i = span.first; i < span.stop; i += kLanes) {
        SYNCHRA_UNROLL for (Size j = 0; j < 3; ++j) {
            const F64 own = load(a + j * width + i);
            SYNCHRA_EACH(k) total[j][k] = fma(own, load(b + k * width + i), total[j][k]);
        }
    }
    SYNCHRA_UNROLL for (Size j = 0; j < 3; ++j) {
        SYNCHRA_EACH(k) out[j * stride + k] = sum(total[j][k]);
    }
}

void normal_equations(const Derivatives& derivatives, const double* residual, double* matrix,
                      double* gradient) {
    const auto [rows, spans, n_spans, width] = derivatives;
    const Size n = 3 * n_spans;
    __builtin_memset(matrix, 0, n * n * sizeof(double));
    for (Size p = 0; p < n_spans; ++p) {
        const double* own = rows + 3 * p * width;
        products<1>(own, residual, spans[p], width, gradient + 3 * p, 1);
        for (Size q = p; q < n_spans; ++q) {
            const Span both{max(spans[p].first, spans[q].first), min(spans[p].stop, spans[q].stop)};
            if (both.first >= both.stop) continue;
            products<3>(own, rows + 3 * q * width, both, width, matrix + 3 * (p * n + q), n);
        }
    }
}

}  // namespace

const PeakKernels peaks = {subtract, normal_equations};

}  // namespace synchra::SYNCHRA_LEVEL
