// The templates of one series as integer ranks, and the algorithms that count their matches.
#pragma once

#include <algorithm>
#include <atomic>
#include <optional>

#include "complexity/kernels/match_lanes.hpp"
#include "complexity/ranking.hpp"
#include "runtime/aligned.hpp"
#include "runtime/parallel.hpp"

namespace synchra::detail {

/// Template t is the samples t, t + delay, ..., t + m * delay: its dimensions 0 to m.
struct Embedding {
    const Ranking& ranking;
    Size m, delay;
    /// Its `poll` is always set.
    const Execution& execution;

    Size n_templates() const { return ranking.n - m * delay; }
};

/// The ranks that match a sample: from `low` up to, and without, `high`.
struct RankInterval {
    std::uint32_t low, high;
};

/// Lays templates out for the kernels. T must hold the number of samples.
template <class T>
class TemplateTable {
  public:
    /// Makes room for `n_dims` columns of `n_rows`, each followed by void entries.
    RankColumns<T> reshape(const Ranking& ranking, Size n_dims, Size n_rows) {
        stride_ = (n_rows / kRankPadding + 2) * kRankPadding;
        plane_ = n_dims * stride_;
        T* cells = cells_.reserve(3 * plane_);
        for (Size column = 0; column < 3 * n_dims; ++column) {
            T* padding = cells + column * stride_ + n_rows;
            std::fill_n(padding, kRankPadding, column < n_dims ? T(ranking.n) : T(0));
        }
        return {cells, cells + plane_, cells + 2 * plane_, stride_, n_dims};
    }

    /// Gives the rows [first, last) of a column the rank rank_of(row), and its interval_of(rank).
    template <class RankOf, class IntervalOf>
    void fill(Size column, Size first, Size last, RankOf rank_of, IntervalOf interval_of) {
        T *ranks = cells_.data() + column * stride_, *low = ranks + plane_, *high = low + plane_;
#pragma GCC unroll 4
        for (Size row = first; row < last; ++row) {
            const std::uint32_t rank = rank_of(row);
            const RankInterval interval = interval_of(rank);
            ranks[row] = rank;
            low[row] = interval.low;
            high[row] = interval.high;
        }
    }

    /// Row p is the template that has rank p in dimension `axis`, and the columns are its other
    /// dimensions. They are void where they would lie outside the series.
    /// Those before the axis take their intervals from earlier(dimension), not from the ranking.
    template <class Earlier>
    RankColumns<T> lay_out(const Embedding& e, Size axis, Earlier earlier) {
        const Size n = e.ranking.n, chunk = kChunk / e.m + 1;
        const RankColumns<T> columns = reshape(e.ranking, e.m, n);
        const auto fill_rows = [&](Size first, Size last) {
            for (Size dim = 0; dim <= e.m; ++dim) {
                const auto rank_of = [shifted = e.ranking.rank + (dim - axis) * e.delay,
                                      order = e.ranking.order.data()](Size p) {
                    return shifted[order[p]];
                };
                if (dim < axis) fill(dim, first, last, rank_of, earlier(dim));
                if (dim > axis) fill(dim - 1, first, last, rank_of, intervals(e.ranking));
            }
        };
        if (n <= chunk) {
            fill_rows(0, n);
        } else {
            parallel((n + chunk - 1) / chunk, e.execution, [&](Worker& worker) {
                for (Size i; worker.next(i);) fill_rows(i * chunk, std::min(n, (i + 1) * chunk));
            });
        }
        return columns;
    }

    /// The same, with the first column void wherever any is.
    template <class Earlier>
    RankColumns<T> sort_along(const Embedding& e, Size axis, Earlier earlier) {
        const RankColumns<T> columns = lay_out(e, axis, earlier);
        make_void(e.ranking, 0, axis * e.delay);
        make_void(e.ranking, axis * e.delay + e.n_templates(), e.ranking.n);
        return columns;
    }

    RankColumns<T> lay_out_first(const Embedding& e) {
        const Ranking& r = e.ranking;
        if constexpr (sizeof(T) == 2) {
            const RankKernels& kernels = SYNCHRA_KERNELS(ranks);
            const RankColumns<T> columns = reshape(r, e.m, r.n);
            kernels.pack(r.low.data(), r.high.data(), r.n + 1, packed_.reserve(r.n + 1));
            for (Size k = 0; k < e.m; ++k) {
                if (k % 256 == 255) e.execution.poll();
                T* ranks = &cells_[k * stride_];
                kernels.fill_column(packed_.data(), r.rank + (k + 1) * e.delay, r.order.data(), r.n,
                                    ranks, ranks + plane_, ranks + 2 * plane_);
            }
            return columns;
        } else {
            return lay_out(e, 0, [&](Size) { return intervals(r); });
        }
    }

    RankColumns<T> sort_along_first(const Embedding& e) {
        const RankColumns<T> columns = lay_out_first(e);
        make_void(e.ranking, e.n_templates(), e.ranking.n);
        return columns;
    }

    static auto intervals(const Ranking& ranking) {
        return [low = ranking.low.data(), high = ranking.high.data()](std::uint32_t rank) {
            return RankInterval{low[rank], high[rank]};
        };
    }

  private:
    /// Entries filled in one task: what they read stays in the cache from one column to the next.
    static constexpr Size kChunk = 8192;

    /// For the rows of the samples [first, last).
    void make_void(const Ranking& ranking, Size first, Size last) {
        for (Size t = first; t < last; ++t) {
            T* cell = &cells_[ranking.rank[t]];
            cell[0] = ranking.n;
            cell[plane_] = cell[2 * plane_] = 0;
        }
    }

    Size stride_ = 0, plane_ = 0;
    Scratch<T> cells_;
    Scratch<std::uint64_t> packed_;
};

/// A sum that several threads add to.
class SharedCounts {
  public:
    void add(PairCounts counts) {
        a_ += counts.a;
        b_ += counts.b;
    }
    PairCounts total() const { return {a_, b_}; }

  private:
    std::atomic<std::int64_t> a_{0}, b_{0};
};

// Each algorithm takes m >= 1 and a table to work in, and returns the unordered pairs that match in
// m + 1 and in m dimensions. For m = 1, `b` is left to the caller.

PairCounts count_with_bitsets(const Embedding& e, TemplateTable<std::uint32_t>& table);

/// For m <= 2.
PairCounts count_with_grid(const Embedding& e, TemplateTable<std::uint32_t>& table);

/// Gives up if a trial predicts more than `budget` comparisons of one rank with one interval.
std::optional<PairCounts> count_with_kdtree(const Embedding& e, TemplateTable<std::uint32_t>& table,
                                            double budget);

}  // namespace synchra::detail
