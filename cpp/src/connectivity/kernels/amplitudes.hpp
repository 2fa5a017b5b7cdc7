// Amplitudes summed by the phase of another signal, with one fast signal in each vector lane.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// Neighbours in time share a bin, so they add to different copies of it.
constexpr Size kBinCopies = 4;

/// A slow signal: its unit phasors, and for each sample its copy of its bin.
struct PhaseBins {
    const double *cosine, *sine;
    const std::int32_t* slots;
};

struct AmplitudeKernels {
    Size lanes;
    /// Writes |z[k]| * scales[k] for `lanes` complex series: n vectors, and up to `lanes` more.
    void (*amplitudes)(const double* const* z, const double* scales, Size n, double* out);
    /// bin * kBinCopies + t % kBinCopies, for phases in turns from -1/2.
    void (*slots)(const double* turns, Size n, Size n_bins, std::int32_t* out);
    /// Adds n vectors of amplitudes to sums[2 + slot], and times the phasors to sums[0] and
    /// sums[1].
    void (*add)(PhaseBins slow, const double* amplitudes, Size n, double* sums);
};
SYNCHRA_DECLARE_KERNELS(AmplitudeKernels, amplitudes)

}  // namespace synchra
