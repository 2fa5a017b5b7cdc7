// Sums over time of terms of two analytic signals.
//
// A short stretch of every channel is staged, so that all pairs read it from the nearest cache.
// Each sum is a vector with time along its lanes. Products bound it: a pair's vector takes seven
// of them for the orthogonal terms and nine, with the comparisons, for all of phase locking.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// A staged channel is three rows of kStretch doubles, with zeros past the samples.
constexpr Size kStretch = 64, kStagedSize = 3 * kStretch;
constexpr Size kRims = 4;

/// The pairs of one channel with kRims others, as offsets into the staged channels.
struct Fan {
    std::int32_t hub, rims[kRims];
};

/// With x the hub, y the rim, S = x conj(y), U = S / |S| and I = Im S.
enum PairTerm {
    kPhasorTerms,      ///< Re U, Im U
    kLagTerms,         ///< I, |I|
    kLockingTerms,     ///< Re U, Im U, I, |I|, and the sign of Im U where it is past kLeastLag
    kEnvelopeTerms,    ///< |x| |y|
    kOrthogonalTerms,  ///< p, p^2, q, q^2, |I|, for p = |I| / |y| and q = |I| / |x|
    kPairTerms,
};
constexpr Size kSumsOfTerm[kPairTerms] = {2, 2, 5, 1, 5};
/// A lag below this many radians may be the rounding error of a filter.
constexpr double kLeastLag = 1e-9;

/// Lines of memory to fetch while a kernel works: `n_lines` from each of the `rows` in turn.
struct Upcoming {
    const double* const* rows;
    Size n_rows, offset, n_lines;
};

struct PairSumKernels {
    Size lanes;
    /// Stages n <= kStretch complex samples times `scale`, which brings their peak near one, and
    /// adds to the vector of sums of |z|^2. That becomes NaN if a sample is zero beside the peak.
    void (*stage_parts)(const double* z, Size n, double scale, double* staged, double* moments);
    /// The same with the unit phasors and amplitudes, and a second vector for the sums of |z|.
    void (*stage_polar)(const double* z, Size n, double scale, double* staged, double* moments);
    /// Adds a stretch to sums[fan][rim][sum]. Only kLagTerms takes `stage_parts`.
    void (*add[kPairTerms])(const double* staged, const Fan* fans, Size n_fans, double* sums,
                            Upcoming upcoming);
    /// The sum of the lanes of each of n vectors, which are then set to zero.
    void (*collect)(double* vectors, Size n, double* totals);
};
SYNCHRA_DECLARE_KERNELS(PairSumKernels, pair_sums)

}  // namespace synchra
