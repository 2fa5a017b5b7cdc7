// Circular convolution through a Fourier transform that is never put in order.
//
// The n points are a matrix, row by row. Its columns are transformed, turned by twiddles, and then
// its rows are: always a strip of them at once, one in each vector lane, in the nearest cache.
// Transforming back undoes the same passes, so no pass has to sort the frequencies.
#pragma once

#include "spectral/kernels/passes.hpp"

namespace synchra {

/// Here, `lanes` complex numbers are a vector of real parts and one of imaginary parts.
struct ConvolutionPlan {
    /// A column has `columns.n` points, and a row `rows.n`. Both are padded to whole strips.
    Passes columns, rows;
    /// With f the frequency that a column's transform leaves at place i, the twiddle of column c is
    /// exp(-2 pi i f c / n). It is split into [strip][i] for the strip's first column, as complex
    /// numbers, and [i] for the lanes.
    const double *strip_twiddles, *lane_twiddles;
    /// The padded matrix, and a strip of columns.
    double *matrix, *strip;
};

/// The points (x - mean) * scale in both parts, and zeros from number `n` on.
struct ConvolutionInput {
    const double* x;
    Size n;
    double mean, scale;
};

struct ConvolutionKernels {
    Size lanes;
    /// Leaves the spectrum in `plan.matrix`.
    void (*transform)(const ConvolutionPlan& plan, const ConvolutionInput& in);
    /// Writes n times the convolution with the filter of that spectrum. `out` may be the input, and
    /// has room for `lanes` more points.
    void (*convolve)(const ConvolutionPlan& plan, const ConvolutionInput& in,
                     const double* spectrum, double* out);
};
SYNCHRA_DECLARE_KERNELS(ConvolutionKernels, convolution)

}  // namespace synchra
