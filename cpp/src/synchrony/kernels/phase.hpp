// Phases of analytic signals, and histograms of their differences.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// Rows of scratch memory are padded to a multiple of this many doubles.
constexpr Size kPhaseBlock = 32;
/// Pairs whose histograms are counted together.
constexpr Size kPairsAtOnce = 4;
/// Differences are counted over two turns and this many bins, and wrapped afterwards.
constexpr Size kSpareBins = 2;
/// Counts need room for this many bins, even if there are fewer.
constexpr Size kLeastCountRows = 128;

/// Rows of one channel in a window: the unit phasor, zero-padded, and the phase in turns.
struct PhaseRows {
    double *cosine, *sine, *phase;
};

/// Stands for sign * (phase(a) - phase(b)). Swapping the rows and the sign changes no bit.
struct PhasePair {
    PhaseRows a, b;
    double sign;
};

struct PhaseKernels {
    /// Fills the rows from n complex samples; |phase| is at most half a turn. Returns a bound on
    /// the samples' size; NaN if one is zero or not finite.
    double (*polar)(const double* z, Size n, PhaseRows out);
    /// Adds the unit phasors of n complex samples to padded rows; NaN if zero or not finite.
    void (*add_phasors)(const double* z, Size n, double* re, double* im);
    /// For kPairsAtOnce pairs, the histograms of the differences with one bin centred on its
    /// circular mean, as counts[bin][pair]. Which bin comes first is left open. `scratch` has
    /// 2 * n_bins + kSpareBins rows, all zero between calls. Meanwhile the n doubles at `ahead` are
    /// fetched into the cache.
    void (*count_lags)(const PhasePair* pairs, Size n, Size n_bins, const double* ahead,
                       std::uint32_t* scratch, std::uint32_t* counts);
};
SYNCHRA_DECLARE_KERNELS(PhaseKernels, phase)

}  // namespace synchra
