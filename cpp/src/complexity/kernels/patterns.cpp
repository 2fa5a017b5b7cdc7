#include "complexity/kernels/patterns.hpp"

#include "runtime/kernels/walk.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

using std::uint64_t;

/// Three comparisons decide an order, and five sums of them decide the six counts.
double count_triples(const double* x, PatternShape shape, double* counts) {
    U64 first{}, second{}, outer{}, twice{}, first_and_outer{};
    F64 squares[2] = {};
    const double *y = x + shape.delay, *z = y + shape.delay;
    walk<2>(shape.n, [&](auto at) SYNCHRA_BODY {
        const F64 a = at.read(x), b = at.read(y), c = at.read(z);
        const U64 ab = U64(b < a), bc = U64(c < b), ac = U64(c < a);
        squares[at.way] = fma(c, c, squares[at.way]);
        first -= ab;
        second -= bc;
        outer -= ac;
        twice -= ab & bc;
        first_and_outer -= ab & ac;
    });
    const std::int64_t falling = sum(twice), first_highest = sum(first_and_outer);
    const std::int64_t peaks = sum(second) - falling, low_peaks = sum(outer) - first_highest;
    counts[0] += falling;
    counts[1] += first_highest - falling;
    counts[2] += sum(first) - first_highest;
    counts[3] += low_peaks;
    counts[4] += peaks - low_peaks;
    counts[5] += shape.n - sum(first) - peaks;
    return sum(squares);
}

/// Sample k adds k! for each earlier one that is above it. kM is m if it is known, else 0.
template <Size kM>
void orders_of(const double* x, PatternShape shape, uint64_t* codes) {
    const Size m = kM > 0 ? kM : shape.m;
    walk<1>(shape.n, [&](auto at) SYNCHRA_BODY {
        U64 code{};
        uint64_t factorial = 1;
        for (Size k = 1; k < m; factorial *= ++k) {
            const F64 later = at.read(x + k * shape.delay);
            for (Size j = 0; j < k; ++j) {
                code += U64(later < at.read(x + j * shape.delay)) & factorial;
            }
        }
        at.write(codes, code);
    });
}

void orders(const double* x, PatternShape shape, uint64_t* codes) {
    (shape.m == 4 ? orders_of<4> : shape.m == 5 ? orders_of<5> : orders_of<0>)(x, shape, codes);
}

void spreads(const double* x, PatternShape shape, double* out) {
    walk<1>(shape.n, [&](auto at) SYNCHRA_BODY {
        const F64 first = at.read(x);
        F64 total = {}, squares = {};
        for (Size k = 1; k < shape.m; ++k) {
            const F64 rise = at.read(x + k * shape.delay) - first;
            total += rise;
            squares = fma(rise, rise, squares);
        }
        at.write(out, fma(total * (-1.0 / shape.m), total, squares));
    });
}

/// kEdges is their number if it is known, else 0.
template <Size kEdges>
void classes_of(const double* x, Size n, const double* __restrict edges, Size n_edges,
                double* __restrict out) {
    walk<1>(n, [&](auto at) SYNCHRA_BODY {
        const F64 v = at.read(x);
        U64 count = U64(splat(0x1p52));
        for (Size k = 0; k < (kEdges > 0 ? kEdges : n_edges); ++k) count -= U64(v >= edges[k]);
        at.write(out, F64(count) - 0x1p52);
    });
}

void classes(const double* x, Size n, const double* edges, Size n_edges, double* out) {
    (n_edges == 5 ? classes_of<5> : classes_of<0>)(x, n, edges, n_edges, out);
}

void words(const double* digits, PatternShape shape, double base, uint64_t* codes) {
    walk<1>(shape.n, [&](auto at) SYNCHRA_BODY {
        F64 word = at.read(digits);
        for (Size k = 1; k < shape.m; ++k) {
            word = fma(word, splat(base), at.read(digits + k * shape.delay));
        }
        at.write(codes, U64(word + 0x1p52) ^ U64(splat(0x1p52)));
    });
}

}  // namespace

const PatternKernels patterns = {count_triples, orders, spreads, classes, words};

}  // namespace synchra::SYNCHRA_LEVEL
