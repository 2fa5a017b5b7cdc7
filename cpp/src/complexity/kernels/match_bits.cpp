#include "complexity/kernels/match_bits.hpp"

#include "runtime/kernels/simd.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

using std::uint16_t;
using std::uint32_t;
using std::uint64_t;

constexpr Size kSetWords = kBitBlock / 64, kSetVectors = kSetWords / kLanes;
/// Queries that go through the dimensions together.
constexpr Size kBatch = 64;

/// Sets of positions in a block, read as a window of 64 bytes that slides over a constant.
struct Stencils {
    constexpr Stencils() {
        for (int bit = 0; bit < 8; ++bit) {
            for (int byte = 0; byte < 64; ++byte) low_bits[bit][byte] = 0xFF;
            low_bits[bit][64] = (1 << bit) - 1;
            one_bit[bit][64] = 1 << bit;
        }
    }
    /// Vector `v` of the set of positions under `end`, and of the set of one position.
    U64 below(Size end, Size v) const { return window(low_bits, end, v); }
    U64 only(Size position, Size v) const { return window(one_bit, position, v); }

    static U64 window(const std::uint8_t (&bytes)[8][128], Size at, Size v) {
        return load<U64>(bytes[at & 7] + 64 - (at >> 3) + v * kVectorBytes);
    }
    std::uint8_t low_bits[8][128] = {}, one_bit[8][128] = {};
};
constexpr Stencils kStencils;

/// Bits set in each 64-bit lane.
SYNCHRA_INLINE U64 ones(U64 v) {
    v -= v >> 1 & 0x5555555555555555U;
    v = (v & 0x3333333333333333U) + (v >> 2 & 0x3333333333333333U);
    v = (v + (v >> 4)) & 0x0F0F0F0F0F0F0F0FU;
#if defined(SYNCHRA_LEVEL_AVX512)
    return U64(_mm512_sad_epu8(__m512i(v), __m512i{}));
#elif defined(SYNCHRA_LEVEL_AVX2)
    return U64(_mm256_sad_epu8(__m256i(v), __m256i{}));
#else
    v += v >> 8;
    v += v >> 16;
    return (v + (v >> 32)) & 0x7FU;
#endif
}

SYNCHRA_INLINE Size ones(uint64_t word) {
#if defined(__x86_64__) && !defined(__POPCNT__)
    return ones(U64{word})[0];
#else
    return __builtin_popcountll(word);
#endif
}

/// Counts bits with carry-save adders (Harley and Seal): one population count for 16 vectors.
class BitCounter {
  public:
    /// `n` is a multiple of 16.
    SYNCHRA_INLINE void add(const U64* v, Size n) {
        for (Size i = 0; i < n; i += 16) sixteens_ += ones(carry<3>(v + i));
    }
    std::int64_t total() const {
        U64 lanes = sixteens_;
        for (int k = 3; k >= 0; --k) lanes = 2 * lanes + ones(planes_[k]);
        uint64_t count = 0;
        for (Size i = 0; i < kLanes; ++i) count += lanes[i];
        return static_cast<std::int64_t>(count);
    }

  private:
    /// Adds 2 << k vectors to the planes up to k, and returns what carries out of them.
    template <int k>
    SYNCHRA_INLINE U64 carry(const U64* v) {
        U64 x = v[0], y = v[1];
        if constexpr (k > 0) {
            x = carry<k - 1>(v);
            y = carry<k - 1>(v + (1 << k));
        }
        const U64 z = planes_[k];
#if defined(SYNCHRA_LEVEL_AVX512)
        planes_[k] = U64(_mm512_ternarylogic_epi64(__m512i(x), __m512i(y), __m512i(z), 0x96));
        return U64(_mm512_ternarylogic_epi64(__m512i(x), __m512i(y), __m512i(z), 0xE8));
#else
        planes_[k] = x ^ y ^ z;
        return (x & y) | ((x ^ y) & z);
#endif
    }
    U64 planes_[4] = {}, sixteens_ = {};
};

/// The part of the tables that belongs to one dimension.
struct Dimension {
    Dimension(const BitTables& tables, Size k)
        : rows(tables.rows + k * kBitTableWords),
          marks(tables.marks + k * tables.n_words),
          through(tables.through + k * tables.n_words) {}

    /// How many of the block's templates have a lower rank.
    SYNCHRA_INLINE Size place(uint32_t rank) const {
        const Size word = rank / 64;
        return through[word] - ones(marks[word] >> rank % 64);
    }
    uint64_t *rows, *marks;
    uint16_t* through;
};

/// Fills `through`, visiting only the words that have marks. Stores overshoot, and are overwritten.
Size count_marks(const BitTables& tables, const Dimension& dim) {
    Size filled = 0, count = 0;
    const auto fill_until = [&](Size word) {
        const U16 counts = splat<U16>(static_cast<uint16_t>(count));
        do {
            store(dim.through + filled, counts);
            filled += kVectorBytes / 2;
        } while (filled < word);
        filled = word;
    };
    for (Size s = 0; s <= tables.n_ranks / 4096; ++s) {
        for (uint64_t left = tables.summary[s]; left != 0; left &= left - 1) {
            const Size word = 64 * s + __builtin_ctzll(left);
            fill_until(word);
            count += ones(dim.marks[word]);
        }
        tables.summary[s] = 0;
    }
    fill_until(tables.n_ranks / 64 + 1);
    return count;
}

void build_table(const BitTables& tables, const Dimension dim, const uint32_t* ranks, Size n) {
    const auto none = static_cast<uint32_t>(tables.n_ranks);
    uint64_t* const summary = tables.summary;
    for (Size i = 0; i < n; ++i) {
        const uint32_t rank = ranks[i], word = rank / 64;
        if (rank == none) continue;
        dim.marks[word] |= uint64_t{1} << rank % 64;
        summary[word / 64] |= uint64_t{1} << word % 64;
    }
    const Size n_marks = count_marks(tables, dim);
    uint16_t by_rank[kBitBlock + 1];  // Void entries land on the one after the last.
    for (Size i = 0; i < n; ++i) by_rank[dim.place(ranks[i])] = i;
    U64 set[kSetVectors] = {};
    for (Size i = 0;; ++i) {
        for (Size v = 0; v < kSetVectors; ++v) store(dim.rows + i * kSetWords + v * kLanes, set[v]);
        if (i == n_marks) break;
        for (Size v = 0; v < kSetVectors; ++v) set[v] |= kStencils.only(by_rank[i], v);
    }
}

/// Keeps in each of `n` sets the templates whose rank is in that query's interval.
template <bool kFirst>
SYNCHRA_INLINE void narrow(const Dimension dim, const uint32_t* low, const uint32_t* high, Size n,
                           U64* sets) {
    for (Size i = 0; i < n; ++i, sets += kSetVectors) {
        const uint64_t* under = dim.rows + dim.place(low[i]) * kSetWords;
        const uint64_t* over = dim.rows + dim.place(high[i]) * kSetWords;
        for (Size v = 0; v < kSetVectors; ++v) {
            const U64 inside = load<U64>(under + v * kLanes) ^ load<U64>(over + v * kLanes);
            sets[v] = kFirst ? inside : sets[v] & inside;
        }
    }
}

/// Keeps in each set the positions under that query's bound, or with `flip` all ones, the others.
SYNCHRA_INLINE void cut(const uint32_t* bounds, Size base, U64 flip, Size n, U64* sets) {
    for (Size i = 0; i < n; ++i, sets += kSetVectors) {
        const Size end = min(max(bounds[i] - base, Size{0}), kBitBlock);
        for (Size v = 0; v < kSetVectors; ++v) sets[v] &= kStencils.below(end, v) ^ flip;
    }
}

bool all_empty(const U64* sets, Size n_vectors) {
    U64 any{};
    for (Size v = 0; v < n_vectors; ++v) any |= sets[v];
    return bits(any != 0) == 0;
}

/// With one dimension, `b` stays 0. The bounds of the queries must not decrease.
PairCounts answer(const BitTables& tables, const RankColumns<uint32_t>& columns, Size base,
                  const BlockQueries& queries) {
    BitCounter a, b;
    U64 sets[kBatch * kSetVectors];
    for (Size q = queries.first; q < queries.last; q += kBatch) {
        const Size n = min(kBatch, queries.last - q);
        Size n_vectors = n * kSetVectors;
        for (; n_vectors % 16 != 0; ++n_vectors) sets[n_vectors] = U64{};
        narrow<true>({tables, 0}, columns.low + q, columns.high + q, n, sets);
        if (queries.from && queries.from[q + n - 1] > base) {
            cut(queries.from + q, base, ~U64{}, n, sets);
        }
        if (queries.to && queries.to[q] < base + kBitBlock) {
            cut(queries.to + q, base, U64{}, n, sets);
        }
        for (Size k = 1; k < columns.n_dims; ++k) {
            if (k % 4 == 0 && all_empty(sets, n_vectors)) break;
            if (k == columns.n_dims - 1) b.add(sets, n_vectors);
            const Size at = k * columns.stride + q;
            narrow<false>({tables, k}, columns.low + at, columns.high + at, n, sets);
        }
        a.add(sets, n_vectors);
    }
    return {a.total(), b.total()};
}

PairCounts block(const BitTables& tables, const RankColumns<uint32_t>& columns, Size base,
                 const BlockQueries* queries, Size n_queries) {
    const Size n = min(kBitBlock, tables.n_ranks - base);
    for (Size k = 0; k < columns.n_dims; ++k) {
        build_table(tables, {tables, k}, columns.rank + k * columns.stride + base, n);
    }
    PairCounts total{0, 0};
    for (Size i = 0; i < n_queries; ++i) {
        const PairCounts counts = answer(tables, columns, base, queries[i]);
        total.a += queries[i].sign * counts.a;
        total.b += queries[i].sign * counts.b;
    }
    for (Size k = 0; k < columns.n_dims; ++k) {
        const Dimension dim(tables, k);
        const uint32_t* ranks = columns.rank + k * columns.stride + base;
        for (Size i = 0; i < n; ++i) dim.marks[ranks[i] / 64] = 0;
    }
    return total;
}

void add_points(uint32_t* table, Size n_rows, Size width, const uint32_t* starts,
                const uint32_t* columns, uint32_t* line) {
    constexpr Size kWidth = 2 * kLanes;
    I32 lane{};
    for (Size i = 0; i < kWidth; ++i) lane[i] = i;
    for (Size j = 0; j < width; ++j) line[j] = 0;
    for (Size row = 0; row < n_rows; ++row) {
        const uint32_t *first = columns + starts[row], *last = columns + starts[row + 1];
        if (last == columns) continue;
        uint32_t* sums = table + (row + 1) * width;
        for (Size j = 0; j < width; j += kWidth) {
            const I32 here = lane + static_cast<std::int32_t>(j);
            I32 count = load<I32>(line + j);
            for (const uint32_t* point = first; point != last; ++point) {
                count = static_cast<std::int32_t>(*point) < here ? count + 1 : count;
            }
            store(line + j, count);
            store(sums + j, load<I32>(sums + j) + count);
        }
    }
}

}  // namespace

const MatchBitKernels match_bits = {block, add_points};

}  // namespace synchra::SYNCHRA_LEVEL
