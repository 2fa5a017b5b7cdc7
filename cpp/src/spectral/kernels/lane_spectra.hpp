// Some bins of the spectra of tapered real series, with one series in each vector lane.
#pragma once

#include "spectral/kernels/passes.hpp"

namespace synchra {

/// The samples (x - mean) * scale * taper, and the rows for their coefficients.
struct TaperedSeries {
    const double *x, *taper;
    double mean, scale;
    double *re, *im;
};

/// The samples are transformed as complex pairs. With z and m the results at `place` and `mirror`,
/// a bin is weight * (z + conj(m)) + twiddle * (z - conj(m)).
struct BinRecipe {
    Size place, mirror;
    double weight, twiddle[2];
};

struct LaneSpectraKernels {
    Size lanes;
    /// For `lanes` series of 2 * plan.n samples, and a multiple of `lanes` bins. `scratch` has a
    /// vector for each sample, and `lanes` more.
    void (*transform)(const Passes& plan, const TaperedSeries* series, const BinRecipe* bins,
                      Size n_bins, double* scratch);
};
SYNCHRA_DECLARE_KERNELS(LaneSpectraKernels, lane_spectra)

}  // namespace synchra
