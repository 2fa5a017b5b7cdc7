// Means and standard deviations that equal NumPy's to the last bit, on every vector level.
// A threshold or a tolerance that is off by one bit would change counts on quantised data.
#pragma once

#include <algorithm>
#include <cmath>

#include "runtime/kernels/scan.hpp"

namespace synchra::detail {

/// Sum of term(x[i]) over 1 to 128 samples, in eight interleaved partial sums.
template <class Term>
inline __attribute__((always_inline)) double short_sum(const double* x, Size n, Term term) {
    double total = term(x[0]);
    Size i = 1;
    if (n >= 8) {
        double part[8];
        for (Size k = 0; k < 8; ++k) part[k] = term(x[k]);
        for (i = 8; i + 8 <= n; i += 8) {
            for (Size k = 0; k < 8; ++k) part[k] += term(x[i + k]);
        }
        total = ((part[0] + part[1]) + (part[2] + part[3])) +
                ((part[4] + part[5]) + (part[6] + part[7]));
    }
    for (; i < n; ++i) total += term(x[i]);
    return total;
}

template <class Term>
double pairwise_sum(const double* x, Size n, Term term) {
    if (n <= 128) return short_sum(x, n, term);
    const Size half = n / 16 * 8;
    return pairwise_sum(x, half, term) + pairwise_sum(x + half, n - half, term);
}

/// A power of two that brings finite samples near 1, where sums and squares stay in range.
/// Multiplying by it is exact.
inline double unit_scale(const Range& range) {
    const double largest = std::max(std::abs(range.low), std::abs(range.high));
    if (largest > 1e-100 && largest < 1e100) return 1.0;
    return std::ldexp(1.0, -std::clamp(std::ilogb(largest), -1000, 1000));
}

/// The mean of x * scale.
inline double scaled_mean(const double* x, Size n, double scale) {
    return pairwise_sum(x, n, [scale](double v) { return v * scale; }) / n;
}

/// `r` standard deviations of finite samples.
inline double deviations(double r, const double* x, Size n, const Range& range, int ddof) {
    const double scale = unit_scale(range), mean = scaled_mean(x, n, scale);
    const double squares = pairwise_sum(x, n, [scale, mean](double v) {
        const double deviation = v * scale - mean;
        return deviation * deviation;
    });
    return r * std::sqrt(squares / (n - ddof)) / scale;
}

/// Means of `n_blocks` consecutive blocks of `length` samples; `scale` is their unit_scale().
void block_means(const double* x, Size n_blocks, Size length, double scale, double* means);

}  // namespace synchra::detail
