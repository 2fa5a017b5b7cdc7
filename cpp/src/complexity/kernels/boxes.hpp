// Statistics of the boxes that a series is cut into, with one series in each vector lane.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

constexpr Size kMostBoxLanes = 8;

/// `x` has a vector for each of its n samples, and `out` is one vector.
struct BoxKernels {
    Size lanes;
    /// Lays out `lanes` series, each times its unit. `x` has room for `lanes` more samples.
    void (*interleave)(const double* const* series, const double* units, Size n, double* x);
    /// The mean square of the running sum about its line in each box. Boxes start every `step`.
    void (*fluctuation)(const double* x, Size n, Size length, Size step, double* out);
    /// The mean, over the boxes that are not flat, of the range of the running sum of deviations
    /// over the standard deviation (ddof 1). Zero if all are flat.
    void (*rescaled_range)(const double* x, Size n, Size length, double* out);
};
SYNCHRA_DECLARE_KERNELS(BoxKernels, boxes)

}  // namespace synchra
