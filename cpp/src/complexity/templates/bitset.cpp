// The two algorithms that are built on the bitset kernel.
#include <numeric>
#include <vector>

#include "complexity/kernels/match_bits.hpp"
#include "complexity/templates/templates.hpp"

namespace synchra::detail {
namespace {

using std::uint32_t;
using Columns = RankColumns<uint32_t>;

/// One thread's bitset tables.
class BlockCounter {
  public:
    BlockCounter(const Columns& columns, Size n_ranks)
        : columns_(columns),
          n_words_(n_ranks / 64 + 1 + kRankPadding),
          rows_(columns.n_dims * kBitTableWords),
          through_(columns.n_dims * n_words_),
          marks_(columns.n_dims * n_words_),
          summary_(n_words_ / 64 + 1),
          tables_{n_ranks,       n_words_,        rows_.data(),
                  marks_.data(), through_.data(), summary_.data()} {}

    PairCounts count(Size base, std::initializer_list<BlockQueries> queries) {
        return SYNCHRA_KERNELS(match_bits)
            .block(tables_, columns_, base, queries.begin(), queries.size());
    }

  private:
    Columns columns_;
    Size n_words_;
    Scratch<std::uint64_t> rows_;
    Scratch<std::uint16_t> through_;
    std::vector<std::uint64_t> marks_, summary_;
    BitTables tables_;
};

Size block_count(Size n) { return (n + kBitBlock - 1) / kBitBlock; }

/// The first of `n` rising bounds that is at least `value`.
Size first_from(const uint32_t* bounds, Size n, Size value) {
    return std::lower_bound(bounds, bounds + n, value) - bounds;
}

std::vector<uint32_t> positions(Size n) {
    std::vector<uint32_t> all(n);
    std::iota(all.begin(), all.end(), 0U);
    return all;
}

/// Both algorithms pair the template at position p with those in [p, high[p]), itself included.
PairCounts without_self_matches(const SharedCounts& counts, const Embedding& e) {
    return {counts.total().a - e.n_templates(), counts.total().b - e.n_templates()};
}

/// Cuts the ranks into cells of equal size: a power of two, and at least two blocks.
class Grid {
  public:
    /// A cell of about 2 sqrt(n) ranks balances the cost of the sweep with that of the edges.
    explicit Grid(Size n_ranks) : n(n_ranks) {
        while (cell() * cell() < 2 * n) ++shift_;
    }
    Size cell() const { return Size{1} << shift_; }
    Size n_cells() const { return (n + cell() - 1) >> shift_; }
    Size cell_of(Size rank) const { return rank >> shift_; }
    /// The number of the line between cells that is nearest to a bound, and that line's rank.
    Size line(Size bound) const { return (bound + cell() / 2) >> shift_; }
    uint32_t rounded(Size bound) const { return std::min(line(bound) << shift_, n); }

    /// The bounds that round to `line_number`, as a range of positions.
    std::pair<Size, Size> near(const uint32_t* bounds, Size line_number) const {
        const Size first = line_number * cell() - cell() / 2;
        return {first_from(bounds, n, first), first_from(bounds, n, first + cell())};
    }

    /// Queries that count, within one block, the ranks under a bound less those under its line.
    BlockQueries edges(const uint32_t* bounds, Size base, int sign) const {
        const Size middle = cell_of(base) * cell() + cell() / 2;
        const Size split = first_from(bounds, n, middle);
        if (base < middle) return {first_from(bounds, n, base + 1), split, nullptr, bounds, sign};
        return {split, first_from(bounds, n, base + kBitBlock), bounds, nullptr, -sign};
    }

    Size n;

  private:
    int shift_ = 10;
};

/// Counts in boxes of whole cells. It moves along dimension 0 a cell at a time, and keeps the
/// templates passed so far in a summed-area table over the cells of the other two dimensions.
class Sweep {
  public:
    Sweep(const Grid& grid, const Columns& columns)
        : grid_(grid),
          columns_(columns),
          second_((columns.n_dims - 1) * columns.stride),
          n_cells_(grid.n_cells()),
          width_((n_cells_ / 16 + 1) * 16),
          table_((n_cells_ + 1) * width_),
          line_(width_),
          points_(grid.cell()) {
        std::fill_n(table_.data(), (n_cells_ + 1) * width_, 0);
    }

    PairCounts run(const uint32_t* low, const uint32_t* high, Worker& worker) {
        PairCounts total{0, 0};
        for (Size line = 1; line <= n_cells_; ++line) {
            worker.checkpoint();
            add_cell(line - 1);
            const PairCounts ends = boxes(grid_.near(high, line));
            const PairCounts begins = boxes(grid_.near(low, line));
            total = {total.a + ends.a - begins.a, total.b + ends.b - begins.b};
        }
        return total;
    }

  private:
    void add_cell(Size cell) {
        const Size first = cell * grid_.cell(), last = std::min(first + grid_.cell(), grid_.n);
        const uint32_t* rank = columns_.rank;
        starts_.assign(n_cells_ + 2, 0);
        for (Size p = first; p < last; ++p) {
            if (rank[p] < grid_.n) ++starts_[grid_.cell_of(rank[p]) + 2];
        }
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        for (Size p = first; p < last; ++p) {
            if (rank[p] == grid_.n) continue;
            points_[starts_[grid_.cell_of(rank[p]) + 1]++] = grid_.cell_of(rank[second_ + p]);
        }
        SYNCHRA_KERNELS(match_bits)
            .add_points(table_.data(), n_cells_, width_, starts_.data(), points_.data(),
                        line_.data());
    }

    PairCounts boxes(std::pair<Size, Size> queries) const {
        PairCounts total{0, 0};
        for (Size q = queries.first; q < queries.second; ++q) {
            const uint32_t* top = &table_[grid_.line(columns_.high[q]) * width_];
            const uint32_t* bottom = &table_[grid_.line(columns_.low[q]) * width_];
            const Size right = grid_.line(columns_.high[second_ + q]);
            const Size left = grid_.line(columns_.low[second_ + q]);
            total.a += top[right] - top[left] - bottom[right] + bottom[left];
            total.b += top[n_cells_] - bottom[n_cells_];
        }
        return total;
    }

    Grid grid_;
    Columns columns_;
    /// Offset of the second column; with m = 1 the only column serves twice.
    Size second_;
    Size n_cells_, width_;
    Scratch<uint32_t> table_, line_, points_;
    std::vector<uint32_t> starts_;
};

/// What rounding the intervals of dimension `axis` leaves out, given that the dimensions before it
/// are rounded and those after it are not. With axis 0, also the count in whole cells.
void count_along(const Embedding& e, const Grid& grid, Size axis, const uint32_t* low,
                 TemplateTable<uint32_t>& table, SharedCounts& counts) {
    const uint32_t* high = e.ranking.high.data();
    const Columns columns = table.sort_along(e, axis, [&](Size dim) {
        return [grid, high, dim, lows = e.ranking.low.data()](uint32_t rank) {
            return RankInterval{grid.rounded(dim == 0 ? rank : lows[rank]),
                                grid.rounded(high[rank])};
        };
    });
    const Size n_sweeps = axis == 0 ? 1 : 0;
    parallel(n_sweeps + block_count(grid.n), e.execution, [&](Worker& worker) {
        BlockCounter counter(columns, grid.n);
        for (Size task; worker.next(task);) {
            if (task < n_sweeps) {
                counts.add(Sweep(grid, columns).run(low, high, worker));
                continue;
            }
            const Size base = (task - n_sweeps) * kBitBlock;
            const PairCounts edges =
                counter.count(base, {grid.edges(high, base, 1), grid.edges(low, base, -1)});
            counts.add({edges.a, axis < e.m ? edges.b : 0});
        }
    });
}

}  // namespace

/// Sorted along dimension 0, a block meets only the templates whose interval reaches into it.
/// With s such pairs in all, it costs O(m (n + s / 512)).
PairCounts count_with_bitsets(const Embedding& e, TemplateTable<uint32_t>& table) {
    const Size n = e.ranking.n;
    const Columns columns = table.sort_along_first(e);
    const std::vector<uint32_t> own = positions(n);
    const uint32_t* high = e.ranking.high.data();
    SharedCounts counts;
    parallel(block_count(n), e.execution, [&](Worker& worker) {
        BlockCounter counter(columns, n);
        for (Size block; worker.next(block);) {
            const Size base = block * kBitBlock, end = std::min(base + kBitBlock, n);
            counts.add(counter.count(base, {{e.ranking.low[base], end, own.data(), high, 1}}));
        }
    });
    return without_self_matches(counts, e);
}

/// Each interval I is a run C of whole cells plus a signed remainder E at its two ends, and
///     I0 I1 I2 = C0 C1 C2 + E0 I1 I2 + C0 E1 I2 + C0 C1 E2.
/// The first term is looked up in a table; each other one spans a few blocks of bitsets.
/// It costs O(n^1.5) whatever the data and the tolerance, in O(n) memory.
PairCounts count_with_grid(const Embedding& e, TemplateTable<uint32_t>& table) {
    const Grid grid(e.ranking.n);
    SharedCounts counts;
    count_along(e, grid, 0, positions(grid.n).data(), table, counts);
    for (Size axis = 1; axis <= e.m; ++axis) {
        count_along(e, grid, axis, e.ranking.low.data(), table, counts);
    }
    return without_self_matches(counts, e);
}

}  // namespace synchra::detail
