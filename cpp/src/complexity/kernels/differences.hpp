// Sums over the differences between samples of a series.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// Sums of squared deviations from their means: of a series, its differences, and theirs.
struct DifferenceSquares {
    double samples, first, second;
};

/// A count, and the sum of the squared samples, which shows in passing whether they are finite.
struct Changes {
    std::int64_t count;
    double squares;
};

/// Weights that `weighted_path` may read past one period.
constexpr Size kWeightPadding = 72;

/// A series has at least three samples.
struct DifferenceKernels {
    /// The sum of |x[t + 1] - x[t]|.
    double (*path)(const double* x, Size n);
    /// The sum of |x[t + lag] - x[t]| weights[t % lag]. The weights repeat in their padding.
    double (*weighted_path)(const double* x, Size n, Size lag, const double* weights);
    /// How often the sign bit of x - level changes.
    Changes (*crossings)(const double* x, Size n, double level);
    /// How often a fall is followed by a step that is none, or the reverse.
    Changes (*turns)(const double* x, Size n);
    DifferenceSquares (*squares)(const double* x, Size n, double mean);
};
SYNCHRA_DECLARE_KERNELS(DifferenceKernels, differences)

}  // namespace synchra
