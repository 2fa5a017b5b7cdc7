#include "complexity/kernels/boxes.hpp"

#include "runtime/kernels/walk.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

static_assert(kLanes <= kMostBoxLanes);

/// Boxes that are worked on side by side.
constexpr Size kTogether = kRegisters / 8 + 1;

SYNCHRA_INLINE F64 sample(const double* x, Size t) { return load(x + t * kLanes); }

void interleave(const double* const* series, const double* units, Size n, double* x) {
    constexpr Size N = kLanes;
    const F64 unit = load(units);
    walk<1>(n, [&](auto at) SYNCHRA_BODY {
        F64 v[N];
        SYNCHRA_EACH(k) v[k] = at.read(series[k]);
        transpose(v);
        SYNCHRA_EACH(k) store(x + (at.t + k) * kLanes, v[k] * unit);
    });
}

/// The squared residuals of N boxes are sum(y^2) less the squared projections of y on a constant
/// and on a ramp. A line added to y changes nothing, so each box sums its samples less its second
/// one: y starts 0, 0, and stays small whatever the offset, the drift or the length of the series.
template <Size N>
SYNCHRA_INLINE F64 residuals(const double* x, Size length, Size step, F64 by_level, F64 by_ramp) {
    F64 base[N], y[N] = {}, level[N] = {}, ramp[N] = {}, squares[N] = {};
    SYNCHRA_EACH(k) base[k] = sample(x, k * step + 1);
    F64 time = splat(2 - 0.5 * (length - 1));
    for (Size t = 2; t < length; ++t, time += 1.0) {
        SYNCHRA_EACH(k) {
            y[k] += sample(x, k * step + t) - base[k];
            level[k] = fma(y[k], splat(0.5), level[k]);  // The adders are the busier.
            ramp[k] = fma(y[k], time, ramp[k]);
            squares[k] = fma(y[k], y[k], squares[k]);
        }
    }
    F64 total = {};
    SYNCHRA_EACH(k) {
        total += fma(ramp[k] * by_ramp, ramp[k], fma(level[k] * by_level, level[k], squares[k]));
    }
    return total;
}

void fluctuation(const double* x, Size n, Size length, Size step, double* out) {
    const Size n_boxes = (n - length) / step + 1;
    const double size = length;
    const F64 by_level = splat(-4 / size), by_ramp = splat(-12 / (size * (size * size - 1)));
    F64 total = {};
    Size box = 0;
    for (; box + kTogether <= n_boxes; box += kTogether) {
        total += residuals<kTogether>(x + box * step * kLanes, length, step, by_level, by_ramp);
    }
    for (; box + 2 <= n_boxes; box += 2) {
        total += residuals<2>(x + box * step * kLanes, length, step, by_level, by_ramp);
    }
    if (box < n_boxes) {
        total += residuals<1>(x + box * step * kLanes, length, step, by_level, by_ramp);
    }
    store(out, total / (size * n_boxes));
}

/// Adds the rescaled ranges of N boxes. Samples are taken from the first of their box, so that a
/// flat box has a range of exactly zero.
template <Size N>
SYNCHRA_INLINE void add_ranges(const double* x, Size length, F64& total, F64& count) {
    F64 mean[N] = {}, y[N] = {}, low[N] = {}, high[N] = {}, squares[N] = {};
    const auto rise = [&](Size k, Size t) SYNCHRA_BODY {
        return sample(x, k * length + t) - sample(x, k * length);
    };
    for (Size t = 1; t < length; ++t) SYNCHRA_EACH(k) mean[k] += rise(k, t);
    SYNCHRA_EACH(k) mean[k] /= static_cast<double>(length);
    for (Size t = 0; t < length; ++t) {
        SYNCHRA_EACH(k) {
            const F64 deviation = rise(k, t) - mean[k];
            y[k] += deviation;
            low[k] = min(low[k], y[k]);
            high[k] = max(high[k], y[k]);
            squares[k] = fma(deviation, deviation, squares[k]);
        }
    }
    SYNCHRA_EACH(k) {
        const auto varies = squares[k] > 0.0;
        total += varies ? (high[k] - low[k]) / sqrt(squares[k]) : F64{};
        count += varies ? splat(1.0) : F64{};
    }
}

void rescaled_range(const double* x, Size n, Size length, double* out) {
    F64 total = {}, count = {};
    Size t = 0;
    for (; t + 2 * length <= n; t += 2 * length)
        add_ranges<2>(x + t * kLanes, length, total, count);
    if (t + length <= n) add_ranges<1>(x + t * kLanes, length, total, count);
    store(out, total * sqrt(splat(length - 1.0)) / max(count, splat(1.0)));
}

}  // namespace

const BoxKernels boxes = {kLanes, interleave, fluctuation, rescaled_range};

}  // namespace synchra::SYNCHRA_LEVEL
