// Counting matching templates with bitsets, one pair a bit.
//
// Take a block of 512 templates. In each dimension, row i of a table is the set of the i templates
// of lowest rank, so those in an interval of ranks are the XOR of two rows. ANDing over the
// dimensions leaves the ones that match a query.
#pragma once

#include "complexity/kernels/match_lanes.hpp"

namespace synchra {

constexpr Size kBitBlock = 512;
/// 64-bit words in the table of one dimension.
constexpr Size kBitTableWords = (kBitBlock + 1) * kBitBlock / 64;

/// One thread's memory. `marks` and `summary` are zero between calls.
struct BitTables {
    /// Ranks are below this, which is the rank of a void entry.
    Size n_ranks;
    /// More than n_ranks / 64 + kRankPadding.
    Size n_words;
    /// For each dimension: the table; n_words with a bit for each rank in the block; and for each
    /// of those words, the number of bits in it and in the words before it.
    std::uint64_t* rows;
    std::uint64_t* marks;
    std::uint16_t* through;
    /// n_words / 64 + 1 words: a bit for each word of marks that is not zero.
    std::uint64_t* summary;
};

/// The templates q in [first, last), each against those of the block at positions in
/// [from[q], to[q]). A null pointer leaves that side open. Counts are multiplied by `sign`.
struct BlockQueries {
    Size first, last;
    const std::uint32_t *from, *to;
    int sign;
};

struct MatchBitKernels {
    /// Answers queries against the block that starts at position `base`.
    PairCounts (*block)(const BitTables& tables, const RankColumns<std::uint32_t>& columns,
                        Size base, const BlockQueries* queries, Size n_queries);
    /// Adds points to a table of `width` columns (a multiple of 16) in which [i][j] counts the
    /// points with row < i and column < j. The points of row i have the columns from
    /// columns[starts[i]] up to columns[starts[i + 1]]. `line` is room for one row.
    void (*add_points)(std::uint32_t* table, Size n_rows, Size width, const std::uint32_t* starts,
                       const std::uint32_t* columns, std::uint32_t* line);
};
SYNCHRA_DECLARE_KERNELS(MatchBitKernels, match_bits)

}  // namespace synchra
