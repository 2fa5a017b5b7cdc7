// First and second moments of a set of channels.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// Position of entry (i, j), j <= i, in a lower triangle packed by rows.
static constexpr Size packed(Size i, Size j = 0) { return i * (i + 1) / 2 + j; }

/// Channel c is `first + c * stride`; each sample x counts as x * scale[c] + shift[c].
/// `scale` may be null.
struct ShiftedChannels {
    const double* first;
    Size stride, n_channels;
    const double* scale;
    const double* shift;
};

struct MomentKernels {
    /// Doubles of aligned scratch memory that `accumulate` needs.
    Size (*scratch_size)(Size n_channels);
    /// `after` = `before` + the moments of samples [start, start + n); the two may be the same.
    /// Moments are the packed sums of products, then the n_channels plain sums.
    void (*accumulate)(const ShiftedChannels& x, Size start, Size n, const double* before,
                       double* after, double* scratch);
};
SYNCHRA_DECLARE_KERNELS(MomentKernels, moments)

}  // namespace synchra
