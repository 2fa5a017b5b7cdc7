// Connected sets among the features that passed a threshold.
#pragma once

#include <vector>

#include "synchra/statistics/permutation.hpp"

namespace synchra::detail {

struct Passed {
    Index feature;
    double statistic;
};

/// Checked `Neighbours`, with each edge listed under its lower feature.
struct Graph {
    Graph(const Neighbours& neighbours, Index n_features);

    std::vector<Index> first, others;
    const Pairs& hubs;
    Index n_hubs = 0;
};

/// Union-find that costs only as much as the features that passed have edges.
class Clusters {
  public:
    Clusters(const Graph& graph, Pooling pooling);

    /// Forms the clusters and returns the size of the largest, or 0.
    double form(const std::vector<Passed>& passed);
    /// The entry of `passed` that stands for the cluster of entry `i`: its lowest feature.
    Index root(Index i);
    double size(Index i) { return sizes_[root(i)]; }

  private:
    void join_edges(const std::vector<Passed>& passed);
    void join_hubs(const std::vector<Passed>& passed);
    void join(Index i, Index j, const std::vector<Passed>& passed);

    const Graph& graph_;
    Pooling pooling_;
    /// The entry of `passed` at each feature, and at each hub and sign; -1 between calls.
    std::vector<Index> at_feature_, at_hub_;
    std::vector<Index> parents_;
    std::vector<double> sizes_;
};

}  // namespace synchra::detail
