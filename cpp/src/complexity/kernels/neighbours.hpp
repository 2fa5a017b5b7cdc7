// Distances between the points of a delay embedding.
#pragma once

#include "complexity/kernels/similarity.hpp"

namespace synchra {

/// Points in the order of `key`, a projection: two are at least as far apart as their keys, less
/// `slack`. Every array has kPointPadding infinities before it as well as after.
struct Cloud {
    Points points;
    const double *key, *time;
    double slack;
    /// Points whose times differ by at most this are no neighbours.
    double theiler;
};

/// A squared distance d lies within radius k if gain * ln d + shift <= k. The last is `greatest`.
struct Radii {
    double gain, shift, greatest;
    Size n;
};

struct NeighbourKernels {
    /// Counts each later neighbour of point p within the radii, at the least one that holds it.
    /// `spare` has room for a column.
    void (*count_pairs)(const Cloud& cloud, Size p, const Radii& radii, double* spare,
                        std::int64_t* counts);
    /// The time of the nearest neighbour of point p. Of those that tie to nine digits, the
    /// earliest.
    Size (*nearest)(const Cloud& cloud, Size p);
    /// For each of the steps that follow the points at `a` and `b`, adds the logarithm of their
    /// squared distance to `logs` and 1 to `counts`, unless it is zero. Works in whole vectors.
    void (*follow)(const double* a, const double* b, Size m, Size delay, Size n_steps, double* logs,
                   double* counts);
    /// How many of the first n points of a series lie within `limit` of point i, which need not be
    /// one of them, in the sum of absolute differences or of their squares.
    Size (*count_within)(const double* x, Size n, Size m, Size delay, Size i, bool squares,
                         double limit);
};
SYNCHRA_DECLARE_KERNELS(NeighbourKernels, neighbours)

}  // namespace synchra
