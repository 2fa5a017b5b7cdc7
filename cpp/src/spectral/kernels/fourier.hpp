// The passes over a series that come before and after an FFT.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// Of the doubles at even and at odd positions: of the real and imaginary parts, if complex.
/// A NaN or an infinity shows in its sum.
struct PartStatistics {
    double low[2], high[2], sum[2];
};

struct FourierKernels {
    /// Of n >= 2 doubles.
    PartStatistics (*survey)(const double* x, Size n);
    /// out = (x - mean) * scale * taper; `taper` may be null.
    void (*centre)(const double* x, Size n, double mean, double scale, const double* taper,
                   double* out);
    /// n complex samples from their parts.
    void (*interleave)(const double* re, const double* im, Size n, double* out);
    /// (z[k] + m) / 2 + twiddles[k] (z[k] - m) with m = conj(mirror[-k]), for n complex numbers,
    /// as far as whole vectors go. Returns how far that is.
    Size (*untangle)(const double* z, const double* mirror, const double* twiddles, Size n,
                     double* re, double* im);
};
SYNCHRA_DECLARE_KERNELS(FourierKernels, fourier)

}  // namespace synchra
