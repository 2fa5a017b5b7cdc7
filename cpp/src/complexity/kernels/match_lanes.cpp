#include "complexity/kernels/match_lanes.hpp"

#include "runtime/kernels/flags.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

using std::uint16_t;
using std::uint32_t;

/// Masks over lanes of T. `less` compares as signed numbers, which every level can do.
template <class T>
struct Lanes;

#if defined(SYNCHRA_LEVEL_AVX512)
#define SYNCHRA_LANES(width)                                                              \
    template <>                                                                           \
    struct Lanes<uint##width##_t> {                                                       \
        using V = U##width;                                                               \
        using Mask = decltype(_mm512_cmplt_epi##width##_mask(__m512i{}, __m512i{}));      \
        static Mask all() { return static_cast<Mask>(-1); }                               \
        static Mask less(Mask among, V a, V b) {                                          \
            return _mm512_mask_cmplt_epi##width##_mask(among, __m512i(a), __m512i(b));    \
        }                                                                                 \
        static V count(V total, Mask mask) {                                              \
            const auto t = __m512i(total);                                                \
            return V(_mm512_mask_sub_epi##width(t, mask, t, _mm512_set1_epi##width(-1))); \
        }                                                                                 \
        static bool any(Mask mask) { return mask != 0; }                                  \
    };
#else
#define SYNCHRA_LANES(width)                                                                    \
    template <>                                                                                 \
    struct Lanes<uint##width##_t> {                                                             \
        using V = U##width;                                                                     \
        using Mask = V;                                                                         \
        static Mask all() { return ~V{}; }                                                      \
        static Mask less(Mask among, V a, V b) { return among & V(I##width(a) < I##width(b)); } \
        static V count(V total, Mask mask) { return total - mask; }                             \
        static bool any(Mask mask) { return bits(U64(mask) != 0) != 0; }                        \
    };
#endif
SYNCHRA_LANES(16)
SYNCHRA_LANES(32)
#undef SYNCHRA_LANES

/// Added to both sides, it makes a signed comparison an unsigned one.
template <class T>
constexpr T kSignBit = T{1} << (8 * sizeof(T) - 1);

/// low <= rank < high as one subtraction and one comparison.
template <class T>
struct Interval {
    using V = typename Lanes<T>::V;
    using Mask = typename Lanes<T>::Mask;

    Interval() = default;
    Interval(V low, V high) : origin(low ^ kSignBit<T>), width(high - origin) {}
    Mask holds(Mask among, V ranks) const { return Lanes<T>::less(among, ranks - origin, width); }
    Mask holds(Mask among, const T* ranks) const { return holds(among, load<V>(ranks)); }
    V origin, width;
};

SYNCHRA_INLINE U64 widen(U32 v) { return (U64(v) & 0xFFFFFFFFU) + (U64(v) >> 32); }
SYNCHRA_INLINE U64 widen(U16 v) { return widen((U32(v) & 0xFFFFU) + (U32(v) >> 16)); }

SYNCHRA_INLINE PairCounts totals(U64 a, U64 b) {
    PairCounts counts{0, 0};
    for (Size i = 0; i < kLanes; ++i) {
        counts.a += a[i];
        counts.b += b[i];
    }
    return counts;
}

/// Each lane follows one lag between two templates, and remembers its last kM comparisons.
/// A vector of NaN follows the samples.
template <Size kM>
PairCounts all_pairs_of(const double* x, Size n, F64 limit) {
    U64 a{}, b{};
    for (Size lag = 1; lag + kM < n; lag += kLanes) {
        Flags streak[kM] = {};  // streak[k]: the last k + 1 samples matched
        const auto step = [&](Size i) {
            const Flags match = at_most(abs(load(x + i + lag) - x[i]), limit);
            a = tally(a, both(streak[kM - 1], match));
            for (Size k = kM - 1; k > 0; --k) streak[k] = both(streak[k - 1], match);
            streak[0] = match;
        };
        Size i = 0;
        _Pragma("GCC unroll 2") for (; i + lag + kLanes <= n; ++i) {
            b = tally(b, streak[kM - 1]);
            step(i);
        }
        for (; i + lag < n; ++i) {
            const F64 later = load(x + i + lag);
            b = tally(b, both(streak[kM - 1], at_most(later, splat(__builtin_inf()))));
            step(i);
        }
    }
    return totals(a, b);
}

PairCounts all_pairs(const double* x, Size n, Size m, double tolerance) {
    double padded[kMostUnsorted + kLanes];
    __builtin_memcpy(padded, x, n * sizeof(double));
    store(padded + n, splat(__builtin_nan("")));
    constexpr decltype(&all_pairs_of<1>) kByLength[kLongestUnsorted] = {
        all_pairs_of<1>, all_pairs_of<2>, all_pairs_of<3>};
    return kByLength[m - 1](padded, n, splat(tolerance));
}

/// One vector of templates, compared with the vector that starts d places later.
/// The intervals stay in registers if the number of dimensions, kDims, is known; else it is 0.
template <class T, Size kDims>
class Diagonals {
    using L = Lanes<T>;
    using V = typename L::V;

  public:
    Diagonals(const RankColumns<T>& columns, Size p) : columns_(columns), p_(p) {
        for (Size k = 0; k < kDims; ++k) kept_[k] = interval(k);
    }

    SYNCHRA_INLINE void compare(Size d, typename L::Mask match) {
        const Size last = (kDims > 0 ? kDims : columns_.n_dims) - 1;
        for (Size k = 0; k < last; ++k) {
            match = test(k, d, match);
            if (k % 8 == 7 && !L::any(match)) return;
        }
        b = L::count(b, match);
        a = L::count(a, test(last, d, match));
    }

    V a{}, b{};

  private:
    Interval<T> interval(Size k) const {
        const Size at = k * columns_.stride + p_;
        return {load<V>(columns_.low + at), load<V>(columns_.high + at)};
    }
    SYNCHRA_INLINE typename L::Mask test(Size k, Size d, typename L::Mask among) const {
        const T* ranks = columns_.rank + k * columns_.stride + p_ + d;
        return (kDims > 0 ? kept_[k] : interval(k)).holds(among, ranks);
    }

    const RankColumns<T> columns_;
    const Size p_;
    Interval<T> kept_[kDims > 0 ? kDims : 1];
};

template <class T, Size kDims>
PairCounts strip_of(const RankColumns<T>& columns, const uint32_t* high, Size first, Size last) {
    using V = typename Lanes<T>::V;
    constexpr Size kWidth = kVectorBytes / sizeof(T);
    U64 a{}, b{};
    for (Size p = first; p < last; p += kWidth) {
        T length[kWidth], shortest = static_cast<T>(-1), longest = 0;
        const auto next = static_cast<std::int32_t>(p + 1);
        _Pragma("GCC unroll 1") for (int i = 0; i < kWidth; ++i) {
            length[i] = max(static_cast<std::int32_t>(high[p + i]) - next - i, 0);
            shortest = min(shortest, length[i]);
            longest = max(longest, length[i]);
        }
        Diagonals<T, kDims> diagonals(columns, p);
        Size d = 1;
        _Pragma("GCC unroll 2") for (; d <= Size{shortest}; ++d)
            diagonals.compare(d, Lanes<T>::all());
        const V lengths = load<V>(length) ^ kSignBit<T>;
        for (V done = splat<V>(shortest) ^ kSignBit<T>; d <= Size{longest}; ++d, done += 1) {
            diagonals.compare(d, Lanes<T>::less(Lanes<T>::all(), done, lengths));
        }
        a += widen(diagonals.a);
        b += widen(diagonals.b);
    }
    return totals(a, b);
}

template <class T>
PairCounts strip(const RankColumns<T>& columns, const uint32_t* high, Size first, Size last) {
    constexpr StripKernel<T> kByDims[] = {strip_of<T, 0>, strip_of<T, 1>, strip_of<T, 2>,
                                          strip_of<T, 3>, strip_of<T, 4>};
    return kByDims[columns.n_dims <= 4 ? columns.n_dims : 0](columns, high, first, last);
}

/// A vector of templates meets every candidate of any of them. kDims is as for Diagonals.
template <class T, Size kDims>
void each_of(const RankColumns<T>& columns, const uint32_t* low, const uint32_t* high, Size first,
             Size last, T* a_out, T* b_out) {
    using L = Lanes<T>;
    using V = typename L::V;
    constexpr Size kWidth = kVectorBytes / sizeof(T);
    const Size n_dims = kDims > 0 ? kDims : columns.n_dims, stride = columns.stride;
    for (Size p = first; p < last; p += kWidth) {
        const Size n = min(kWidth, last - p);
        T from[kWidth] = {}, to[kWidth] = {};
        for (Size i = 0; i < n; ++i) {
            from[i] = low[p + i];
            to[i] = high[p + i];
        }
        const Interval<T> along(load<V>(from), load<V>(to));
        const auto interval = [&](Size k) {
            return Interval<T>(load<V>(columns.low + k * stride + p),
                               load<V>(columns.high + k * stride + p));
        };
        Interval<T> kept[kDims > 0 ? kDims : 1];
        for (Size k = 0; k < kDims; ++k) kept[k] = interval(k);
        V a{}, b{};
        const auto meet = [&](Size q, typename L::Mask match) __attribute__((always_inline)) {
            for (Size k = 0; k < n_dims; ++k) {
                if (k == n_dims - 1) b = L::count(b, match);
                const V rank = splat<V>(columns.rank[k * stride + q]);
                match = (kDims > 0 ? kept[k] : interval(k)).holds(match, rank);
            }
            a = L::count(a, match);
        };
        Size q = from[0];
        for (; q < Size{from[n - 1]}; ++q)
            meet(q, along.holds(L::all(), splat<V>(static_cast<T>(q))));
        for (; q < Size{to[0]}; ++q) meet(q, L::all());
        for (; q < Size{to[n - 1]}; ++q)
            meet(q, along.holds(L::all(), splat<V>(static_cast<T>(q))));
        store(a_out + p, a);
        store(b_out + p, b);
    }
}

template <class T>
void each(const RankColumns<T>& columns, const uint32_t* low, const uint32_t* high, Size first,
          Size last, T* a, T* b) {
    constexpr EachKernel<T> kByDims[] = {each_of<T, 0>, each_of<T, 1>, each_of<T, 2>,
                                         each_of<T, 3>};
    kByDims[columns.n_dims <= 3 ? columns.n_dims : 0](columns, low, high, first, last, a, b);
}

PairCounts leaves(const RankColumns<uint32_t>& columns, Size one, Size other, const Size* dims,
                  Size n_dims) {
    using L = Lanes<uint32_t>;
    constexpr Size kWidth = 2 * kLanes, kWays = kLeafSize / kWidth;
    U32 a{}, b{};
    for (Size i = one; i < one + kLeafSize; ++i) {
        L::Mask match[kWays];
        const auto narrow = [&](Size k) {
            const Size at = dims[k] * columns.stride;
            const Interval<uint32_t> interval(splat<U32>(columns.low[at + i]),
                                              splat<U32>(columns.high[at + i]));
            SYNCHRA_UNROLL for (Size w = 0; w < kWays; ++w) {
                match[w] = interval.holds(match[w], columns.rank + at + other + w * kWidth);
            }
        };
        SYNCHRA_UNROLL for (Size w = 0; w < kWays; ++w) match[w] = L::all();
        for (Size k = 0; k + 1 < n_dims; ++k) narrow(k);
        SYNCHRA_UNROLL for (Size w = 0; w < kWays; ++w) b = L::count(b, match[w]);
        narrow(n_dims - 1);
        SYNCHRA_UNROLL for (Size w = 0; w < kWays; ++w) a = L::count(a, match[w]);
    }
    return totals(widen(a), widen(b));
}

}  // namespace

const MatchLaneKernels match_lanes = {kVectorBytes,    all_pairs,      strip<uint16_t>,
                                      strip<uint32_t>, each<uint16_t>, each<uint32_t>,
                                      leaves};

}  // namespace synchra::SYNCHRA_LEVEL
