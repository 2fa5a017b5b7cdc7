// Chooses the algorithm for a series, from its length and the pairs that match in one dimension.
#include "complexity/templates/counter.hpp"

#include <cmath>
#include <limits>

namespace synchra::detail {
namespace {

using std::uint32_t;

constexpr double kNever = std::numeric_limits<double>::infinity();
constexpr Size kLongestShort = UINT16_MAX;

/// Nanoseconds for each unit of work, from bench/complexity/crossover.py. Only their ratios matter.
struct Prices {
    double sample_pair;   ///< unsorted: any pair of templates
    double ranking;       ///< all the others: sorting a sample and laying out its template
    double comparison;    ///< direct: a candidate pair, in one dimension, in 16-bit lanes
    double block_query;   ///< bitset: a template against a block, in one dimension
    double block_entry;   ///< bitset: entering a template in a table, in one dimension
    double grid_point;    ///< grid: a template, in one dimension
    double tree_level;    ///< kdtree: building one level, for a template
    double tree_compare;  ///< kdtree: a pair from two leaves, in one dimension
};

const Prices& prices() {
    static constexpr Prices kByWidth[] = {{0.7, 30.0, 0.10, 12.0, 20.0, 200.0, 20.0, 0.20},
                                          {0.5, 28.0, 0.045, 5.0, 12.0, 110.0, 20.0, 0.08},
                                          {0.33, 25.0, 0.025, 4.0, 12.0, 100.0, 20.0, 0.05}};
    return kByWidth[SYNCHRA_KERNELS(match_lanes).vector_bytes / 32];
}

/// A short series is compared in less time than it takes to rank.
bool quicker_unsorted(Size n, const SampleEntropyOptions& o) {
    return o.algorithm == MatchAlgorithm::automatic && o.delay == 1 && o.m >= 1 &&
           o.m <= kLongestUnsorted && n <= kMostUnsorted &&
           n * prices().sample_pair / 2 < prices().ranking;
}

struct Plan {
    MatchAlgorithm algorithm;
    /// Predicted nanoseconds.
    double cost;
};

/// The cheapest of the algorithms whose cost is known in advance.
Plan cheapest(Size n, Size m, double n_candidates) {
    const Prices& price = prices();
    const double direct = m * n_candidates * price.comparison * (n > kLongestShort ? 2 : 1);
    const double bitset =
        m * ((n_candidates / 512 + n) * price.block_query + n * price.block_entry);
    const double grid = m <= 2 ? m * n * price.grid_point * (0.5 + std::sqrt(n) / 2000) : kNever;
    if (direct <= std::min(bitset, grid)) return {MatchAlgorithm::direct, direct};
    return bitset <= grid ? Plan{MatchAlgorithm::bitset, bitset} : Plan{MatchAlgorithm::grid, grid};
}

/// What a kd-tree saves is known only once it is built: try it if that costs little by comparison.
bool worth_a_tree(Size n, const Plan& plan) {
    constexpr double kLargestShare = 0.15;
    return plan.algorithm == MatchAlgorithm::bitset &&
           n * std::log2(2.0 + n / double{kLeafSize}) * prices().tree_level <
               kLargestShare * plan.cost;
}

/// Sorted along dimension 0, a template's candidates are the few that follow it.
/// With s such pairs in all, comparing them costs O(m (n + s / lanes)). At 1,000 samples that is
/// under a third of the time: the rest is the scattered loads and stores of sorting and ranking.
template <class T>
PairCounts count_directly(const Embedding& e, TemplateTable<T>& table, StripKernel<T> kernel) {
    constexpr Size kTask = 128;
    constexpr std::int64_t kLeastSharedWork = 20'000'000;
    const Size n = e.ranking.n;
    const RankColumns<T> columns = table.sort_along_first(e);
    const uint32_t* high = e.ranking.high.data();
    if (e.ranking.n_matches < kLeastSharedWork / e.m) return kernel(columns, high, 0, n);
    SharedCounts counts;
    parallel((n + kTask - 1) / kTask, e.execution, [&](Worker& worker) {
        for (Size i; worker.next(i);) {
            counts.add(kernel(columns, high, i * kTask, std::min(n, (i + 1) * kTask)));
        }
    });
    return counts.total();
}

}  // namespace

PairCounts MatchCounter::count(const double* x, Size n, const Range& range, double tolerance) {
    const std::int64_t all_pairs = std::int64_t{n} * (n - 1) / 2;
    if (options_.strict) {
        if (tolerance == 0.0) return {0, options_.m == 0 ? all_pairs : 0};
        tolerance = std::nextafter(tolerance, 0.0);
    }
    if (quicker_unsorted(n, options_)) {
        return SYNCHRA_KERNELS(match_lanes).all_pairs(x, n, options_.m, tolerance);
    }
    ranking_.build(x, n, range, tolerance, options_.m * options_.delay, execution_);
    return options_.m == 0 ? PairCounts{ranking_.n_matches, all_pairs} : count_ranked();
}

double MatchCounter::approximate_entropy(const double* x, Size n, const Range& range,
                                         double tolerance, PairCounts* pairs) {
    if (options_.strict) tolerance = std::nextafter(tolerance, 0.0);
    ranking_.build(x, n, range, tolerance, options_.m * options_.delay, execution_);
    if (pairs != nullptr) *pairs = count_ranked();
    const MatchLaneKernels& kernels = SYNCHRA_KERNELS(match_lanes);
    return n <= kLongestShort ? entropy_of_each(short_table_, kernels.each16)
                              : entropy_of_each(table_, kernels.each32);
}

/// With s pairs that match in one dimension, this costs O(m (n + s / lanes)).
template <class T>
double MatchCounter::entropy_of_each(TemplateTable<T>& table, EachKernel<T> kernel) {
    constexpr Size kTask = 2048;
    const Embedding e{ranking_, options_.m, options_.delay, execution_};
    const Size n = ranking_.n;
    const RankColumns<T> columns = table.lay_out_first(e);
    const Scratch<T> a(n + kRankPadding), b(n + kRankPadding);
    const Size size = ranking_.n_matches * e.m < 100'000'000 ? kTask : 32;
    parallel((n + size - 1) / size, execution_, [&](Worker& worker) {
        for (Size i; worker.next(i);) {
            kernel(columns, ranking_.low.data(), ranking_.high.data(), i * size,
                   std::min(n, (i + 1) * size), a.data(), b.data());
        }
    });
    MeanLogarithm longer, shorter;
    for (Size t = 0; t < e.n_templates() + e.delay; ++t) {
        shorter.add(b[ranking_.rank[t]]);
        if (t < e.n_templates()) longer.add(a[ranking_.rank[t]]);
    }
    return shorter.of_shares() - longer.of_shares();
}

PairCounts MatchCounter::count_ranked() {
    const Embedding e{ranking_, options_.m, options_.delay, execution_};
    const PairCounts counts = count_templates(e);
    return {counts.a, e.m == 1 ? matching_samples(e.n_templates()) : counts.b};
}

/// Matching pairs among the first `n_first` samples.
std::int64_t MatchCounter::matching_samples(Size n_first) {
    const Size n = ranking_.n;
    uint32_t* before = spare_.reserve(n + 1);
    before[0] = 0;
    for (Size p = 0; p < n; ++p) before[p + 1] = before[p] + (ranking_.order[p] < n_first ? 1 : 0);
    std::int64_t pairs = 0;
    for (Size p = 0; p < n; ++p) {
        if (ranking_.order[p] < n_first) pairs += before[ranking_.high[p]] - before[p + 1];
    }
    return pairs;
}

PairCounts MatchCounter::count_templates(const Embedding& e) {
    const Size n = ranking_.n;
    const bool automatic = options_.algorithm == MatchAlgorithm::automatic;
    const Plan plan =
        automatic ? cheapest(n, e.m, ranking_.n_matches) : Plan{options_.algorithm, kNever};
    if (plan.algorithm == MatchAlgorithm::direct) {
        const MatchLaneKernels& kernels = SYNCHRA_KERNELS(match_lanes);
        return n <= kLongestShort ? count_directly(e, short_table_, kernels.strip16)
                                  : count_directly(e, table_, kernels.strip32);
    }
    if (plan.algorithm == MatchAlgorithm::grid) return count_with_grid(e, table_);
    if (automatic ? worth_a_tree(n, plan) : plan.algorithm == MatchAlgorithm::kdtree) {
        const auto counts = count_with_kdtree(e, table_, plan.cost / prices().tree_compare);
        if (counts) return *counts;
    }
    return count_with_bitsets(e, table_);
}

}  // namespace synchra::detail
