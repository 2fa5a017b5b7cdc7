#include "synchrony/kernels/activity.hpp"

#include "runtime/kernels/complex_simd.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

double detrend(const double* x, Size n, double mean, double scale, double* out) {
    // Calls `visit(t, count, centred samples, times from the middle)`.
    const auto each_vector = [&](const auto& visit) {
        F64 time = lane_numbers() - (n - 1) / 2.0;
        Size t = 0;
        for (; t + kLanes <= n; t += kLanes, time += double{kLanes}) {
            visit(t, kLanes, (load(x + t) - mean) * scale, time);
        }
        visit(t, n - t, (load_first(x + t, n - t, mean) - mean) * scale, keep_first(time, n - t));
    };
    F64 moment = {}, squares = {};
    each_vector([&](Size, Size, F64 v, F64 time) { moment += v * time; });
    const double slope = sum(moment) * 12 / ((n - 1.0) * n * (n + 1.0));
    each_vector([&](Size t, Size count, F64 v, F64 time) {
        const F64 rest = fma(time, splat(-slope), v);
        count == kLanes ? store(out + t, rest) : store_first(out + t, rest, count);
        squares += rest * rest;
    });
    return sum(squares);
}

double amplitudes(const double* z, Size n, double* out) {
    const auto size = [](Planar v) { return sqrt(fma(v.re, v.re, v.im * v.im)); };
    F64 total = {};
    Size t = 0;
    for (; t + kLanes <= n; t += kLanes) {
        const F64 amplitude = size(load_complex(z + 2 * t));
        store(out + t, amplitude);
        total += amplitude;
    }
    const F64 last = keep_first(size(load_complex_first(z + 2 * t, n - t)), n - t);
    store_first(out + t, last, n - t);
    return sum(total + last);
}

Size mark_above(const double* __restrict x, Size n, double level, std::uint32_t bit,
                std::uint32_t* __restrict words) {
    std::uint32_t count = 0;
    for (Size t = 0; t < n; ++t) {
        const std::uint32_t mask = x[t] > level ? ~0U : 0;
        words[t] |= mask & bit;
        count -= mask;
    }
    return count;
}

/// A difference is near a whole turn where it is far from half of one.
void mark_near(const double* __restrict a, const double* __restrict b, Size n, double tolerance,
               std::uint32_t bit, std::uint32_t* __restrict words) {
    const double far = 0.5 - tolerance;
    for (Size t = 0; t < n; ++t) {
        words[t] |= __builtin_fabs(__builtin_fabs(a[t] - b[t]) - 0.5) > far ? bit : 0;
    }
}

}  // namespace

const ActivityKernels activity = {detrend, amplitudes, mark_above, mark_near};

}  // namespace synchra::SYNCHRA_LEVEL
