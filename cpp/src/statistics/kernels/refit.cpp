#include "statistics/kernels/refit.hpp"

#include "runtime/kernels/simd.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

// The data have unit length and the basis is orthonormal, so a fit is a dot product a column, and
// the error is what their squares leave of 1. A tile is kTogether features by two vectors.
constexpr Size N = 2 * kTogether;
// A perfect fit gives a large statistic, and always the same one.
constexpr double kLeastError = 1e-12;

template <bool kSquared>
SYNCHRA_INLINE void project(const double* weights, const double* data, Size n_rows,
                            F64 (&sums)[N]) {
    SYNCHRA_EACH(k) sums[k] = F64{};
    for (Size i = 0; i < n_rows; ++i) {
        const F64 first = load(weights + i * kBatch), second = load(weights + i * kBatch + kLanes);
        SYNCHRA_UNROLL for (Size f = 0; f < kTogether; ++f) {
            F64 y = splat(data[f * n_rows + i]);
            if (kSquared) y *= y;
            sums[2 * f] = fma(y, first, sums[2 * f]);
            sums[2 * f + 1] = fma(y, second, sums[2 * f + 1]);
        }
    }
}

void linear(const Refit& model, const double* weights, const double* data, F64 (&result)[N]) {
    F64 fitted[N] = {}, sums[N];
    for (Size j = 0; j < model.n_columns; ++j) {
        project<false>(weights + j * model.n_rows * kBatch, data, model.n_rows, sums);
        SYNCHRA_EACH(k) fitted[k] = fma(sums[k], sums[k], fitted[k]);
        if (j + 1 == model.n_effect) SYNCHRA_EACH(k) result[k] = j == 0 ? sums[k] : fitted[k];
    }
    SYNCHRA_EACH(k) {
        const F64 scale = model.df_ratio / max(1.0 - fitted[k], splat(kLeastError));
        result[k] *= model.n_effect == 1 ? sqrt(scale) : scale;
    }
}

// The data are centred, so the first group's sum is minus the second's.
void welch(const Refit& model, const double* weights, const double* data, F64 (&result)[N]) {
    const double n_b = model.n_second, n_a = static_cast<double>(model.n_rows) - n_b;
    const double per_a = 1 / n_a, per_b = 1 / n_b;
    const double share_a = per_a / (n_a - 1), share_b = per_b / (n_b - 1);
    F64 sums[N], squares[N];
    project<false>(weights, data, model.n_rows, sums);
    project<true>(weights, data, model.n_rows, squares);
    SYNCHRA_EACH(k) {
        const F64 squared = sums[k] * sums[k];
        const F64 variance = (1.0 - squares[k] - squared * per_a) * share_a +
                             (squares[k] - squared * per_b) * share_b;
        result[k] = sums[k] * (per_a + per_b) / sqrt(max(variance, splat(kLeastError)));
    }
}

void statistics(const Refit& model, const double* data, Size n_features, double* out,
                unsigned* passed, double* largest) {
    for (Size f = 0; f < n_features; ++f) passed[f] = 0;
    for (Size first = 0; first < n_features; first += kTogether) {
        for (Size lane = 0; lane < kBatch; lane += 2 * kLanes) {
            F64 result[N] = {};
            const auto fit = model.n_second > 0 ? welch : linear;
            fit(model, model.weights + lane, data + first * model.n_rows, result);
            SYNCHRA_EACH(k) {
                const Size f = first + k / 2, at = lane + k % 2 * kLanes;
                const F64 magnitude = abs(result[k]);
                store(out + f * kBatch + at, result[k]);
                store(largest + at, max(magnitude, load(largest + at)));
                passed[f] |= bits(magnitude > model.threshold) << at;
            }
        }
    }
}

}  // namespace

const RefitKernels refit = {statistics};

}  // namespace synchra::SYNCHRA_LEVEL
