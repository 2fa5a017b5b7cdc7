// A histogram that stays in AVX-512 registers. For kernel files only.
#pragma once

#include "runtime/kernels/simd.hpp"

#if defined(SYNCHRA_LEVEL_AVX512)
namespace synchra::SYNCHRA_LEVEL {

/// A sample is one set bit of a 64-bit word, so counting bins is adding the words bit by bit, which
/// carry-save adders do (Harley and Seal). One word takes all samples, by their bin modulo 64. With
/// `Words` = 2, another takes only those from bin 64 on.
template <Size Words>
class BitHistogram {
  public:
    static constexpr Size kBins = 64 * Words;
    /// What the planes can hold, in whole blocks of 16 vectors.
    static constexpr Size kMostSamples = 15 * 16 * kLanes;

    /// Adds `n` <= kMostSamples samples to kBins counts. The lowest seven bits of `bins_at(t)` are
    /// the bins from sample t on; it is called up to the next multiple of four vectors.
    template <class Bins>
    SYNCHRA_INLINE static void count(Size n, const Bins& bins_at, std::uint32_t* counts) {
        BitHistogram histogram;
        Size t = 0;
        for (; t + 16 * kLanes <= n; t += 16 * kLanes) {
            histogram.add<4>([&](Size k) { return one_hot(bins_at(t + k * kLanes), 0xFF); });
        }
        for (; t < n; t += 4 * kLanes) {
            const std::uint64_t inside = _bzhi_u64(~0ULL, min(n - t, 4 * kLanes));
            histogram.add<2>(
                [&](Size k) { return one_hot(bins_at(t + k * kLanes), inside >> k * kLanes); });
        }
        histogram.read(counts);
    }

  private:
    static constexpr Size N = Words, kPlanes = 8;
    struct Plane {
        __m512i word[Words];
    };

    SYNCHRA_INLINE static Plane one_hot(__m512i bins, __mmask8 inside) {
        Plane bit;
        bit.word[0] = _mm512_maskz_rolv_epi64(inside, _mm512_set1_epi64(1), bins);
        if constexpr (Words == 2) {
            const __mmask8 high = _mm512_test_epi64_mask(bins, _mm512_set1_epi64(64));
            bit.word[1] = _mm512_maskz_mov_epi64(high, bit.word[0]);
        }
        return bit;
    }

    /// Adds 2^Depth vectors to the planes below Depth, and returns what they carry into that one.
    template <Size Depth, class Samples>
    SYNCHRA_INLINE Plane carry(const Samples& samples, Size first) {
        if constexpr (Depth == 0) {
            return samples(first);
        } else {
            constexpr int kOdd = 0x96, kCarryGivenSum = 0xD4;
            Plane a = carry<Depth - 1>(samples, first);
            const Plane b = carry<Depth - 1>(samples, first + (1 << (Depth - 1)));
            SYNCHRA_EACH(k) {
                __m512i& sum = planes_[Depth - 1].word[k];
                sum = _mm512_ternarylogic_epi64(sum, a.word[k], b.word[k], kOdd);
                a.word[k] = _mm512_ternarylogic_epi64(a.word[k], b.word[k], sum, kCarryGivenSum);
            }
            return a;
        }
    }

    template <Size Depth, class Samples>
    SYNCHRA_INLINE void add(const Samples& samples) {
        Plane rest = carry<Depth>(samples, 0);
        SYNCHRA_UNROLL for (Size plane = Depth; plane < kPlanes; ++plane) {
            SYNCHRA_EACH(k) {
                planes_[plane].word[k] ^= rest.word[k];
                rest.word[k] &= ~planes_[plane].word[k];
            }
        }
    }

    /// The counts of one word's bits over all lanes: [0] has bits 0 to 31, [1] the others.
    SYNCHRA_INLINE void read_word(Size k, U16 (&counts)[2]) const {
        // Transposing each 8 x 8 block of bits puts the count of bit 8i + j in byte i of v[j].
        U64 v[kPlanes];
        SYNCHRA_UNROLL for (Size j = 0; j < kPlanes; ++j) v[j] = U64(planes_[j].word[k]);
        SYNCHRA_UNROLL for (Size d = 1; d < kPlanes; d *= 2) {
            const std::uint64_t kept = ~0ULL / ((1U << d) + 1);
            SYNCHRA_UNROLL for (Size j = 0; j < kPlanes; ++j) {
                if ((j & d) != 0) continue;
                const U64 a = v[j], b = v[j | d];
                v[j] = (a & kept) | (b << d & ~kept);
                v[j | d] = (a >> d & kept) | (b & ~kept);
            }
        }
        // Widen and add the lanes, until count 8j + i is that of bit 8i + j.
        SYNCHRA_UNROLL for (U64& bytes : v) {
            bytes = U64(_mm512_unpacklo_epi8(__m512i(bytes), __m512i{})) +
                    U64(_mm512_unpackhi_epi8(__m512i(bytes), __m512i{}));
        }
        SYNCHRA_UNROLL for (Size n = 4; n >= 2; n /= 2) {
            SYNCHRA_UNROLL for (Size j = 0; j < n; ++j) {
                v[j] = SYNCHRA_SHUFFLE(v[2 * j], v[2 * j + 1], 0, 1, 4, 5, 8, 9, 12, 13) +
                       SYNCHRA_SHUFFLE(v[2 * j], v[2 * j + 1], 2, 3, 6, 7, 10, 11, 14, 15);
            }
        }
        constexpr U16 kFrom = {0, 8,  16, 24, 32, 40, 48, 56, 1, 9,  17, 25, 33, 41, 49, 57,
                               2, 10, 18, 26, 34, 42, 50, 58, 3, 11, 19, 27, 35, 43, 51, 59};
        counts[0] = U16(_mm512_permutex2var_epi16(__m512i(v[0]), __m512i(kFrom), __m512i(v[1])));
        counts[1] =
            U16(_mm512_permutex2var_epi16(__m512i(v[0]), __m512i(kFrom + 4), __m512i(v[1])));
    }

    SYNCHRA_INLINE void read(std::uint32_t* counts) const {
        U16 parts[Words][2];
        SYNCHRA_EACH(k) read_word(k, parts[k]);
        if constexpr (Words == 2) {
            parts[0][0] -= parts[1][0];
            parts[0][1] -= parts[1][1];
        }
        std::uint16_t narrow[kBins];
        __builtin_memcpy(narrow, parts, sizeof narrow);
        for (Size bin = 0; bin < kBins; ++bin) counts[bin] += narrow[bin];
    }

    /// Plane i holds bit i of each count, lane by lane.
    Plane planes_[kPlanes] = {};
};

}  // namespace synchra::SYNCHRA_LEVEL
#endif
