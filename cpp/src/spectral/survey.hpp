// Whether a stretch of samples can be measured, and how to bring it near one.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

#include "runtime/kernels/scan.hpp"
#include "spectral/fft.hpp"
#include "spectral/kernels/fourier.hpp"

namespace synchra::detail {

constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();
constexpr double kRounding = std::numeric_limits<double>::epsilon();
constexpr double kFlatMargin = 256 * kRounding;

template <class T>
struct Survey {
    /// Finite and not constant. The other fields mean nothing unless it is set.
    bool usable;
    T mean;
    /// The largest magnitude of a sample, or of a part of one.
    double peak;

    /// A power of two near 1 / peak. It keeps squares in range and changes no digit.
    double scale() const {
        std::uint64_t bits = 0;
        std::memcpy(&bits, &peak, sizeof bits);
        bits = (2046 - std::clamp<std::uint64_t>(bits >> 52, 23, 2000)) << 52;
        double result = 0;
        std::memcpy(&result, &bits, sizeof bits);
        return result;
    }
};

inline Survey<double> survey(const double* x, Index n) {
    if (n < 2) return {false, 0, 0};
    const PartStatistics s = SYNCHRA_KERNELS(fourier).survey(x, n);
    const double low = std::min(s.low[0], s.low[1]), high = std::max(s.high[0], s.high[1]);
    const double mean = (s.sum[0] + s.sum[1]) / n;
    return {std::isfinite(mean) && low < high, mean, std::max(-low, high)};
}

/// An analytic signal is flat where its real part is: the imaginary part has leaked in from
/// elsewhere. Other Hilbert transforms leave rounding noise in the real part, hence the margin.
inline Survey<Complex> survey(const Complex* z, Index n) {
    const PartStatistics s = SYNCHRA_KERNELS(fourier).survey(as_doubles(z), 2 * n);
    const double peak = std::max({-s.low[0], s.high[0], -s.low[1], s.high[1]});
    const bool varies = s.high[0] - s.low[0] > kFlatMargin * peak;
    return {std::isfinite(s.sum[0] + s.sum[1]) && varies, {s.sum[0] / n, s.sum[1] / n}, peak};
}

/// Calls `visit(start, length)` for each run of finite samples. Returns how many others there are.
template <class Visit>
Index for_finite_stretches(const double* x, Index n, const Visit& visit) {
    Index n_lost = 0;
    for (Index t = 0; t < n;) {
        const Index length = SYNCHRA_KERNELS(scan).first_non_finite(x + t, n - t);
        if (length > 0) visit(t, length);
        for (t += length; t < n && !std::isfinite(x[t]); ++t) ++n_lost;
    }
    return n_lost;
}

/// Writes `transform(start, length)` for each finite stretch of `x`, and `lost` in between.
template <class T, class Transform>
Index transform_stretches(const double* x, Index n, T* out, T lost, const Transform& transform) {
    Index done = 0;
    const Index n_lost = for_finite_stretches(x, n, [&](Index start, Index length) {
        std::fill(out + done, out + start, lost);
        transform(start, length);
        done = start + length;
    });
    std::fill(out + done, out + n, lost);
    return n_lost;
}

}  // namespace synchra::detail
