// Sums of the cross-spectrum S = X conj(Y), with frequency bins in the vector lanes.
//
// A spectrum is rows of `width` doubles: the magnitude over all tapers, a bound on its rounding
// error, then the real and the imaginary parts for each taper. Im S is set to zero where it is
// within error(X) |Y| + error(Y) |X|, so that a scaled copy shows no lag.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// Widths, and the ranges that the kernels take, are multiples of this.
constexpr Size kSpectrumBlock = 8;
constexpr Size kMagnitudeRow = 0, kErrorRow = 1, kFirstCoefficientRow = 2;

/// The part of a coefficient's error that grows with it: the FFT's, and that of earlier filters.
constexpr double kRelativeError = 1e-10;

struct SpectrumShape {
    Size width, n_tapers;
};

/// Over the bins of a band, with I = Im S.
struct BandSums {
    double imag, absolute, square;
    /// Of I / |S| and of |I| / |S|; only if asked for.
    double unit, absolute_unit;
};

/// Sums over epochs come in groups of rows, stored in this order if present.
enum EpochSumGroup : unsigned {
    kCoherenceSums = 1,  ///< Re S, I, |X|^2, |Y|^2
    kPhaseSums = 2,      ///< Re S / |S|, I / |S|
    kLagSums = 4,        ///< I, |I|, I^2
    kSignSums = 8,       ///< sign(I)
};
constexpr Size kCoherenceRows = 4, kPhaseRows = 2, kLagRows = 3;

/// The epochs of many pairs in spectra that are one vector wide, with one taper. Pair p is the
/// entries ends[p - 1] to ends[p] - 1, each two offsets into the spectra.
struct EpochsOfPairs {
    const std::uint32_t *offsets, *ends;
    Size n_pairs;
    /// The doubles of those spectra. As many after them are fetched for the next call.
    Size size;
};

struct CrossSpectraKernels {
    /// Fills in the first two rows; `noise` is the rounding error that every bin has.
    void (*finish)(double* spectrum, SpectrumShape shape, double noise);
    /// Over the slots [first, stop) of two spectra with one taper.
    BandSums (*band_sums)(const double* x, const double* y, Size width, Size first, Size stop,
                          bool with_units);
    /// Adds the slots [first, stop) of the spectra x[e] and y[e] of `n_epochs`, in order, to the
    /// rows of `groups` in `sums`, which begin at the first slot and are `stride` apart.
    void (*add_epochs)(const double* const* x, const double* const* y, Size n_epochs,
                       SpectrumShape shape, Size first, Size stop, unsigned groups, double* sums,
                       Size stride);
    /// The same for many pairs, whose sums follow one another.
    void (*add_pairs)(const double* spectra, EpochsOfPairs pairs, unsigned groups, double* sums);
};
SYNCHRA_DECLARE_KERNELS(CrossSpectraKernels, cross_spectra)

}  // namespace synchra
