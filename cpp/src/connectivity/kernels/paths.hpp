// Shortest paths in dense matrices of lengths, with the nodes along the vector lanes.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// Rows are aligned, and padded to a multiple of this: lengths with infinity, all else with zero.
constexpr Size kNodeBlock = 8;

struct Square {
    double* entries;
    Size n, stride;
};

struct PathKernels {
    /// A step of Floyd and Warshall: lets the paths go through `pivot`. The diagonal means nothing.
    void (*relax)(Square distances, Size pivot);
    /// Dijkstra's distances from `source`, and Brandes's count of the paths from it through each
    /// node, which is added to `betweenness`. `scratch` has four rows, and `order` n places.
    /// O(n^2).
    void (*paths_from)(Square lengths, Size source, double* distances, double* betweenness,
                       double* scratch, Size* order);
    /// The sum of w[i] w[j] m[i][j], and of w[i] w[j] / m[i][j].
    double (*sum_products)(Square m, const double* w);
    double (*sum_quotients)(Square m, const double* w);
};
SYNCHRA_DECLARE_KERNELS(PathKernels, paths)

}  // namespace synchra
