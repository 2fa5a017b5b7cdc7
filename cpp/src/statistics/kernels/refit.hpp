// Test statistics under several rearrangements at once, one in each lane.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// Rearrangements in a batch.
constexpr Size kBatch = 16;
/// Features are taken this many at a time.
constexpr Size kTogether = 4;

struct Refit {
    /// (n_columns, n_rows, kBatch): the rearranged basis.
    const double* weights;
    Size n_rows, n_columns, n_effect;
    /// The error's degrees of freedom over the effect's.
    double df_ratio;
    /// Above 0 for Welch's t: the size of the group whose weights are 1.
    double n_second;
    double threshold;
};

struct RefitKernels {
    /// `data` is (n_features, n_rows), each of unit length, with n_features a multiple of
    /// kTogether. Writes (n_features, kBatch) statistics, and for each feature a bit for each that
    /// passes the threshold. Raises the kBatch values of `largest` to the magnitudes met.
    void (*statistics)(const Refit& model, const double* data, Size n_features, double* out,
                       unsigned* passed, double* largest);
};
SYNCHRA_DECLARE_KERNELS(RefitKernels, refit)

}  // namespace synchra
