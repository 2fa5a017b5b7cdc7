// Convolution with wavelets, with one series in each vector lane.
//
// A series is transformed once, and then back for each wavelet. Its frequencies are never sorted.
#pragma once

#include "spectral/kernels/passes.hpp"

namespace synchra {

struct WaveletKernels {
    Size lanes;
    /// The spectra of `lanes` real series x[k] * scales[k] of n samples, padded with zeros: plan.n
    /// vectors of real parts, each followed by one of imaginary parts.
    void (*forward)(const Passes& plan, const double* const* x, const double* scales, Size n,
                    double* spectra);
    /// Multiplies them by a wavelet's plan.n complex gains, transforms back in `scratch`, and
    /// writes every `decim`-th time until there are `n_kept`. Each vector of times is a tile,
    /// `tile_step` doubles after the last, with a spectrum (cross_spectra.hpp) for each series in
    /// turn. `noise` is the rounding error of each series.
    void (*convolve)(const Passes& plan, const double* spectra, const double* gains, Size decim,
                     Size n_kept, const double* noise, double* tiles, Size tile_step,
                     double* scratch);
};
SYNCHRA_DECLARE_KERNELS(WaveletKernels, wavelets)

}  // namespace synchra
