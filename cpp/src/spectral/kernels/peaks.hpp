// Gaussian peaks and the normal equations of a fit. Rows are padded to a multiple of kFitBlock.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

constexpr Size kFitBlock = 8;

/// The part of a row outside which it counts as zero. Both ends are multiples of kFitBlock.
struct Span {
    Size first, stop;
};

/// Three rows for each span, `width` apart: the derivatives of a model by three parameters.
struct Derivatives {
    const double* rows;
    const Span* spans;
    Size n_spans, width;
};

struct PeakKernels {
    /// Takes the Gaussian (centre, height, deviation) at `peak` off `residual`, and writes its
    /// three rows of derivatives.
    void (*subtract)(const double* frequencies, Span span, const double* peak, Size width,
                     double* residual, double* rows);
    /// The rows' products with each other, as the upper triangle of `matrix`, and with `residual`.
    void (*normal_equations)(const Derivatives& derivatives, const double* residual, double* matrix,
                             double* gradient);
};
SYNCHRA_DECLARE_KERNELS(PeakKernels, peaks)

}  // namespace synchra
