// Permutation tests of a linear model, corrected over features by the maximum or by clusters.
#pragma once

#include <cstdint>
#include <vector>

#include "synchra/pairs.hpp"
#include "synchra/runtime.hpp"
#include "synchra/types.hpp"

namespace synchra {

/// Features that were observed in the same rows, and their model.
struct ModelPart {
    /// The number of each feature. No feature is in two parts.
    std::vector<Index> features;
    /// The rows that were observed, out of all that are rearranged.
    std::vector<Index> rows;
    /// (features, rows): what the nuisance columns leave of the data (Freedman and Lane 1983).
    RowMatrix residuals;
    /// (columns, rows), orthonormal: first `n_effect` for what is tested, then the nuisance.
    RowMatrix basis;
    Index n_effect = 1;
    /// Degrees of freedom of the effect and of the error. One effect column gives t, more give F.
    double df_effect = 1, df_error = 1;
    /// Welch's t instead: `basis` is one row, of 1 for the second group and 0 for the first.
    bool welch = false;
    /// A feature joins a cluster if its statistic is further than this from zero.
    double threshold = 0;
    /// The sign is a convention, as for a signed measure of a pair, and does not divide clusters.
    bool signless = false;
};

/// One rearrangement a row. Either may be empty.
struct Rearrangements {
    /// Row i of the data meets row `orders(k, i)` of the model. A part that lacks that row follows
    /// the order on until it meets one of its own, which permutes its rows uniformly too.
    RowMatrixOf<std::int32_t> orders;
    /// 1 or -1 for each row. Not for Welch's t.
    RowMatrixOf<std::int8_t> signs;
};

/// Which features can be in one cluster, if their statistics have the same sign.
struct Neighbours {
    /// Pairs of features, in either order.
    Pairs edges;
    /// Empty, or two numbers a feature: those that share one are neighbours, and -1 is none. With
    /// the two channels of each connection this is the network-based statistic (Zalesky 2010).
    Pairs hubs;
};

enum class Pooling {
    maximum,  ///< Each feature stands alone, with the magnitude of its statistic.
    mass,     ///< A cluster's size is the sum of those magnitudes,
    extent,   ///< or the number of its features.
};

struct PermutationTest {
    /// For each feature; NaN for one that is in no part.
    Eigen::VectorXd statistic;
    /// For each feature, the lowest feature of its cluster, or -1.
    Eigen::Matrix<Index, Eigen::Dynamic, 1> cluster;
    /// For each feature, its own size or its cluster's; 0 outside clusters.
    Eigen::VectorXd size;
    /// The largest size under each rearrangement.
    Eigen::VectorXd largest;
};

/// Takes time in proportion to rearrangements x features x rows x columns. Throws
/// std::invalid_argument if the arguments do not fit together, or a feature does not vary.
PermutationTest permutation_test(const std::vector<ModelPart>& parts, Index n_features,
                                 const Rearrangements& rearrangements, Pooling pooling,
                                 const Neighbours& neighbours = {},
                                 const Execution& execution = {});

}  // namespace synchra
