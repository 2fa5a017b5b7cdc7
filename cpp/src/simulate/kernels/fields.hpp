// The three ways to sum phasors into fields. For kernel files only.
#pragma once

#include "simulate/kernels/math.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

// Narrow vectors must round as the full one does.
SYNCHRA_INLINE F64 multiply_add(F64 a, F64 b, F64 c) { return fma(a, b, c); }
#if defined(SYNCHRA_LEVEL_AVX2) || defined(SYNCHRA_LEVEL_AVX512)
SYNCHRA_INLINE __m128d multiply_add(__m128d a, __m128d b, __m128d c) {
    return _mm_fmadd_pd(a, b, c);
}
#endif
#if defined(SYNCHRA_LEVEL_AVX512)
SYNCHRA_INLINE __m256d multiply_add(__m256d a, __m256d b, __m256d c) {
    return _mm256_fmadd_pd(a, b, c);
}
#endif

template <Size N>
struct Vector {
    // GCC drops a dependent vector_size from an alias.
    typedef double Type __attribute__((vector_size(8 * N)));  // NOLINT(modernize-use-using)
};

/// One node's phasors or fields in `Width` runs, in registers.
template <Size Width>
struct Entry {
    static constexpr Size kSize = 2 * Width;
    static constexpr Size kPart = kSize < kLanes ? kSize : kLanes, kParts = kSize / kPart;
    using Part = typename Vector<kPart>::Type;

    Part parts[kParts] = {};

    SYNCHRA_INLINE void add(double weight, const double* entry) {
        SYNCHRA_UNROLL for (Size k = 0; k < kParts; ++k) {
            parts[k] = multiply_add(splat<Part>(weight), load<Part>(entry + k * kPart), parts[k]);
        }
    }
    SYNCHRA_INLINE void write(double* entry) const {
        SYNCHRA_UNROLL for (Size k = 0; k < kParts; ++k) store(entry + k * kPart, parts[k]);
    }
    /// Writes `Count` equal pieces, `stride` apart.
    template <Size Count>
    SYNCHRA_INLINE void scatter(double* first, Size stride) const {
        constexpr Size kPiece = kSize / Count, kEach = kPiece < kPart ? kPiece : kPart;
        SYNCHRA_UNROLL for (Size k = 0; k < kSize; k += kEach) {
            typename Vector<kEach>::Type piece = {};
            SYNCHRA_UNROLL for (Size i = 0; i < kEach; ++i) {
                piece[i] = parts[k / kPart][k % kPart + i];
            }
            store(first + k / kPiece * stride + k % kPiece, piece);
        }
    }
};

/// Sums `Rows` rows of a slice at once, so that they overlap in the pipeline.
template <Size Width, Size Steps, Size Rows>
SYNCHRA_INLINE void sum_rows(const double* weights, const std::int32_t* offsets, Size n_taps,
                             const std::int32_t* rows, const double* phasors, double* field,
                             Size stride) {
    Entry<Width * Steps> sums[Rows];
    for (; n_taps > 0; --n_taps, weights += FieldMap::kSlice, offsets += FieldMap::kSlice) {
        SYNCHRA_UNROLL for (Size r = 0; r < Rows; ++r) {
            sums[r].add(weights[r], phasors + offsets[r] * Width);
        }
    }
    SYNCHRA_UNROLL for (Size r = 0; r < Rows; ++r) {
        sums[r].template scatter<Steps>(field + rows[r] * (2 * Width), stride);
    }
}

/// The fields of `Steps` consecutive steps are written `stride` apart.
template <Size Width, Size Steps = 1>
void sum_taps(const FieldMap& map, const double* phasors, double* field, Size stride = 0) {
    constexpr Size kSlice = FieldMap::kSlice, kFit = 8 / Entry<Width * Steps>::kParts;
    constexpr Size kRows = kFit < 1 ? 1 : kFit < kSlice ? kFit : kSlice;
    for (Size first = 0, tap = 0; first < map.n_slices * kSlice; first += kSlice) {
        for (Size r = 0; r < kSlice; r += kRows) {
            sum_rows<Width, Steps, kRows>(map.weights + tap + r, map.offsets + tap + r,
                                          map.lengths[first + r], map.rows + first + r, phasors,
                                          field, stride);
        }
        tap += map.lengths[first] * kSlice;
    }
}

/// Lanes hold runs: each phasor is loaded once for kSlice rows.
template <Size Width>
void sum_dense(const double* panels, Size n, const double* phasors, double* field) {
    constexpr Size kSlice = FieldMap::kSlice, kPanel = FieldMap::kPanel;
    for (Size i = 0; i < n; i += kSlice) {
        const double* weights = panels + i / kPanel * kPanel * n + i % kPanel;
        Entry<Width> sums[kSlice];
        for (Size j = 0; j < n; ++j, weights += kPanel) {
            SYNCHRA_UNROLL for (Size r = 0; r < kSlice; ++r) {
                sums[r].add(weights[r], phasors + j * 2 * Width);
            }
        }
        SYNCHRA_UNROLL for (Size r = 0; r < kSlice; ++r) sums[r].write(field + (i + r) * 2 * Width);
    }
}

/// With a single run, lanes hold nodes.
template <>
inline void sum_dense<1>(const double* panels, Size n, const double* phasors, double* field) {
    constexpr Size kPanel = FieldMap::kPanel, kVectors = kLanes == 8 ? 2 : 4;
    for (Size i = 0; i < n; i += kVectors * kLanes) {
        const double* weights = panels + i / kPanel * kPanel * n + i % kPanel;
        Phasor sums[kVectors] = {};
        for (Size j = 0; j < n; ++j, weights += kPanel) {
            SYNCHRA_UNROLL for (Size v = 0; v < kVectors; ++v) {
                const F64 w = load(weights + v * kLanes);
                sums[v].sin = fma(w, splat(phasors[2 * j]), sums[v].sin);
                sums[v].cos = fma(w, splat(phasors[2 * j + 1]), sums[v].cos);
            }
        }
        SYNCHRA_UNROLL for (Size v = 0; v < kVectors; ++v) {
            store_pairs(field + 2 * (i + v * kLanes),
                        {pair_order(sums[v].sin), pair_order(sums[v].cos)});
        }
    }
}

template <Size Width>
Entry<Width> sum_all(double weight, Size n, const double* phasors) {
    Entry<Width> total;
    for (Size j = 0; j < n; ++j) total.add(weight, phasors + j * 2 * Width);
    return total;
}

template <Size Width>
void apply(const FieldMap& map, Size n, const double* phasors, double* field) {
    if (map.kind == FieldMap::kTaps) {
        sum_taps<Width>(map, phasors, field);
    } else if (map.kind == FieldMap::kDense) {
        sum_dense<Width>(map.weights, n, phasors, field);
    } else if (map.kind == FieldMap::kUniform) {
        // A node's own phasor exerts no pull on it, so all nodes share one field.
        const Entry<Width> total = sum_all<Width>(map.weights[0], n, phasors);
        for (Size i = 0; i < n; ++i) total.write(field + i * 2 * Width);
    }
}

}  // namespace
}  // namespace synchra::SYNCHRA_LEVEL
