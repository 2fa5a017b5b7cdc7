#include "complexity/kernels/binarise.hpp"

#include "complexity/kernels/compress.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

using std::uint32_t;
using std::uint64_t;

SideCounts count_sides(const double* x, Size n, double pivot) {
    const F64 pivots = splat(pivot);
    I64 below{}, above{};
    const auto take = [&](F64 v) {
        below = v < pivots ? below + 1 : below;
        above = v > pivots ? above + 1 : above;
    };
    Size i = 0;
    for (; i + kLanes <= n; i += kLanes) take(load(x + i));
    take(load_first(x + i, n - i, pivot));
    SideCounts counts{0, 0};
    for (Size k = 0; k < kLanes; ++k) counts = {counts.below + below[k], counts.above + above[k]};
    return counts;
}

void keep_side(const double* x, Size n, double pivot, bool above, double* out) {
    const F64 sign = splat(above ? 1.0 : -1.0), limit = sign * pivot;
    const auto take = [&](F64 v) { out = compress(v, bits(sign * v > limit), out); };
    Size i = 0;
    for (; i + kLanes <= n; i += kLanes) take(load(x + i));
    take(load_first(x + i, n - i, pivot));
}

SYNCHRA_INLINE uint64_t reversed(uint64_t w) {
    w = (w >> 1 & 0x5555555555555555U) | (w & 0x5555555555555555U) << 1;
    w = (w >> 2 & 0x3333333333333333U) | (w & 0x3333333333333333U) << 2;
    w = (w >> 4 & 0x0F0F0F0F0F0F0F0FU) | (w & 0x0F0F0F0F0F0F0F0FU) << 4;
    return __builtin_bswap64(w);
}

void pack(const double* x, Size n, double level, uint64_t* words) {
    const F64 levels = splat(level);
    for (; n >= 64; n -= 64, x += 64) {
        uint64_t word = 0;
        SYNCHRA_UNROLL for (Size i = 0; i < 64; i += kLanes) {
            word |= uint64_t{bits(load(x + i) > levels)} << i;
        }
        *words++ = reversed(word);
    }
    uint64_t word = 0;
    for (Size i = 0; i < n; ++i) word |= uint64_t{x[i] > level} << i;
    *words = reversed(word);
}

constexpr Size kWindows = 2 * kLanes;

/// XOR with the wanted window for the candidates from i on; all ones for any that do not qualify.
SYNCHRA_INLINE U32 distances(const PhraseCandidates& c, Size i) {
    return load<I32>(c.runs + i) < c.run ? ~U32{} : load<U32>(c.windows + i) ^ c.window;
}

uint32_t closest(const PhraseCandidates& c) {
    U32 least = ~U32{};
    Size i = 0;
    for (; i + kWindows <= c.n; i += kWindows) least = min(least, distances(c, i));
    I32 lane{};
    for (Size k = 0; k < kWindows; ++k) lane[k] = k;
    least = lane < static_cast<std::int32_t>(c.n - i) ? min(least, distances(c, i)) : least;
    uint32_t lanes[kWindows], result = UINT32_MAX;
    store(lanes, least);
    _Pragma("GCC unroll 1") for (const uint32_t distance : lanes) result = min(result, distance);
    return result;
}

Size next_equal(const PhraseCandidates& c, Size first) {
    for (Size i = first; i < c.n; i += kWindows) {
        const unsigned pairs = bits(U64(distances(c, i) == 0) != 0);
        if (pairs == 0) continue;
        const Size even = i + 2 * __builtin_ctz(pairs);
        return min(c.windows[even] == c.window && c.runs[even] >= c.run ? even : even + 1, c.n);
    }
    return c.n;
}

}  // namespace

const BinariseKernels binarise = {count_sides, keep_side, pack, closest, next_equal};

}  // namespace synchra::SYNCHRA_LEVEL
