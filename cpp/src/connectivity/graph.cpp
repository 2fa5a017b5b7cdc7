#include "synchra/graph.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>

#include "connectivity/kernels/paths.hpp"
#include "runtime/aligned.hpp"
#include "runtime/draws.hpp"
#include "runtime/parallel.hpp"
#include "runtime/require.hpp"

namespace synchra {
namespace {

using namespace detail;

constexpr double kFar = std::numeric_limits<double>::infinity();
constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();
/// Attempts to swap the ends of two edges, for each edge.
constexpr Index kSwapsPerEdge = 10;

struct Edge {
    Index a, b;
    double weight;
};

/// In the order of GraphMeasures. The last two have one value, which every node shares.
enum Field { kStrength, kClustering, kBetweenness, kLocal, kPathLength, kGlobal, kFields };
using Fields = std::array<std::vector<double>, kFields>;

class Matrix {
  public:
    /// n x n entries of `fill`, with the padding.
    void reset(Index n, double fill) {
        const Index stride = (n + kNodeBlock - 1) / kNodeBlock * kNodeBlock;
        square = {memory_.reserve(n * stride), n, stride};
        std::fill_n(square.entries, n * stride, fill);
    }
    void copy(const Matrix& other) {
        square = other.square;
        square.entries = memory_.reserve(square.n * square.stride);
        std::copy_n(other.square.entries, square.n * square.stride, square.entries);
    }
    double* operator[](Index row) const { return square.entries + row * square.stride; }
    void join(const Edge& edge, double value) const {
        (*this)[edge.a][edge.b] = (*this)[edge.b][edge.a] = value;
    }

    Square square{};

  private:
    Scratch<double> memory_;
};

/// One thread's means of measuring a graph.
class Surveyor {
  public:
    explicit Surveyor(Worker& worker) : worker_(worker) {}

    void measure(Index n, const std::vector<Edge>& edges, Fields& out) {
        for (Index f = 0; f < kFields; ++f) out[f].assign(f < kPathLength ? n : 1, 0.0);
        n_ = n;
        lengths_.reset(n, kFar);
        roots_.reset(n, 0);
        levels_[0].reset(n, kFar);
        for (const Edge& edge : edges) {
            const double root = std::cbrt(edge.weight);
            lengths_.join(edge, 1 / edge.weight);
            roots_.join(edge, root);
            levels_[0].join(edge, 1 / root);
            out[kStrength][edge.a] += edge.weight;
            out[kStrength][edge.b] += edge.weight;
        }
        rows_.reserve(5 * lengths_.square.stride);
        nodes_.resize(n);
        follow_paths(out);
        passed_.assign(n, kUnused);
        visit_neighbourhoods(0, n, 0, 0, out);
    }

  private:
    static constexpr Index kUnused = 64;

    void follow_paths(Fields& out) {
        double lengths = 0, inverses = 0;
        double* const distances = rows_.data();
        for (Index source = 0; source < n_; ++source) {
            if (n_ > 100) worker_.checkpoint();
            kernels_.paths_from(lengths_.square, source, distances, out[kBetweenness].data(),
                                distances + lengths_.square.stride, nodes_.data());
            for (Index j = 0; j < source; ++j) {
                lengths += distances[j];
                inverses += 1 / distances[j];
            }
        }
        const double n_pairs = n_ * (n_ - 1) / 2.0;
        out[kPathLength][0] = lengths < kFar ? lengths / n_pairs : kMissing;
        out[kGlobal][0] = inverses / n_pairs;
    }

    /// Local efficiency needs the paths that stay among a node's neighbours. The nodes [first,
    /// stop) share the steps through their common neighbours, and then each half does the same:
    /// O(n^3 log n) for a complete graph, and at most O(n^4). `level` holds the paths so far.
    void visit_neighbourhoods(Index first, Index stop, Index depth, Index level, Fields& out) {
        if (stop - first == 1) return visit_node(first, levels_[level], out);
        for (Index pivot = 0, before = level; pivot < n_; ++pivot) {
            const double* row = roots_[pivot];
            if (passed_[pivot] < depth || std::count(row + first, row + stop, 0.0) > 0) continue;
            if (level == before) levels_[++level].copy(levels_[before]);
            relax(levels_[level], pivot);
            passed_[pivot] = depth;
        }
        visit_neighbourhoods(first, (first + stop) / 2, depth + 1, level, out);
        visit_neighbourhoods((first + stop) / 2, stop, depth + 1, level, out);
        std::replace(passed_.begin(), passed_.end(), depth, kUnused);
    }

    void visit_node(Index node, const Matrix& shared, Fields& out) {
        double* const weights = rows_.data();
        std::fill_n(weights, lengths_.square.stride, 0.0);
        Index degree = 0;
        for (Index j = 0; j < n_; ++j) {
            if (roots_[node][j] == 0) continue;
            weights[degree] = roots_[node][j];
            nodes_[degree++] = j;
        }
        if (degree < 2) return;
        near_.reset(degree, kFar);
        for (Index i = 0; i < degree; ++i) {
            const double* from = shared[nodes_[i]];
            double* const to = near_[i];
            for (Index j = 0; j < degree; ++j) to[j] = from[nodes_[j]];
        }
        for (Index i = 0; i < degree; ++i) {
            if (passed_[nodes_[i]] == kUnused) relax(near_, i);
        }
        for (Index i = 0; i < degree; ++i) near_[i][i] = kFar;
        const double n_pairs = degree * (degree - 1.0);
        out[kLocal][node] = kernels_.sum_quotients(near_.square, weights) / n_pairs;
        out[kClustering][node] = kernels_.sum_products(roots_.square, roots_[node]) / n_pairs;
    }

    void relax(const Matrix& distances, Index pivot) {
        if (n_ > 100) worker_.checkpoint();
        kernels_.relax(distances.square, pivot);
    }

    const PathKernels& kernels_ = SYNCHRA_KERNELS(paths);
    Worker& worker_;
    Index n_ = 0;
    /// `roots_` holds the cube roots of the weights, and `levels_` distances by their inverses.
    Matrix lengths_, roots_, near_;
    std::array<Matrix, kUnused> levels_;
    Scratch<double> rows_;
    /// `passed_` is the depth at which the paths went through each node.
    std::vector<Index> nodes_, passed_;
};

/// The nodes that have a weight, and their edges; false if there is no graph to measure.
bool read_graph(const Batch::Item& weights, std::vector<Index>& nodes, std::vector<Edge>& edges) {
    const auto weight = [&](Index i, Index j) { return weights(std::min(i, j), std::max(i, j)); };
    nodes.clear();
    edges.clear();
    for (Index i = 0; i < weights.rows(); ++i) {
        Index j = 0;
        while (j < weights.rows() && (j == i || !std::isfinite(weight(i, j)))) ++j;
        if (j < weights.rows()) nodes.push_back(i);
    }
    for (Index a = 0; a < static_cast<Index>(nodes.size()); ++a) {
        for (Index b = 0; b < a; ++b) {
            const double value = weight(nodes[a], nodes[b]);
            if (!std::isfinite(value)) return false;
            if (value < 0) require(false, "weights must not be negative, got ", value);
            if (value > 0) edges.push_back({a, b, value});
        }
    }
    return !nodes.empty();
}

void threshold(Index n, const GraphOptions& options, std::vector<Edge>& edges) {
    const std::size_t n_kept = std::llround(options.density * (n * (n - 1)) / 2);
    if (n_kept < edges.size()) {
        std::vector<double> weights{kFar};
        for (const Edge& edge : edges) weights.push_back(edge.weight);
        std::nth_element(weights.begin(), weights.begin() + n_kept, weights.end(),
                         std::greater<>());
        const auto weak = [&](const Edge& edge) { return edge.weight < weights[n_kept]; };
        edges.erase(std::remove_if(edges.begin(), edges.end(), weak), edges.end());
    }
    for (Edge& edge : edges) edge.weight = options.binary ? 1 : edge.weight;
}

/// Deals the weights out anew, and swaps the ends of edges, which keeps each node's degree (Maslov
/// and Sneppen 2002).
void shuffle(Index n, std::vector<Edge>& edges, Draws& draws) {
    const Index n_edges = edges.size();
    for (Index i = n_edges; i > 1; --i)
        std::swap(edges[i - 1].weight, edges[draws.below(i)].weight);
    if (2 * n_edges == n * (n - 1)) return;
    std::vector<char> joined(n * n);
    const auto set = [&](Edge e, char is) { joined[e.a * n + e.b] = joined[e.b * n + e.a] = is; };
    for (const Edge& edge : edges) set(edge, 1);
    for (Index attempt = 0; attempt < kSwapsPerEdge * n_edges; ++attempt) {
        const Index drawn = draws.below(2 * n_edges);
        Edge &x = edges[draws.below(n_edges)], &y = edges[drawn / 2];
        if (drawn % 2 == 1) std::swap(y.a, y.b);
        if (x.a == y.b || y.a == x.b || joined[x.a * n + y.b] || joined[y.a * n + x.b]) continue;
        set(x, 0);
        set(y, 0);
        std::swap(x.b, y.b);
        set(x, 1);
        set(y, 1);
    }
}

/// A shuffled network that falls apart has no say in the path length.
void divide_by_shuffled(Index n, std::vector<Edge>& edges, const GraphOptions& options,
                        Surveyor& surveyor, Worker& worker, Fields& values) {
    Draws draws(options.seed);
    Fields shuffled;
    std::array<double, kFields> totals{}, counts{};
    for (Index s = 0; s < options.n_shuffles; ++s) {
        worker.checkpoint();
        shuffle(n, edges, draws);
        surveyor.measure(n, edges, shuffled);
        for (Index f = 0; f < kFields; ++f) {
            if (std::isnan(shuffled[f][0])) continue;
            for (const double value : shuffled[f]) totals[f] += value;
            counts[f] += shuffled[f].size();
        }
    }
    for (Index f = 0; f < kFields; ++f) {
        for (double& value : values[f]) value *= totals[f] > 0 ? counts[f] / totals[f] : kMissing;
    }
}

}  // namespace

GraphMeasures graph_measures(const Batch& weights, const GraphOptions& options,
                             const Execution& execution) {
    require(weights.n_channels == weights.n_times && weights.n_times >= 2,
            "weights must be square, with at least 2 nodes");
    require(options.density > 0 && options.density <= 1, "density must be above 0 and at most 1");
    require(options.n_shuffles >= 0, "shuffles must be at least 0, got ", options.n_shuffles);
    const RowMatrix by_node = RowMatrix::Constant(weights.n_items, weights.n_times, kMissing);
    GraphMeasures result{by_node, by_node, by_node, by_node, by_node.col(0), by_node.col(0)};
    parallel(weights.n_items, execution, [&](Worker& worker) {
        Surveyor surveyor(worker);
        std::vector<Index> nodes;
        std::vector<Edge> edges;
        Fields values;
        for (Index g; worker.next(g);) {
            if (!read_graph(weights[g], nodes, edges)) continue;
            const Index n = nodes.size();
            threshold(n, options, edges);
            surveyor.measure(n, edges, values);
            if (options.n_shuffles > 0)
                divide_by_shuffled(n, edges, options, surveyor, worker, values);
            for (Index i = 0; i < n; ++i) {
                result.strength(g, nodes[i]) = values[kStrength][i];
                result.clustering(g, nodes[i]) = values[kClustering][i];
                result.betweenness(g, nodes[i]) = values[kBetweenness][i];
                result.local_efficiency(g, nodes[i]) = values[kLocal][i];
            }
            result.path_length(g) = values[kPathLength][0];
            result.global_efficiency(g) = values[kGlobal][0];
        }
    });
    return result;
}

}  // namespace synchra
