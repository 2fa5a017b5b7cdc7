// Measures of weighted, undirected networks (Rubinov and Sporns 2010). An edge of weight w has the
// length 1 / w, and a weight of zero is no edge.
#pragma once

#include <cstdint>

#include "synchra/runtime.hpp"
#include "synchra/types.hpp"

namespace synchra {

struct GraphOptions {
    /// Keep this share of all pairs: the strongest, and those that equal the weakest of them.
    double density = 1;
    /// Give each edge that is kept the weight one.
    bool binary = false;
    /// Divide each measure by its mean over the nodes of this many networks with the same degrees
    /// and weights, rewired at random. Every graph starts from the same seed.
    Index n_shuffles = 0;
    std::uint64_t seed = 0;
};

struct GraphMeasures {
    /// Each is (n_graphs, n_nodes). Clustering is that of Onnela et al. (2005), and local
    /// efficiency that of Wang et al. (2016). Betweenness counts both directions of a path, and
    /// paths whose lengths agree to 1e-12 as equally short.
    RowMatrix strength, clustering, betweenness, local_efficiency;
    /// The mean length of the shortest paths, NaN if there is none between some nodes; and the mean
    /// of their inverses.
    Eigen::VectorXd path_length, global_efficiency;
};

/// `weights` is (n_graphs, n_nodes, n_nodes); only what lies above the diagonal is read, and must
/// not be negative. A node with no finite weight is left out and gets NaN. Any other weight that is
/// not finite makes its whole graph NaN.
GraphMeasures graph_measures(const Batch& weights, const GraphOptions& options = {},
                             const Execution& execution = {});

}  // namespace synchra
