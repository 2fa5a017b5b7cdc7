// Symbols of a series, and the joint counts of one channel's states with others' symbols.
//
// A panel of channels has a row of marks for each time: one byte for each channel and symbol, set
// where the channel shows that symbol. Adding up the rows of all the times at which another channel
// is in one state gives a row of its joint table with every channel of the panel at once.
// That takes one line from the second cache for each time, and finding the symbols about as long.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// Rows of marks are aligned, and a multiple of this many bytes.
constexpr Size kMarkLine = 64;
/// Up to this many symbols, a channel's marks are one word of as many bytes.
constexpr Size kFewStates = 8;
/// Lists of symbols and of times have room for this many more.
constexpr Size kSpareTimes = 64;

struct SymbolKernels {
    /// Where each sample lies from `low` to `high`, in 256 buckets of equal width.
    void (*buckets)(const double* x, Size n, double low, double high, std::uint8_t* out);
    /// Adds one to `bins` wherever the bucket is above `edge`, and lists the times in that bucket.
    /// Returns how many they are.
    Size (*split)(const std::uint8_t* buckets, Size n, std::uint8_t edge, std::uint8_t* bins,
                  std::uint32_t* times);
    /// The Lehmer codes of n patterns of `m` samples. Negating them turns c into m! - 1 - c.
    void (*patterns)(const double* x, Size n, Size m, Size delay, std::uint8_t* out);
    /// Lists the times of each of a few states in turn, and where each list ends. Meanwhile the
    /// n doubles at `ahead` are fetched into the cache.
    void (*gather)(const std::uint8_t* states, Size n, Size n_states, std::uint32_t* times,
                   std::uint32_t* ends, const double* ahead);
    /// Writes `n` rows of `width` marks, `slot` for each channel; their symbols are `stride` apart.
    void (*mark)(const std::uint8_t* symbols, Size stride, Size n_channels, Size slot, Size n,
                 Size width, std::uint8_t* marks);
    /// counts[g] is the sum of the rows at times[ends[g - 1]] to times[ends[g] - 1].
    void (*count)(const std::uint8_t* marks, Size width, const std::uint32_t* times,
                  const std::uint32_t* ends, Size n_groups, std::uint32_t* counts);
    /// Adds row g of `counts` to row rows[g] of `totals`, all of kMarkLine counts.
    void (*fold)(const std::uint32_t* counts, const std::uint8_t* rows, Size n_groups,
                 std::uint32_t* totals);
};
SYNCHRA_DECLARE_KERNELS(SymbolKernels, symbols)

}  // namespace synchra
