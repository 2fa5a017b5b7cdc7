// The passes of a radix sort, and from sorted samples to the intervals of ranks that match.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// Elements that a kernel may touch past the end of an array of ranks or sorted samples.
constexpr Size kRankPadding = 64;

/// A key is `count` digits, 2 or 3, of `width` bits. An item is a key above a 32-bit index.
struct Digits {
    int count, width;
};

struct RankKernels {
    /// Items whose keys are (x[i] - low) * scale, rounded down.
    void (*linear_items)(const double* x, Size n, double low, double scale, std::uint64_t* items);
    /// starts[(d << width) + v] = the number of items whose digit d is under v.
    void (*count_digits)(const std::uint64_t* items, Size n, Digits digits, std::uint32_t* starts);
    /// A stable sort by digit d, which uses up its starts.
    void (*distribute)(const std::uint64_t* from, Size n, Digits digits, int d,
                       std::uint32_t* starts, std::uint64_t* to);
    /// The index and the sample of each item.
    void (*collect)(const std::uint64_t* items, Size n, const double* x, std::uint32_t* order,
                    double* sorted);
    /// The first p >= `first` >= 1 with values[p] < values[p - 1], or n.
    Size (*next_descent)(const double* values, Size first, Size n);
    /// high[p] = number of q with sorted[q] - sorted[p] <= tolerance. The padding is NaN.
    void (*reach)(const double* sorted, Size n, double tolerance, std::uint32_t* high);
    /// low[q] = number of p with high[p] <= q, for q <= n; rank inverts order. Sums high.
    std::int64_t (*invert)(const std::uint32_t* high, const std::uint32_t* order, Size n,
                           std::uint32_t* low, std::uint32_t* rank);
    /// Each of n ranks of 16 bits, with its interval, in one word.
    void (*pack)(const std::uint32_t* low, const std::uint32_t* high, Size n,
                 std::uint64_t* packed);
    /// Row p gets the rank shifted[order[p]] and its interval.
    void (*fill_column)(const std::uint64_t* packed, const std::uint32_t* shifted,
                        const std::uint32_t* order, Size n, std::uint16_t* rank, std::uint16_t* low,
                        std::uint16_t* high);
};
SYNCHRA_DECLARE_KERNELS(RankKernels, ranks)

}  // namespace synchra
