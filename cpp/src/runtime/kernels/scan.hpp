// Single passes over a series.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// The extremes mean nothing unless `finite` is set.
struct Range {
    double low, high;
    bool finite;
};

struct ScanKernels {
    /// Least and greatest of n >= 1 samples, and whether all are finite.
    Range (*range)(const double* x, Size n);
    /// Index of the first NaN or infinity, or n.
    Size (*first_non_finite)(const double* x, Size n);
};
SYNCHRA_DECLARE_KERNELS(ScanKernels, scan)

}  // namespace synchra
