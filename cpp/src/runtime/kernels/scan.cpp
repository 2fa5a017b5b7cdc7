#include "runtime/kernels/scan.hpp"

#include "runtime/kernels/simd.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

// Both kernels use that 0 * x is zero for finite x and NaN otherwise.

Range range(const double* x, Size n) {
    constexpr Size kWays = 4;
    F64 low[kWays], high[kWays], poison[kWays] = {};
    for (Size k = 0; k < kWays; ++k) low[k] = high[k] = splat(x[0]);
    const auto take = [&](Size k, F64 v) {
        low[k] = min(low[k], v);
        high[k] = max(high[k], v);
        poison[k] = fma(v, F64{}, poison[k]);
    };
    Size t = 0;
    for (; t + kWays * kLanes <= n; t += kWays * kLanes) {
        SYNCHRA_UNROLL for (Size k = 0; k < kWays; ++k) take(k, load(x + t + k * kLanes));
    }
    for (; t < n; t += kLanes) take(0, load_first(x + t, min(kLanes, n - t), x[0]));
    const F64 lows = min(min(low[0], low[1]), min(low[2], low[3]));
    const F64 highs = max(max(high[0], high[1]), max(high[2], high[3]));
    Range result{x[0], x[0], sum(poison[0] + poison[1] + poison[2] + poison[3]) == 0.0};
    for (Size i = 0; i < kLanes; ++i) {
        result.low = min(result.low, lows[i]);
        result.high = max(result.high, highs[i]);
    }
    return result;
}

Size first_non_finite(const double* x, Size n) {
    constexpr Size kBlock = 8 * kLanes;
    Size t = 0;
    for (; t + kBlock <= n; t += kBlock) {
        F64 poison = {};
        SYNCHRA_UNROLL for (Size k = 0; k < kBlock; k += kLanes) {
            poison = fma(load(x + t + k), F64{}, poison);
        }
        if (bits(poison == F64{}) != (1U << kLanes) - 1) break;
    }
    while (t < n && __builtin_isfinite(x[t])) ++t;
    return t;
}

}  // namespace

const ScanKernels scan = {range, first_non_finite};

}  // namespace synchra::SYNCHRA_LEVEL
