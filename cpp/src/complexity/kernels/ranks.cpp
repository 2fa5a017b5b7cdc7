#include "complexity/kernels/ranks.hpp"

#include "runtime/kernels/flags.hpp"

#define SYNCHRA_BY_FOUR _Pragma("GCC unroll 4")

namespace synchra::SYNCHRA_LEVEL {
namespace {

using std::uint32_t;
using std::uint64_t;

void linear_items(const double* x, Size n, double low, double scale, uint64_t* items) {
    for (Size i = 0; i < n; ++i) {
        const uint32_t key = static_cast<std::int32_t>((x[i] - low) * scale);
        items[i] = uint64_t{key} << 32 | i;
    }
}

template <int kCount>
void count_digits_of(const uint64_t* items, Size n, int width, uint32_t* starts) {
    const Size size = Size{1} << width;
    uint32_t* of[kCount];
    for (int d = 0; d < kCount; ++d) of[d] = starts + d * size;
    __builtin_memset(starts, 0, kCount * size * sizeof *starts);
    SYNCHRA_BY_FOUR for (Size i = 0; i < n; ++i) {
        uint64_t key = items[i] >> 32;
        for (int d = 0; d < kCount - 1; ++d, key >>= width) ++of[d][key & (size - 1)];
        ++of[kCount - 1][key];
    }
    uint32_t total[kCount] = {};
    SYNCHRA_BY_FOUR for (Size v = 0; v < size; ++v) {
        for (int d = 0; d < kCount; ++d) {
            const uint32_t count = of[d][v];
            of[d][v] = total[d];
            total[d] += count;
        }
    }
}

void count_digits(const uint64_t* items, Size n, Digits digits, uint32_t* starts) {
    (digits.count == 2 ? count_digits_of<2> : count_digits_of<3>)(items, n, digits.width, starts);
}

void distribute(const uint64_t* from, Size n, Digits digits, int d, uint32_t* starts,
                uint64_t* to) {
    const int shift = 32 + d * digits.width;
    const uint64_t mask = (uint64_t{1} << digits.width) - 1;
    uint32_t* next = starts + (d << digits.width);
    SYNCHRA_BY_FOUR for (Size i = 0; i < n; ++i) {
        const uint64_t item = from[i];
        to[next[item >> shift & mask]++] = item;
    }
}

void collect(const uint64_t* items, Size n, const double* x, uint32_t* order, double* sorted) {
    for (Size p = 0; p < n; ++p) order[p] = static_cast<uint32_t>(items[p]);
    SYNCHRA_BY_FOUR for (Size p = 0; p < n; ++p) sorted[p] = x[order[p]];
}

Size next_descent(const double* values, Size first, Size n) {
    Size p = first;
    for (; p + kLanes <= n; p += kLanes) {
        const unsigned descents = bits(load(values + p) < load(values + p - 1));
        if (descents != 0) return p + __builtin_ctz(descents);
    }
    while (p < n && values[p] >= values[p - 1]) ++p;
    return p;
}

/// A merge with two vectors of samples at a time: each candidate is compared with all of them.
/// Half as many candidates again are nearly always enough, so the inner loop is predictable.
void reach(const double* sorted, Size n, double tolerance, uint32_t* high) {
    using Half = uint32_t __attribute__((vector_size(kVectorBytes / 2)));
    constexpr Size kWays = 2, kGroup = kWays * kLanes, kBlock = 3 * kLanes;
    const F64 limit = splat(tolerance);
    Size q = 0;
    for (Size p = 0; p < n; p += kGroup) {
        const F64 last = splat(sorted[min(p + kGroup, n) - 1]);
        F64 own[kWays];
        U64 count[kWays];
        for (Size k = 0; k < kWays; ++k) {
            own[k] = load(sorted + p + k * kLanes);
            count[k] = splat<U64>(static_cast<std::uint64_t>(q));
        }
        for (Size taken = kBlock; taken == kBlock; q += taken) {
            unsigned inside = 0;
            SYNCHRA_UNROLL for (Size i = 0; i < kBlock; i += kLanes) {
                inside |= bits(load(sorted + q + i) - last <= limit) << i;
            }
            taken = __builtin_ctz(~inside);
            SYNCHRA_UNROLL for (Size i = 0; i < kBlock; ++i) {
                const F64 candidate = splat(sorted[q + i]);
                for (Size k = 0; k < kWays; ++k) {
                    F64 total = F64(tally(count[k], at_most(candidate - own[k], limit)));
                    keep_in_order(total);
                    count[k] = U64(total);
                }
            }
        }
        for (Size k = 0; k < kWays; ++k) {
            store(high + p + k * kLanes, __builtin_convertvector(count[k], Half));
        }
    }
}

std::int64_t invert(const uint32_t* high, const uint32_t* order, Size n, uint32_t* low,
                    uint32_t* rank) {
    __builtin_memset(low, 0, (n + 1) * sizeof *low);
    SYNCHRA_BY_FOUR for (Size p = 0; p < n; ++p) {
        rank[order[p]] = p;
        low[high[p]] = p + 1;
    }
    std::int32_t most = 0;
    SYNCHRA_BY_FOUR for (Size q = 0; q < n; ++q) {
        low[q] = most = max(most, static_cast<std::int32_t>(low[q]));
    }
    std::int64_t total = 0;
    for (Size p = 0; p < n; ++p) total += high[p];
    return total;
}

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);

void pack(const uint32_t* low, const uint32_t* high, Size n, uint64_t* packed) {
    for (Size r = 0; r < n; ++r) packed[r] = uint64_t{high[r]} << 32 | uint64_t{low[r]} << 16 | r;
}

/// Narrow stores to three places would bound this, so whole entries are gathered and then split.
void fill_column(const uint64_t* packed, const uint32_t* shifted, const uint32_t* order, Size n,
                 std::uint16_t* __restrict rank, std::uint16_t* __restrict low,
                 std::uint16_t* __restrict high) {
    constexpr Size kPart = 256;
    for (Size first = 0; first < n; first += kPart) {
        const Size count = min(kPart, n - first);
        uint32_t entries[kPart][2];
        SYNCHRA_BY_FOUR for (Size i = 0; i < count; ++i) {
            store(entries[i], packed[shifted[order[first + i]]]);
        }
        for (Size i = 0; i < count; ++i) {
            rank[first + i] = entries[i][0];
            low[first + i] = entries[i][0] >> 16;
            high[first + i] = entries[i][1];
        }
    }
}

}  // namespace

const RankKernels ranks = {linear_items, count_digits, distribute, collect,    next_descent,
                           reach,        invert,       pack,       fill_column};

}  // namespace synchra::SYNCHRA_LEVEL
