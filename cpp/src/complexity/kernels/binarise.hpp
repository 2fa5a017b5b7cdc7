// The inner loops of Lempel-Ziv complexity: selection, binarising and the search for a match.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// Elements that a kernel may touch past the end of its output or of a list of candidates.
constexpr Size kBinarisePadding = 16;

struct SideCounts {
    Size below, above;
};

/// Earlier places at which a phrase may be found. Each has the 32 bits that follow it, the first
/// one highest, and the length of the run before it. One qualifies if that is at least `run`.
struct PhraseCandidates {
    const std::uint32_t* windows;
    const std::int32_t* runs;
    Size n;
    std::uint32_t window;
    std::int32_t run;
};

struct BinariseKernels {
    SideCounts (*count_sides)(const double* x, Size n, double pivot);
    /// Copies the samples above the pivot, or those below it, to `out`, which may be `x`.
    void (*keep_side)(const double* x, Size n, double pivot, bool above, double* out);
    /// Bit 63 - i % 64 of words[i / 64] is x[i] > level. The last word is filled with zeros.
    void (*pack)(const double* x, Size n, double level, std::uint64_t* words);
    /// The least XOR of `window` with that of a qualifying candidate: the longest common prefix.
    std::uint32_t (*closest)(const PhraseCandidates& candidates);
    /// The first qualifying candidate from `first` on whose window is equal, or n.
    Size (*next_equal)(const PhraseCandidates& candidates, Size first);
};
SYNCHRA_DECLARE_KERNELS(BinariseKernels, binarise)

}  // namespace synchra
