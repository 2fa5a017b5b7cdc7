#include "complexity/kernels/similarity.hpp"

#include "runtime/kernels/exponential.hpp"
#include "runtime/kernels/walk.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

constexpr Size N = kRegisters / 4;
static_assert(N * kLanes <= kPointPadding);

template <class Power>
SYNCHRA_INLINE double sum_after(const Points& points, Size i, const Power& negative_power) {
    F64 total = {};
    for (Size j = i + 1; j < points.n; j += N * kLanes) {
        F64 d[N];
        const double* column = points.columns;
        SYNCHRA_EACH(k) d[k] = abs(load(column + j + k * kLanes) - column[i]);
        for (Size dim = 1; dim < points.n_dims; ++dim) {
            column += points.stride;
            SYNCHRA_EACH(k) d[k] = max(d[k], abs(load(column + j + k * kLanes) - column[i]));
        }
        SYNCHRA_EACH(k) d[k] = negative_power(d[k]);
        exponentiate<10>(d);
        SYNCHRA_EACH(k) total += d[k];
    }
    return sum(total);
}

double after(const Points& points, Size i, double exponent) {
    if (exponent == 1) return sum_after(points, i, [](F64 d) SYNCHRA_BODY { return -d; });
    if (exponent == 2) return sum_after(points, i, [](F64 d) SYNCHRA_BODY { return -d * d; });
    return sum_after(points, i, [&](F64 d) SYNCHRA_BODY {
        const F64 power = exponential(min(logarithm(d) * exponent, splat(700.0)));
        return d < 0x1p-1022 ? F64{} : d < __builtin_inf() ? -power : -d;
    });
}

/// Eight zeros, then eight ones.
constexpr double kStep[16] = {0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1};

/// A tree of eight branches over the ranks. A node holds, for each child, the sum of those before
/// it, so a query reads one number a level and an insertion adds to one node a level. Nothing is
/// subtracted, so the weights may be of any size.
double dominated(const std::uint32_t* order, const std::uint32_t* rank, const double* own,
                 const double* other, Size n, double* cells) {
    double* levels[11];
    Size n_levels = 0, used = 0;
    for (Size last = n - 1; last > 0; last /= 8) {
        levels[n_levels++] = cells + used;
        used += (last | 7) + 1;
    }
    __builtin_memset(cells, 0, used * sizeof(double));
    double total = 0;
    for (Size p = 0; p < n; ++p) {
        const Size i = order[p];
        const F64 weight = splat(other[i]);
        double before = 0;
        for (Size level = 0, place = rank[i]; level < n_levels; ++level, place >>= 3) {
            before += levels[level][place];
            double* node = levels[level] + (place & ~7);
            SYNCHRA_UNROLL for (Size v = 0; v < 8; v += kLanes) {
                store(node + v, fma(load(kStep + 7 - (place & 7) + v), weight, load(node + v)));
            }
        }
        total += own[i] * before;
    }
    return total;
}

}  // namespace

const SimilarityKernels similarity = {after, dominated};

}  // namespace synchra::SYNCHRA_LEVEL
