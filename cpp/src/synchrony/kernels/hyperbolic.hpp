// Pseudo-hyperbolic distances between channels whose samples lie in the unit disc.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// A channel's window is stored a vector of samples at a time: their real parts, their imaginary
/// parts, then 1 - |z|^2, all in the kernels' own unit. It is padded with z = 0, at most to a
/// multiple of this many samples.
constexpr Size kDiscBlock = 8;
/// Pairs whose disc distances are summed together.
constexpr Size kDiscPairs = 4;

struct VectorSums {
    /// norm(z - w)^2 and Im <z, w>.
    double square, imag;
};

/// A sample z counts as (z - mean) * scale. The scale keeps squares in range.
struct Centring {
    double mean[2], scale;
};

/// Of the real parts, and of the imaginary parts.
struct PartSums {
    double sum[2], square[2];
};

struct HyperbolicKernels {
    PartSums (*part_sums)(const double* z, Size n, Centring by);
    /// Stores n complex samples, centred and then multiplied by `shrink`.
    void (*to_disc)(const double* z, Size n, Centring by, double shrink, double* out);
    /// For each of kDiscPairs pairs, the sum of |z - w| / |1 - conj(w) z| over n samples.
    /// Meanwhile the n doubles at `ahead` are fetched into the cache.
    void (*disc_sums)(const double* const* z, const double* const* w, Size n, const double* ahead,
                      double* sums);
    VectorSums (*vector_sums)(const double* z, const double* w, Size n);
};
SYNCHRA_DECLARE_KERNELS(HyperbolicKernels, hyperbolic)

}  // namespace synchra
