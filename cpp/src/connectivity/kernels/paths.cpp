#include "connectivity/kernels/paths.hpp"

#include "runtime/kernels/complex_simd.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

constexpr double kFar = __builtin_inf();
/// Paths are equally short if rounding could have made their difference.
constexpr double kTied = 1 + 1e-12;

void relax(Square d, Size pivot) {
    const double* through = d.entries + pivot * d.stride;
    for (double* row = d.entries; row < d.entries + d.n * d.stride; row += d.stride) {
        const F64 there = splat(row[pivot]);
        for (Size j = 0; j < d.n; j += kLanes) {
            store(row + j, min(there + load(through + j), load(row + j)));
        }
    }
}

/// The state of a search. A node is `open` at its best distance so far, then `settled`; in the
/// other row it is infinitely far. Rows are only written in whole vectors, which loads can follow.
struct Search {
    Square lengths;
    double *settled, *open, *n_paths, *dependency, *closed;

    SYNCHRA_INLINE static void set(double* row, Size node, double value) {
        double* at = row + node / kLanes * kLanes;
        store(at, lane_numbers() == splat(double(node % kLanes)) ? splat(value) : load(at));
    }

    /// The number of paths of each settled node from which `node` is a shortest last step.
    SYNCHRA_INLINE F64 leading_to(Size node, double distance, Size j) const {
        const F64 by_way = load(settled + j) + load(lengths.entries + node * lengths.stride + j);
        return by_way <= splat(distance * kTied) ? load(n_paths + j) : F64{};
    }

    /// Settles `node` at `distance`, and replaces both by the nearest of the open ones.
    SYNCHRA_INLINE void settle(Size& node, double& distance, bool first) const {
        const double* row = lengths.entries + node * lengths.stride;
        F64 paths = {}, least = splat(kFar), where = {};
        set(closed, node, kFar);
        for (Size j = 0; j < lengths.n; j += kLanes) {
            paths += leading_to(node, distance, j);
            const F64 best = min(distance + load(row + j), load(open + j)) + load(closed + j);
            store(open + j, best);
            where = best < least ? lane_numbers() + double(j) : where;
            least = min(best, least);
        }
        set(settled, node, distance);
        set(n_paths, node, first ? 1 : sum(paths));
        distance = least[0];
        SYNCHRA_UNROLL for (Size k = 1; k < kLanes; ++k) distance = min(distance, least[k]);
        double places[kLanes];
        store(places, where);
        node = Size(places[__builtin_ctz(bits(least == splat(distance)))]);
    }
};

void paths_from(Square lengths, Size source, double* distances, double* betweenness,
                double* scratch, Size* order) {
    const Size stride = lengths.stride;
    const Search s{
        lengths, distances, scratch, scratch + stride, scratch + 2 * stride, scratch + 3 * stride};
    for (Size j = 0; j < stride; ++j) {
        s.settled[j] = s.open[j] = kFar;
        s.n_paths[j] = s.dependency[j] = s.closed[j] = 0;
    }
    Size n_settled = 0, next = source;
    for (double distance = 0; distance < kFar; ++n_settled) {
        order[n_settled] = next;
        s.settle(next, distance, n_settled == 0);
    }
    // On the way back a node's count of paths is cleared, so that it leads to no earlier one.
    while (--n_settled > 0) {
        const Size node = order[n_settled];
        const double share = (1 + s.dependency[node]) / s.n_paths[node];
        betweenness[node] += s.dependency[node];
        Search::set(s.n_paths, node, 0);
        for (Size j = 0; j < lengths.n; j += kLanes) {
            const F64 paths = s.leading_to(node, distances[node], j);
            store(s.dependency + j, fma(paths, splat(share), load(s.dependency + j)));
        }
    }
}

template <bool kDivide>
double sum_terms(Square m, const double* w) {
    F64 total = {};
    for (Size i = 0; i < m.n; ++i) {
        F64 in_row = {};
        for (Size j = 0; j < m.n; j += kLanes) {
            const F64 entry = load(m.entries + i * m.stride + j);
            in_row += kDivide ? load(w + j) / entry : load(w + j) * entry;
        }
        total = fma(in_row, splat(w[i]), total);
    }
    return sum(total);
}

}  // namespace

const PathKernels paths = {relax, paths_from, sum_terms<false>, sum_terms<true>};

}  // namespace synchra::SYNCHRA_LEVEL
