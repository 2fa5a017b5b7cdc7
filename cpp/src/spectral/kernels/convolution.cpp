#include "spectral/kernels/convolution.hpp"

#include "spectral/kernels/butterflies.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

constexpr Size N = kLanes;
/// Blocks of up to this many points go through all their passes in the nearest cache.
constexpr Size kPointsInGroup = 8192 / sizeof(Planar);

Size padded(Size n) { return (n + kLanes - 1) / kLanes * kLanes; }

/// a[0], b[0], a[2], b[2]... as `re`, and a[1], b[1], a[3], b[3]... as `im`. It parts complex
/// numbers, or joins them again, with the shuffles that are cheapest: those within 128 bits.
SYNCHRA_INLINE Planar zip(F64 a, F64 b) {
#if defined(SYNCHRA_LEVEL_AVX512)
    return {SYNCHRA_SHUFFLE(a, b, 0, 8, 2, 10, 4, 12, 6, 14),
            SYNCHRA_SHUFFLE(a, b, 1, 9, 3, 11, 5, 13, 7, 15)};
#elif defined(SYNCHRA_LEVEL_AVX2)
    return {SYNCHRA_SHUFFLE(a, b, 0, 4, 2, 6), SYNCHRA_SHUFFLE(a, b, 1, 5, 3, 7)};
#else
    return split(a, b);
#endif
}

/// Which column of its strip zip() leaves in a lane.
constexpr Size column_in(Size lane) { return lane / 2 + lane % 2 * kLanes / 2; }

/// store_complex() with fewer shuffles across the halves of a vector.
SYNCHRA_INLINE void store_pairs(double* z, F64 re, F64 im) {
#if defined(SYNCHRA_LEVEL_AVX2)
    const Planar pairs = zip(re, im);
    store(z, SYNCHRA_SHUFFLE(pairs.re, pairs.im, 0, 1, 4, 5));
    store(z + kLanes, SYNCHRA_SHUFFLE(pairs.re, pairs.im, 2, 3, 6, 7));
#else
    store_complex(z, {re, im});
#endif
}

/// Walks through two stretches of memory, `wide` twice as fast, and has them fetched. They are
/// numbers because they may run past their arrays.
struct Ahead {
    static constexpr Size kLine = 64, kReach = kLanes > 4 ? 2 * kLine : kLine;

    std::uintptr_t narrow, wide;
    Size stride;

    SYNCHRA_INLINE void operator()() {
        SYNCHRA_UNROLL for (Size i = 0; i < 2 * kReach; i += kLine) {
            if (i < kReach) fetch(narrow + i);
            fetch(wide + i);
        }
        narrow += stride;
        wide += 2 * stride;
    }

    static SYNCHRA_INLINE void fetch(std::uintptr_t address) {
        __builtin_prefetch(reinterpret_cast<const void*>(address), 0, 2);  // NOLINT(*-int-to-ptr)
    }
};

Ahead ahead_of(const double* narrow, const double* wide, Size stride) {
    return {reinterpret_cast<std::uintptr_t>(narrow), reinterpret_cast<std::uintptr_t>(wide),
            stride};
}

/// The plan, as vectors. The matrix is [strip of rows][column].
struct Strips {
    explicit Strips(const ConvolutionPlan& of)
        : plan(of),
          height(of.columns.n),
          width(of.rows.n),
          n_places(padded(height)),
          strip_twiddles(of.strip_twiddles),
          lane_twiddles(reinterpret_cast<const Planar*>(of.lane_twiddles)),
          matrix(reinterpret_cast<Planar*>(of.matrix)) {}

    Size n_points() const { return n_places / kLanes * width; }

    /// The last strip comes first, so that what it spills into the next row is overwritten.
    template <class Work>
    SYNCHRA_INLINE void for_each(const Work& work) const {
        const Size last = padded(width) - kLanes;
        for (Size column = -kLanes; column < last; column += kLanes)
            work(column < 0 ? last : column);
    }

    template <bool Back>
    SYNCHRA_INLINE Planar turn(Planar v, Size column, Size place) const {
        if (place == 0) return {v.re, v.im};
        const double* first = strip_twiddles + 2 * (column / kLanes * n_places + place);
        return turned<Back>(v, turned<false>(lane_twiddles[place], splat_complex(first)));
    }

    /// Turns kLanes of the `n` points of the strip at `column`, from `first` on, into rows.
    SYNCHRA_INLINE void put(const Planar* strip, Size n, Size column, Size first) const {
        F64 re[N] = {}, im[N] = {};
        SYNCHRA_EACH(k) {
            if (first + k >= n) continue;
            const Planar v = turn<false>(strip[first + k], column, first + k);
            re[k] = v.re;
            im[k] = v.im;
        }
        transpose(re);
        transpose(im);
        Planar* const tile = matrix + first / kLanes * width + column;
        SYNCHRA_EACH(k) tile[column_in(k)] = {re[k], im[k]};
    }

    /// Undoes put().
    SYNCHRA_INLINE void get(Planar* strip, Size n, Size column, Size first) const {
        const Planar* const tile = matrix + first / kLanes * width + column;
        F64 re[N], im[N];
        SYNCHRA_EACH(k) {
            re[k] = tile[column_in(k)].re;
            im[k] = tile[column_in(k)].im;
        }
        transpose(re);
        transpose(im);
        SYNCHRA_EACH(k) {
            if (first + k < n) strip[first + k] = turn<true>({re[k], im[k]}, column, first + k);
        }
    }

    const ConvolutionPlan& plan;
    Size height, width, n_places;
    const double* strip_twiddles;
    const Planar* lane_twiddles;
    Planar* matrix;
};

/// Copies `n` doubles, fewer than kLanes points have, and then `fill`.
__attribute__((noinline, cold)) void read_edge(const double* x, Size n, double fill, double* out) {
    for (Size i = 0; i < 2 * kLanes; ++i) out[i] = i < n ? x[i] : fill;
}

/// kLanes points. Lanes past the last column take whatever points follow; nothing comes of them.
SYNCHRA_INLINE Planar read(const ConvolutionInput& in, Size at) {
    const F64 scale = splat(in.scale), shift = splat(-in.mean * in.scale);
    const auto centred = [&](const double* x) __attribute__((always_inline)) {
        return zip(fma(load(x), scale, shift), fma(load(x + kLanes), scale, shift));
    };
    if (__builtin_expect(at + kLanes <= in.n, 1)) return centred(in.x + 2 * at);
    if (at >= in.n) return Planar{};
    double rest[2 * kLanes];
    read_edge(in.x + 2 * at, 2 * (in.n - at), in.mean, rest);
    return centred(rest);
}

/// Takes the points as they are.
struct Plain {
    double* out;

    SYNCHRA_INLINE void write(Size at, Planar v, Size /*count*/) const {
        const Planar joined = zip(v.re, v.im);
        store(out + 2 * at, joined.re);
        store(out + 2 * at + kLanes, joined.im);
    }
};

/// See ConvolutionKernels::convolve_beside.
struct Beside {
    const double* x;
    Size n;
    double gain;
    double* out;

    /// The first `count` points of `v`.
    SYNCHRA_INLINE void write(Size at, Planar v, Size count) const {
        const Planar values = zip(v.re * gain, v.im * gain);
        const Size t = 2 * at + 1;
        if (__builtin_expect(count == kLanes && at + kLanes < n, 1)) {
            store_pairs(out + 2 * t, load(x + t), values.re);
            store_pairs(out + 2 * (t + kLanes), load(x + t + kLanes), values.im);
        } else if (at < n) {
            write_edge(x, out, 2 * n, t, 2 * min(count, n - at), values.re, values.im);
        }
    }

    __attribute__((noinline, cold)) static void write_edge(const double* x, double* out,
                                                           Size period, Size first, Size count,
                                                           F64 a, F64 b) {
        const F64 values[] = {a, b};
        for (Size i = 0; i < count; ++i) {
            const Size t = first + i == period ? 0 : first + i;
            out[2 * t] = x[t];
            out[2 * t + 1] = values[i / kLanes][i % kLanes];
        }
    }
};

/// A strip of columns of R points, which stays in registers.
template <Size R>
struct ShortStrip {
    explicit SYNCHRA_INLINE ShortStrip(const ConvolutionPlan& plan) {
        fill_roots(plan.columns, roots);
    }

    template <bool Back>
    SYNCHRA_INLINE void transform() {
        butterfly<R, Back>(points, roots);
    }

    /// Calls `work` for every `step`th row.
    template <class Work>
    SYNCHRA_INLINE void for_rows(Size step, const Work& work) const {
        SYNCHRA_UNROLL for (Size row = 0; row < R; row += step) work(row);
    }

    static constexpr Size n = R;
    Planar points[R], roots[R] = {};
};

/// A strip of columns of any length.
struct LongStrip {
    explicit LongStrip(const ConvolutionPlan& plan)
        : passes(plan.columns), n(passes.n), points(reinterpret_cast<Planar*>(plan.strip)) {}

    template <bool Back>
    void transform() const {
        Ahead still = ahead_of(passes.roots, passes.roots, 0);
        run_passes<Back>(passes, 0, passes.n_passes, points, n, still);
    }

    template <class Work>
    SYNCHRA_INLINE void for_rows(Size step, const Work& work) const {
        for (Size row = 0; row < n; row += step) work(row);
    }

    const Passes& passes;
    Size n;
    Planar* points;
};

#define SYNCHRA_WITH(index) [&](Size index) __attribute__((always_inline))

template <class Strip>
__attribute__((noinline)) void transform_columns(const Strips s, const ConvolutionInput in) {
    Strip strip(s.plan);
    s.for_each(SYNCHRA_WITH(column) {
        strip.for_rows(
            1, SYNCHRA_WITH(row) { strip.points[row] = read(in, row * s.width + column); });
        strip.template transform<false>();
        strip.for_rows(kLanes, SYNCHRA_WITH(row) { s.put(strip.points, strip.n, column, row); });
    });
}

template <class Strip, class Output>
__attribute__((noinline)) void restore_columns(const Strips s, const Output output) {
    Strip strip(s.plan);
    s.for_each(SYNCHRA_WITH(column) {
        const Size count = min(kLanes, s.width - column);
        strip.for_rows(kLanes, SYNCHRA_WITH(row) { s.get(strip.points, strip.n, column, row); });
        strip.template transform<true>();
        strip.for_rows(
            1,
            SYNCHRA_WITH(row) { output.write(row * s.width + column, strip.points[row], count); });
    });
}

template <class Strip>
struct Kind {
    using Type = Strip;
};

/// Calls `work` with the kind of strip for this height.
template <class Work>
SYNCHRA_INLINE void with_strip(Size height, const Work& work) {
    if (height == 4) return work(Kind<ShortStrip<4>>{});
    if (height == 7) return work(Kind<ShortStrip<7>>{});
    if (height == 8) return work(Kind<ShortStrip<8>>{});
    work(Kind<LongStrip>{});
}

/// The last pass forward, the filter and the first pass back, without a store in between.
template <Size R>
void turn_round(const Passes& plan, const Planar* gains, Planar* points, Size n, Ahead& progress) {
    Ahead ahead = progress;
    Planar roots[R] = {};
    fill_roots(plan, roots);
    for (Size first = 0; first < n; first += R) {
        ahead();
        Planar x[R];
        SYNCHRA_UNROLL for (Size q = 0; q < R; ++q) {
            x[q] = {points[first + q].re, points[first + q].im};
        }
        butterfly<R, false>(x, roots);
        SYNCHRA_UNROLL for (Size q = 0; q < R; ++q) x[q] = turned<false>(x[q], gains[first + q]);
        butterfly<R, true>(x, roots);
        SYNCHRA_UNROLL for (Size q = 0; q < R; ++q) {
            points[first + q].re = x[q].re;
            points[first + q].im = x[q].im;
        }
    }
    progress = ahead;
}

/// Filters n points that have been through the passes before `number`, depth first.
void filter_blocks(const Passes& rows, Size number, Planar* points, const Planar* gains, Size n,
                   Ahead& ahead) {
    const Size length = block_length(rows, number), last = rows.n_passes - 1;
    const Size group = max(kPointsInGroup / length, Size{1}) * length;
    const Size stop = length > kPointsInGroup ? number + 1 : last;
    for (Size at = 0; at < n; at += group) {
        const Size count = min(group, n - at);
        run_passes<false>(rows, number, stop, points + at, count, ahead);
        if (stop < last) {
            filter_blocks(rows, stop, points + at, gains + at, count, ahead);
        } else {
            with_radix(rows.radices[last], [&](auto radix) {
                turn_round<decltype(radix)::kValue>(rows, gains + at, points + at, count, ahead);
            });
        }
        run_passes<true>(rows, number, stop, points + at, count, ahead);
    }
}

template <class Output>
void convolve_into(const ConvolutionPlan& plan, const ConvolutionInput& in, const double* spectrum,
                   const Output& output, Ahead ahead) {
    const Strips s(plan);
    const auto* gains = reinterpret_cast<const Planar*>(spectrum);
    with_strip(s.height, [&](auto kind) {
        transform_columns<typename decltype(kind)::Type>(s, in);
        if (s.width > 1) {
            filter_blocks(plan.rows, 0, s.matrix, gains, s.n_points(), ahead);
        } else {
            for (Size k = 0; k < s.n_points(); ++k)
                s.matrix[k] = turned<false>(s.matrix[k], gains[k]);
        }
        restore_columns<typename decltype(kind)::Type>(s, output);
    });
}

void transform(const ConvolutionPlan& plan, const ConvolutionInput& in) {
    const Strips s(plan);
    Ahead still = ahead_of(in.x, in.x, 0);
    with_strip(s.height,
               [&](auto kind) { transform_columns<typename decltype(kind)::Type>(s, in); });
    run_passes<false>(plan.rows, 0, plan.rows.n_passes, s.matrix, s.n_points(), still);
}

void convolve(const ConvolutionPlan& plan, const ConvolutionInput& in, const double* spectrum,
              double* out) {
    convolve_into(plan, in, spectrum, Plain{out}, ahead_of(in.x, in.x, 0));
}

/// The rows' butterflies share out the fetching of `out`, and of the series that follows `in`,
/// unless those are too long to wait in a cache.
void convolve_beside(const ConvolutionPlan& plan, const ConvolutionInput& in,
                     const double* spectrum, double* out) {
    constexpr Size kLongestFetched = Size{1} << 16;
    const Passes& rows = plan.rows;
    Size stride = 0;
    if (rows.n > 1 && in.n <= kLongestFetched) {
        stride =
            min(Size{sizeof(Planar)} * rows.radices[0] / (2 * rows.n_passes - 1), Ahead::kReach);
    }
    convolve_into(plan, in, spectrum, Beside{in.x, in.n, 1 / in.scale, out},
                  ahead_of(in.x + 2 * in.n, out, stride));
}

}  // namespace

const ConvolutionKernels convolution = {kLanes, transform, convolve, convolve_beside};

}  // namespace synchra::SYNCHRA_LEVEL
