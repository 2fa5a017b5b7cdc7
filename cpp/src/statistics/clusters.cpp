#include "statistics/clusters.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/require.hpp"

namespace synchra::detail {

Graph::Graph(const Neighbours& neighbours, Index n_features)
    : first(n_features + 1), others(neighbours.edges.rows()), hubs(neighbours.hubs) {
    const Pairs& edges = neighbours.edges;
    require(edges.size() == 0 || (edges.minCoeff() >= 0 && edges.maxCoeff() < n_features),
            "edges must hold features from 0 to ", n_features - 1);
    if (hubs.size() > 0) {
        require(hubs.rows() == n_features && hubs.maxCoeff() < 2 * n_features,
                "hubs must have a row for each of the ", n_features,
                " features, and numbers under twice that");
        n_hubs = std::max<Index>(hubs.maxCoeff() + 1, 0);
    }
    for (Index e = 0; e < edges.rows(); ++e) ++first[std::min(edges(e, 0), edges(e, 1))];
    std::partial_sum(first.begin(), first.end(), first.begin());
    for (Index e = 0; e < edges.rows(); ++e) {
        others[--first[std::min(edges(e, 0), edges(e, 1))]] = std::max(edges(e, 0), edges(e, 1));
    }
}

Clusters::Clusters(const Graph& graph, Pooling pooling)
    : graph_(graph),
      pooling_(pooling),
      at_feature_(graph.first.size(), -1),
      at_hub_(2 * graph.n_hubs, -1) {}

Index Clusters::root(Index i) {
    while (parents_[i] != i) {
        parents_[i] = parents_[parents_[i]];
        i = parents_[i];
    }
    return i;
}

void Clusters::join(Index i, Index j, const std::vector<Passed>& passed) {
    const Index a = root(i), b = root(j);
    if (passed[a].feature < passed[b].feature) {
        parents_[b] = a;
    } else {
        parents_[a] = b;
    }
}

void Clusters::join_edges(const std::vector<Passed>& passed) {
    const auto n = static_cast<Index>(passed.size());
    for (Index i = 0; i < n; ++i) at_feature_[passed[i].feature] = i;
    for (Index i = 0; i < n; ++i) {
        const auto [feature, statistic] = passed[i];
        for (Index e = graph_.first[feature]; e < graph_.first[feature + 1]; ++e) {
            const Index j = at_feature_[graph_.others[e]];
            if (j >= 0 && (passed[j].statistic > 0) == (statistic > 0)) join(i, j, passed);
        }
    }
    for (const Passed& one : passed) at_feature_[one.feature] = -1;
}

void Clusters::join_hubs(const std::vector<Passed>& passed) {
    const auto each_hub = [&](const auto& visit) {
        for (Index i = 0; i < static_cast<Index>(passed.size()); ++i) {
            for (const Index end : {0, 1}) {
                const Index hub = graph_.hubs(passed[i].feature, end);
                if (hub >= 0) visit(i, at_hub_[2 * hub + (passed[i].statistic > 0 ? 1 : 0)]);
            }
        }
    };
    each_hub([&](Index i, Index& met) {
        if (met >= 0) join(i, met, passed);
        met = i;
    });
    each_hub([](Index /*i*/, Index& met) { met = -1; });
}

double Clusters::form(const std::vector<Passed>& passed) {
    parents_.resize(passed.size());
    std::iota(parents_.begin(), parents_.end(), Index{0});
    if (!graph_.others.empty()) join_edges(passed);
    if (graph_.n_hubs > 0) join_hubs(passed);
    sizes_.assign(passed.size(), 0.0);
    double largest = 0;
    for (Index i = 0; i < static_cast<Index>(passed.size()); ++i) {
        double& total = sizes_[root(i)];
        total += pooling_ == Pooling::extent ? 1.0 : std::abs(passed[i].statistic);
        largest = std::max(largest, total);
    }
    return largest;
}

}  // namespace synchra::detail
