// Counting matching templates by comparing them, one pair a vector lane.
#pragma once

#include "complexity/kernels/ranks.hpp"

namespace synchra {

/// The most samples, and the greatest m, that `all_pairs` takes.
constexpr Size kMostUnsorted = 512, kLongestUnsorted = 3;
/// Templates in a leaf of the kd-tree.
constexpr Size kLeafSize = 64;

/// Pairs that match in every dimension (`a`), and in every dimension but the last (`b`).
struct PairCounts {
    std::int64_t a, b;
};

/// Templates in some order; dimension k of template i is at [k * stride + i]. There, template j
/// matches it if low[i] <= rank[j] < high[i]. A void entry has a rank past every interval and an
/// empty interval, so it matches nothing.
template <class T>
struct RankColumns {
    const T *rank, *low, *high;
    Size stride, n_dims;
};

/// Compares each template p in [first, last) with those after it and before high[p].
/// `first` is a multiple of 32, as is `last` unless only padding follows, where `high` is 0.
template <class T>
using StripKernel = PairCounts (*)(const RankColumns<T>& columns, const std::uint32_t* high,
                                   Size first, Size last);

/// For each template p in [first, last), how many match it in every dimension (`a`) and in all but
/// the last (`b`), itself included. Those in [low[p], high[p]) match it in the dimension of the
/// order. `first` and `last` are as for a strip, and the counts are written in whole vectors.
template <class T>
using EachKernel = void (*)(const RankColumns<T>& columns, const std::uint32_t* low,
                            const std::uint32_t* high, Size first, Size last, T* a, T* b);

struct MatchLaneKernels {
    Size vector_bytes;
    /// Compares every pair of templates of consecutive samples, m >= 1, without ranking them.
    PairCounts (*all_pairs)(const double* x, Size n, Size m, double tolerance);
    StripKernel<std::uint16_t> strip16;
    StripKernel<std::uint32_t> strip32;
    EachKernel<std::uint16_t> each16;
    EachKernel<std::uint32_t> each32;
    /// Compares the kLeafSize templates from `one` with those from `other`, in `n_dims` >= 1
    /// of the dimensions, of which the columns' last one comes last.
    PairCounts (*leaves)(const RankColumns<std::uint32_t>& columns, Size one, Size other,
                         const Size* dims, Size n_dims);
};
SYNCHRA_DECLARE_KERNELS(MatchLaneKernels, match_lanes)

}  // namespace synchra
