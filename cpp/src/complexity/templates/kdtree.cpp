// A kd-tree over the templates. Each leaf walks it once for both counts: a box out of reach is
// skipped, a box within reach of the whole leaf is counted at once, and two leaves that are left
// are compared only in the dimensions that their boxes did not settle.
#include <numeric>
#include <vector>

#include "complexity/templates/templates.hpp"

namespace synchra::detail {
namespace {

using std::uint32_t;

/// A box in one dimension: its least and greatest rank, and where the matches of those two end.
struct Extent {
    uint32_t least, greatest, least_reach, greatest_reach;
};

bool none_match(const Extent& x, const Extent& y) {
    return y.least >= x.greatest_reach || x.least >= y.greatest_reach;
}

bool all_match(const Extent& x, const Extent& y) {
    return y.greatest < x.least_reach && x.greatest < y.least_reach;
}

/// Node i has the children 2i and 2i + 1. Every leaf but the last is full.
class KdTree {
  public:
    struct Node {
        Size first = 0, last = 0;
        Size size() const { return last - first; }
        bool is_leaf() const { return size() <= kLeafSize; }
    };

    KdTree(const Embedding& e, TemplateTable<uint32_t>& table)
        : n_dims(e.m + 1), e_(e), table_(table), items_(e.n_templates()) {
        const Size n = e.n_templates();
        leaves.resize((n + kLeafSize - 1) / kLeafSize);
        Size width = 1;
        while (width < Size(leaves.size())) width *= 2;
        nodes.resize(2 * width);
        extents_.resize(2 * width * n_dims);
        std::iota(items_.begin(), items_.end(), 0);
        columns = table.reshape(e.ranking, n_dims, n);
        nodes[1] = {0, n};
        for (Size level = 1; level <= width; level *= 2) {
            parallel(level, e.execution, [&](Worker& worker) {
                for (Size i; worker.next(i);) build(level + i, worker);
            });
        }
    }

    const Extent* box(Size node) const { return &extents_[node * n_dims]; }

    Size n_dims;
    std::vector<Node> nodes;
    std::vector<Size> leaves;
    RankColumns<uint32_t> columns{};

  private:
    uint32_t rank(Size position, Size dim) const {
        return e_.ranking.rank[static_cast<uint32_t>(items_[position]) + dim * e_.delay];
    }

    void build(Size id, Worker& worker) {
        const Node node = nodes[id];
        if (node.size() == 0) return;
        const Size dim = measure(id, worker);
        if (node.is_leaf()) {
            leaves[node.first / kLeafSize] = id;
            for (Size k = 0; k < n_dims; ++k) {
                table_.fill(
                    k, node.first, node.last, [&](Size p) { return rank(p, k); },
                    TemplateTable<uint32_t>::intervals(e_.ranking));
            }
            return;
        }
        for (Size p = node.first; p < node.last; ++p) {
            items_[p] = std::uint64_t{rank(p, dim)} << 32 | static_cast<uint32_t>(items_[p]);
        }
        const Size n_leaves = (node.size() + kLeafSize - 1) / kLeafSize;
        const Size middle = node.first + (n_leaves + 1) / 2 * kLeafSize;
        std::nth_element(items_.data() + node.first, items_.data() + middle,
                         items_.data() + node.last);
        nodes[2 * id] = {node.first, middle};
        nodes[2 * id + 1] = {middle, node.last};
    }

    /// Finds a node's box, and returns the dimension to split: the widest, where the last one
    /// counts half, since it prunes only one of the two counts.
    Size measure(Size id, Worker& worker) {
        const Ranking& ranking = e_.ranking;
        Size widest = 0;
        double greatest_width = 0.0;
        for (Size k = 0; k < n_dims; ++k) {
            if (nodes[id].size() > 10'000) worker.checkpoint();
            uint32_t least = UINT32_MAX, greatest = 0;
            for (Size p = nodes[id].first; p < nodes[id].last; ++p) {
                least = std::min(least, rank(p, k));
                greatest = std::max(greatest, rank(p, k));
            }
            extents_[id * n_dims + k] = {least, greatest, ranking.high[least],
                                         ranking.high[greatest]};
            const double width =
                (ranking.sorted[greatest] - ranking.sorted[least]) * (k == e_.m ? 0.5 : 1.0);
            if (width > greatest_width) {
                widest = k;
                greatest_width = width;
            }
        }
        return widest;
    }

    const Embedding& e_;
    TemplateTable<uint32_t>& table_;
    /// A template's number in the low half, and its rank in the dimension being split above it.
    std::vector<std::uint64_t> items_;
    std::vector<Extent> extents_;
};

/// Counts the pairs of one leaf with itself and with the leaves after it.
class Walk {
  public:
    explicit Walk(const KdTree& tree) : tree_(tree), open_(tree.n_dims) {}

    PairCounts from_leaf(Size leaf) {
        own_ = tree_.leaves[leaf];
        counts_ = {0, 0};
        visit(1, true);
        return counts_;
    }

    /// Comparisons so far; testing a box takes about as long as a few hundred.
    double work = 0.0;

  private:
    static constexpr double kBoxWork = 200.0;

    void visit(Size id, bool wants_b) {
        const KdTree::Node own = tree_.nodes[own_], node = tree_.nodes[id];
        if (node.last <= own.first) return;
        const Extent *mine = tree_.box(own_), *theirs = tree_.box(id);
        const Size last = tree_.n_dims - 1;
        work += kBoxWork * tree_.n_dims;
        Size n_open = 0;
        for (Size k = 0; k < last; ++k) {
            if (none_match(mine[k], theirs[k])) return;
            open_[n_open] = k;
            n_open += all_match(mine[k], theirs[k]) ? 0 : 1;
        }
        if (n_open == 0 && node.first >= own.last) {
            const std::int64_t pairs = std::int64_t{own.size()} * node.size();
            if (wants_b) counts_.b += pairs;
            wants_b = false;
            if (none_match(mine[last], theirs[last])) return;
            if (all_match(mine[last], theirs[last])) {
                counts_.a += pairs;
                return;
            }
        }
        if (node.is_leaf()) return compare(own, node, n_open, wants_b);
        visit(2 * id, wants_b);
        visit(2 * id + 1, wants_b);
    }

    void compare(KdTree::Node own, KdTree::Node other, Size n_open, bool wants_b) {
        const bool itself = own.first == other.first;
        // Void entries fail only a test that is made, so `b` needs at least one.
        if (itself && n_open == 0) open_[n_open++] = 0;
        open_[n_open++] = tree_.n_dims - 1;
        work += kLeafSize * kLeafSize * n_open;
        PairCounts found =
            kernels_.leaves(tree_.columns, own.first, other.first, open_.data(), n_open);
        if (itself) found = {(found.a - own.size()) / 2, (found.b - own.size()) / 2};
        counts_.a += found.a;
        if (wants_b) counts_.b += found.b;
    }

    const KdTree& tree_;
    const MatchLaneKernels& kernels_ = SYNCHRA_KERNELS(match_lanes);
    std::vector<Size> open_;
    Size own_ = 0;
    PairCounts counts_{0, 0};
};

/// Extrapolates from the walks of evenly spaced leaves.
double predict_work(const KdTree& tree, const Execution& execution) {
    const Size n_leaves = tree.leaves.size(), n_trials = std::min<Size>(n_leaves / 64 + 1, 48);
    Walk walk(tree);
    for (Size i = 0; i < n_trials; ++i) {
        execution.poll();
        walk.from_leaf((2 * i + 1) * n_leaves / (2 * n_trials));
    }
    return walk.work * n_leaves / n_trials;
}

}  // namespace

std::optional<PairCounts> count_with_kdtree(const Embedding& e, TemplateTable<uint32_t>& table,
                                            double budget) {
    const KdTree tree(e, table);
    if (predict_work(tree, e.execution) > budget) return std::nullopt;
    SharedCounts counts;
    parallel(tree.leaves.size(), e.execution, [&](Worker& worker) {
        Walk walk(tree);
        for (Size leaf; worker.next(leaf);) counts.add(walk.from_leaf(leaf));
    });
    return counts.total();
}

}  // namespace synchra::detail
