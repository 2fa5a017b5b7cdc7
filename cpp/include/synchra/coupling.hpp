// Coupling of the amplitude of fast signals to the phase of slow ones.
#pragma once

#include "synchra/runtime.hpp"
#include "synchra/types.hpp"

namespace synchra {

constexpr Index kMostCouplingBins = 360;

/// Each is (n_items * n_slow * n_fast * n_shifts, n_windows). NaN where a signal is not finite or
/// its real part is constant, or a slow one has a sample of zero.
struct Coupling {
    /// 1 - H / ln(n_bins), with H the entropy of the mean amplitudes in the bins of phase (Tort et
    /// al. 2010). Also NaN if a bin is empty.
    RowMatrix tort;
    /// The mean of amplitude * exp(i phase), whose length is that of Canolty et al. (2006).
    ComplexRowMatrix vector;
    /// The mean amplitude.
    RowMatrix amplitude;
};

/// For each item, every channel of `slow` with every channel of `fast`; both are analytic signals
/// of the same length. The amplitudes of a window are rotated forward by each of `shifts` samples:
/// zero gives the measure, and others its surrogates.
Coupling phase_amplitude_coupling(const ComplexBatch& slow, const ComplexBatch& fast,
                                  Windows windows, Index n_bins,
                                  const std::vector<Index>& shifts = {0},
                                  const Execution& execution = {});

}  // namespace synchra
