// One loop body for the whole vectors of a series and for its last, partial one.
#pragma once

#include "runtime/kernels/simd.hpp"

#define SYNCHRA_BODY __attribute__((always_inline))

namespace synchra::SYNCHRA_LEVEL {

/// Independent sums that a walk keeps, so that no addition waits for the one before.
constexpr Size kWalkWays = 4;

SYNCHRA_INLINE F64 lane_numbers() {
    F64 numbers = {};
    for (Size i = 0; i < kLanes; ++i) numbers[i] = i;
    return numbers;
}

/// The vector that starts at sample `t`, and which of the sums it goes to.
struct WholeVector {
    Size t, way;
    SYNCHRA_INLINE F64 read(const double* x) const { return load(x + t); }
    template <class V>
    SYNCHRA_INLINE void write(void* x, V v) const {
        store(static_cast<double*>(x) + t, v);
    }
    /// Clears the lanes past the end.
    template <class V>
    SYNCHRA_INLINE V keep(V v) const {
        return v;
    }
};

struct PartVector {
    Size t, way, n;
    SYNCHRA_INLINE F64 read(const double* x) const { return load_first(x + t, n); }
    template <class V>
    SYNCHRA_INLINE void write(void* x, V v) const {
        __builtin_memcpy(static_cast<double*>(x) + t, &v, n * sizeof(double));
    }
    template <class V>
    SYNCHRA_INLINE V keep(V v) const {
        return V(U64(v) & U64(lane_numbers() < static_cast<double>(n)));
    }
};

template <Size Ways = kWalkWays, class Visit>
SYNCHRA_INLINE void walk(Size n, const Visit& visit) {
    Size t = 0;
    for (; t + Ways * kLanes <= n; t += Ways * kLanes) {
        SYNCHRA_UNROLL for (Size k = 0; k < Ways; ++k) visit(WholeVector{t + k * kLanes, k});
    }
    for (; t + kLanes <= n; t += kLanes) visit(WholeVector{t, 0});
    if (t < n) visit(PartVector{t, 0, n - t});
}

SYNCHRA_INLINE std::int64_t sum(U64 v) {
    std::uint64_t total = 0;
    for (Size i = 0; i < kLanes; ++i) total += v[i];
    return static_cast<std::int64_t>(total);
}

template <class V, Size Ways>
SYNCHRA_INLINE auto sum(const V (&ways)[Ways]) {
    V total = ways[0];
    SYNCHRA_UNROLL for (Size k = 1; k < Ways; ++k) total += ways[k];
    return sum(total);
}

/// The sum of term(at) over the vectors of n samples.
template <class Term>
SYNCHRA_INLINE auto sum_over(Size n, const Term& term) {
    decltype(term(WholeVector{})) ways[kWalkWays] = {};
    walk(n, [&](auto at) SYNCHRA_BODY { ways[at.way] += at.keep(term(at)); });
    return sum(ways);
}

}  // namespace synchra::SYNCHRA_LEVEL
