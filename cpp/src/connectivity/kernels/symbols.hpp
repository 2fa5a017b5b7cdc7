// Symbols of a series, and the joint counts of one channel's states with others' symbols.
//
// A panel of channels has a row of marks for each time: one byte for each channel and symbol, set
// where the channel shows that symbol. Adding up the rows of all the times at which another channel
// is in one state gives a row of its joint table with every channel of the panel at once.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// Rows of marks are aligned, and a multiple of this many bytes.
constexpr Size kMarkLine = 64;

struct SymbolKernels {
    /// Where each sample lies from `low` to `high`, in `n_buckets` of equal width.
    void (*buckets)(const double* x, Size n, double low, double high, Size n_buckets,
                    std::int32_t* out);
    /// The Lehmer codes of n patterns of `m` samples. Negating them turns c into m! - 1 - c.
    void (*patterns)(const double* x, Size n, Size m, Size delay, std::uint8_t* out);
    /// Writes `n` rows of `width` marks; the symbols of the channels are `stride` apart.
    void (*mark)(const std::uint8_t* symbols, Size stride, Size n_channels, Size n_symbols, Size n,
                 Size width, std::uint8_t* marks);
    /// counts[g] is the sum of the rows at times[ends[g - 1]] to times[ends[g] - 1].
    void (*count)(const std::uint8_t* marks, Size width, const std::uint32_t* times,
                  const std::uint32_t* ends, Size n_groups, std::uint32_t* counts);
};
SYNCHRA_DECLARE_KERNELS(SymbolKernels, symbols)

}  // namespace synchra
