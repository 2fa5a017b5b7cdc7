#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// Up to four sections (1 + b1 z^-1 + b2 z^-2) / (1 + a1 z^-1 + a2 z^-2), and their joint gain.
struct Cascade {
    static constexpr Size kMostSections = 4;
    /// A state is the level that the input is measured from, then the last two values of the
    /// input and of each section's output.
    static constexpr Size kStateSize = 1 + 2 * (kMostSections + 1);

    Size n_sections;
    double b1[kMostSections], b2[kMostSections], a1[kMostSections], a2[kMostSections];
    double gain;
    /// 1 for a low-pass, else 0.
    double dc_gain;
};

/// One signal in one vector lane. `in` may be `out`.
struct FilterLane {
    const double* in;
    double* out;
    double* state;
};

struct FilterKernels {
    Size lanes;
    /// Filters n samples of up to `lanes` signals, first to last or last to first.
    void (*recurse)(const Cascade& cascade, const FilterLane* signals, Size n_signals, Size n,
                    bool backward);
    /// out[t] = sum over k of taps[k] * x[t + k], for t < n. Reads kOverrun doubles past the end.
    void (*correlate)(const double* x, const double* taps, Size n_taps, Size n, double* out);

    static constexpr Size kOverrun = 64;
};
SYNCHRA_DECLARE_KERNELS(FilterKernels, filter)

}  // namespace synchra
