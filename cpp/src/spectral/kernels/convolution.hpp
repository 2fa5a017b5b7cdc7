// Circular convolution through a Fourier transform that is never put in order.
//
// The n points are a matrix of a few long rows. Its columns are transformed, turned by twiddles,
// and then its rows are: always a strip of them at once, one in each vector lane. Transforming back
// undoes the same passes, so no pass has to sort the frequencies.
//
// The rows take most of the time, and are bound by multiply-adds. The columns are bound by shuffles
// and stores: they read the input where it lies and write the result where it belongs, from
// registers if they have 4, 7 or 8 points. Memory is fetched while the rows are transformed.
#pragma once

#include "spectral/kernels/passes.hpp"

namespace synchra {

/// Here, `lanes` complex numbers are a vector of real parts and one of imaginary parts.
struct ConvolutionPlan {
    /// A column has `columns.n` points, and a row `rows.n`. Strips at the edge have spare lanes.
    Passes columns, rows;
    /// With f the frequency that a column's transform leaves at place i, the twiddle of column c is
    /// exp(-2 pi i f c / n). It is split into [strip][i] for the strip's first column, as complex
    /// numbers, and [i] for the lanes, which hold the columns 0, lanes / 2, 1, lanes / 2 + 1...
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
    /// The same with its first in.n points read as real values, divided by in.scale and delayed by
    /// one, circularly. Writes 2 * in.n complex numbers, with in.x as real parts and those values
    /// as imaginary parts.
    void (*convolve_beside)(const ConvolutionPlan& plan, const ConvolutionInput& in,
                            const double* spectrum, double* out);
};
SYNCHRA_DECLARE_KERNELS(ConvolutionKernels, convolution)

}  // namespace synchra
