// Sums of the similarities of pairs of points.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// Coordinate k of point i is at [k * stride + i]. Each column ends in kPointPadding infinities.
struct Points {
    const double* columns;
    Size n, n_dims, stride;
};
constexpr Size kPointPadding = 64;

/// Doubles that `dominated` needs for n points.
constexpr Size dominance_cells(Size n) { return n + n / 7 + 128; }

struct SimilarityKernels {
    /// The sum over j > i of exp(-d^exponent), with d the Chebyshev distance of points i and j.
    double (*after)(const Points& points, Size i, double exponent);
    /// The sum of own[i] * other[j] over the pairs in which j comes before i in `order`, and has
    /// the lower `rank`. O(n log n).
    double (*dominated)(const std::uint32_t* order, const std::uint32_t* rank, const double* own,
                        const double* other, Size n, double* cells);
};
SYNCHRA_DECLARE_KERNELS(SimilarityKernels, similarity)

}  // namespace synchra
