#include "connectivity/kernels/symbols.hpp"

#include "runtime/kernels/simd.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

/// Halves keep the differences finite. Only the order of the buckets has to be exact.
void buckets(const double* __restrict x, Size n, double low, double high,
             std::uint8_t* __restrict out) {
    const double origin = low / 2, gain = min(255.5 / (high / 2 - origin), 1e300);
    for (Size t = 0; t < n; ++t) out[t] = static_cast<std::int32_t>((x[t] / 2 - origin) * gain);
}

/// From bytes as [lane][k] to [k][lane].
SYNCHRA_INLINE U8 by_time(U8 bytes) {
    U8 result = {};
#if defined(__clang__)
    for (Size i = 0; i < kVectorBytes; ++i) result[i] = bytes[i % kLanes * 8 + i / kLanes];
    return result;
#else
#pragma GCC unroll 64
    for (Size i = 0; i < kVectorBytes; ++i) result[i] = i % kLanes * 8 + i / kLanes;
    return __builtin_shuffle(bytes, result);
#endif
}

/// Eight vectors of codes share the bytes of one vector of words, which is then transposed.
template <Size kLength>
void patterns_of(const double* x, Size n, Size delay, std::uint8_t* out) {
    const auto code = [&](const auto& at) __attribute__((always_inline)) {
        I64 result = {};
        SYNCHRA_UNROLL for (Size i = 0; i + 1 < kLength; ++i) {
            result = result * (kLength - i);
            SYNCHRA_UNROLL for (Size j = i + 1; j < kLength; ++j) result -= I64(at(j) < at(i));
        }
        return U64(result);
    };
    Size t = 0;
    for (; t + kVectorBytes <= n; t += kVectorBytes) {
        U64 words = {};
        SYNCHRA_UNROLL for (Size k = 0; k < 8; ++k) {
            words |= code([&](Size j) { return load(x + t + k * kLanes + j * delay); }) << (8 * k);
        }
        store(out + t, by_time(U8(words)));
    }
    for (; t < n; ++t) out[t] = code([&](Size j) { return splat(x[t + j * delay]); })[0];
}

void patterns(const double* x, Size n, Size m, Size delay, std::uint8_t* out) {
    if (m == 2) patterns_of<2>(x, n, delay, out);
    if (m == 3) patterns_of<3>(x, n, delay, out);
    if (m == 4) patterns_of<4>(x, n, delay, out);
    if (m == 5) patterns_of<5>(x, n, delay, out);
}

/// The places of the set bits of each byte.
struct SetBits {
    alignas(32) std::uint32_t places[256][8] = {};
    std::uint8_t counts[256] = {};

    constexpr SetBits() {
        for (unsigned byte = 0; byte < 256; ++byte) {
            for (unsigned bit = 0; bit < 8; ++bit) {
                if ((byte >> bit & 1) != 0) places[byte][counts[byte]++] = bit;
            }
        }
    }
};

/// Bit i is set where the i-th of 64 bytes is `state`.
SYNCHRA_INLINE std::uint64_t where_equal(const std::uint8_t* bytes, std::uint8_t state) {
    std::uint64_t found = 0;
    SYNCHRA_UNROLL for (Size i = 0; i < 64; i += kVectorBytes) {
        const auto same = U64(load<U8>(bytes + i) == state);
#if defined(SYNCHRA_LEVEL_AVX512)
        found = _mm512_movepi8_mask(__m512i(same));
#elif defined(SYNCHRA_LEVEL_AVX2)
        found |= std::uint64_t{std::uint32_t(_mm256_movemask_epi8(__m256i(same)))} << i;
#else
        for (Size k = 0; k < kLanes; ++k) {
            found |= ((same[k] & 0x8040201008040201U) * 0x0101010101010101U >> 56) << (i + 8 * k);
        }
#endif
    }
    return found;
}

Size split(const std::uint8_t* __restrict buckets, Size n, std::uint8_t edge,
           std::uint8_t* __restrict bins, std::uint32_t* __restrict times) {
    for (Size t = 0; t < n; ++t) bins[t] += buckets[t] > edge ? 1 : 0;
    Size count = 0;
    for (Size t = 0; t < n; t += 64) {
        std::uint64_t mask = where_equal(buckets + t, edge);
        if (n - t < 64) mask &= (std::uint64_t{1} << (n - t)) - 1;
        // A bucket has few samples here, and a branch for each would often be guessed wrong.
        do {
            SYNCHRA_UNROLL for (Size k = 0; k < 3; ++k, mask &= mask - 1) {
                times[count] = t + __builtin_ctzll(mask | std::uint64_t{1} << 63);
                count += mask != 0 ? 1 : 0;
            }
        } while (mask != 0);
    }
    return count;
}

/// Each byte of a state's mask stores eight times, of which only its own are kept.
void gather(const std::uint8_t* states, Size n, Size n_states, std::uint32_t* times,
            std::uint32_t* ends, const double* ahead) {
    using Eight = std::uint32_t __attribute__((vector_size(32)));
    static constexpr SetBits kSetBits;
    std::uint32_t* out = times;
    for (Size state = 0, fetched = 0; state < n_states; ++state) {
        Eight origin = {};
        for (Size t = 0; t < n; t += 64) {
            __builtin_prefetch(ahead + min(fetched, n - 1), 0, 2);
            __builtin_prefetch(ahead + min(fetched + 8, n - 1), 0, 2);
            fetched += 12;
            std::uint64_t mask = where_equal(states + t, state);
            if (n - t < 64) mask &= (std::uint64_t{1} << (n - t)) - 1;
            SYNCHRA_UNROLL for (Size k = 0; k < 8; ++k, mask >>= 8, origin += 8) {
                Eight places;
                __builtin_memcpy(&places, kSetBits.places[mask & 255], sizeof places);
                places += origin;
                __builtin_memcpy(out, &places, sizeof places);
                out += kLanes > 2 ? __builtin_popcountll(mask & 255) : kSetBits.counts[mask & 255];
            }
        }
        ends[state] = out - times;
    }
}

/// A word of marks is a one, shifted by the symbol. Each lane takes one channel.
void mark_words(const std::uint8_t* symbols, Size stride, Size n_channels, Size n,
                std::uint8_t* marks) {
    constexpr Size N = kLanes;
    for (Size first = 0; first < kMarkLine / kFewStates; first += N) {
        const std::uint8_t* own[N];
        SYNCHRA_EACH(k) own[k] = symbols + min(first + k, n_channels - 1) * stride;
        for (Size t = 0; t < n; t += 8) {
            U64 eight = {};
            SYNCHRA_EACH(k) eight[k] = load<std::uint64_t>(own[k] + t);
            eight <<= 3;
            SYNCHRA_UNROLL for (Size i = 0; i < 8; ++i, eight >>= 8) {
                store(marks + (t + i) * kMarkLine + first * kFewStates, (U64{} + 1)
                                                                            << (eight & 56));
            }
        }
    }
}

/// A few rows at a time, so that they stay in the nearest cache while each channel is marked.
void mark(const std::uint8_t* symbols, Size stride, Size n_channels, Size slot, Size n, Size width,
          std::uint8_t* marks) {
    constexpr Size kRows = 64;
    if (slot == kFewStates) return mark_words(symbols, stride, n_channels, n, marks);
    for (Size first = 0; first < n; first += kRows) {
        const Size n_rows = min(kRows, n - first);
        __builtin_memset(marks + first * width, 0, n_rows * width);
        for (Size c = 0; c < n_channels; ++c) {
            const std::uint8_t* own = symbols + c * stride + first;
            std::uint8_t* row = marks + first * width + c * slot;
            for (Size t = 0; t < n_rows; ++t, row += width) row[own[t]] = 1;
        }
    }
}

/// One line of the rows at n <= 255 times, whose sum fits in bytes.
SYNCHRA_INLINE void sum_lines(const std::uint8_t* marks, Size width, const std::uint32_t* times,
                              Size n, std::uint8_t* out) {
    constexpr Size N = kMarkLine / kVectorBytes;
    U8 total[N] = {};
#pragma GCC unroll 2
    for (Size i = 0; i < n; ++i) {
        const std::uint8_t* row = marks + times[i] * width;
        SYNCHRA_EACH(k) total[k] += load<U8>(row + k * kVectorBytes);
    }
    SYNCHRA_EACH(k) store(out + k * kVectorBytes, total[k]);
}

SYNCHRA_INLINE void count_rows(const std::uint8_t* marks, Size width, const std::uint32_t* times,
                               const std::uint32_t* ends, Size n_groups,
                               std::uint32_t* __restrict counts) {
    constexpr Size kMost = 255;
    alignas(64) std::uint8_t part[kMarkLine];
    for (Size g = 0, start = 0; g < n_groups; start = ends[g++]) {
        for (Size line = 0; line < width; line += kMarkLine, counts += kMarkLine) {
            sum_lines(marks + line, width, times + start, min(kMost, ends[g] - start), part);
            for (Size j = 0; j < kMarkLine; ++j) counts[j] = part[j];
            for (Size first = start + kMost; first < ends[g]; first += kMost) {
                sum_lines(marks + line, width, times + first, min(kMost, ends[g] - first), part);
                for (Size j = 0; j < kMarkLine; ++j) counts[j] += part[j];
            }
        }
    }
}

void count(const std::uint8_t* marks, Size width, const std::uint32_t* times,
           const std::uint32_t* ends, Size n_groups, std::uint32_t* counts) {
    if (width == kMarkLine) return count_rows(marks, kMarkLine, times, ends, n_groups, counts);
    count_rows(marks, width, times, ends, n_groups, counts);
}

void fold(const std::uint32_t* __restrict counts, const std::uint8_t* __restrict rows,
          Size n_groups, std::uint32_t* __restrict totals) {
    for (Size g = 0; g < n_groups; ++g, counts += kMarkLine) {
        for (Size j = 0; j < kMarkLine; ++j) totals[rows[g] * kMarkLine + j] += counts[j];
    }
}

}  // namespace

const SymbolKernels symbols = {buckets, split, patterns, gather, mark, count, fold};

}  // namespace synchra::SYNCHRA_LEVEL
