// What bounds the disc distance: a root in full precision for each sample of each pair is 10 or 11
// vector products. The hardware's root is slower, and a shorter series loses the last digits.
#include "synchrony/kernels/hyperbolic.hpp"

#include "runtime/kernels/complex_simd.hpp"
#include "runtime/kernels/root_sums.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

constexpr Size kRe = 0, kIm = kLanes, kDepth = 2 * kLanes;
/// Every stored number is this many times its value, which suits the range of RootSums.
constexpr double kUnit = 0x1p32;

/// Real and imaginary parts, in whatever order of the samples is cheapest: all channels share it.
SYNCHRA_INLINE Planar split_unordered(F64 a, F64 b) {
#if defined(SYNCHRA_LEVEL_AVX2)
    return {_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b)};
#else
    return split(a, b);
#endif
}

/// The mean, as it lies over interleaved complex samples.
SYNCHRA_INLINE F64 interleaved(Centring by) {
    F64 mean = {};
    for (Size i = 0; i < kLanes; ++i) mean[i] = by.mean[i % 2];
    return mean;
}

PartSums part_sums(const double* z, Size n, Centring by) {
    constexpr Size N = 4;
    const F64 mean = interleaved(by);
    F64 total[N] = {}, square[N] = {};
    const auto take = [&](Size k, F64 v) {
        total[k] += v;
        square[k] = fma(v, v, square[k]);
    };
    Size i = 0;
    for (; i + N * kLanes <= 2 * n; i += N * kLanes) {
        SYNCHRA_EACH(k) take(k, (load(z + i + k * kLanes) - mean) * by.scale);
    }
    for (; i < 2 * n; i += kLanes) {
        const Size rest = min(kLanes, 2 * n - i);
        take(0, keep_first((load_first(z + i, rest) - mean) * by.scale, rest));
    }
    PartSums sums{};
    SYNCHRA_UNROLL for (Size lane = 0; lane < kLanes; ++lane) {
        sums.sum[lane % 2] += (total[0] + total[1] + (total[2] + total[3]))[lane];
        sums.square[lane % 2] += (square[0] + square[1] + (square[2] + square[3]))[lane];
    }
    return sums;
}

void to_disc(const double* z, Size n, Centring by, double shrink, double* out) {
    const F64 mean = interleaved(by);
    const auto placed = [&](F64 v, auto centre) {
        return (v - centre) * by.scale * (shrink * kUnit);
    };
    const auto put = [&](Size t, Planar v) {
        store(out + 3 * t + kRe, v.re);
        store(out + 3 * t + kIm, v.im);
        store(out + 3 * t + kDepth,
              fma(-v.re, v.re, fma(-v.im, v.im, splat(kUnit * kUnit))) * (1 / kUnit));
    };
    Size t = 0;
    for (; t + kLanes <= n; t += kLanes) {
        put(t,
            split_unordered(placed(load(z + 2 * t), mean), placed(load(z + 2 * t + kLanes), mean)));
    }
    if (t == n) return;
    const Planar tail = load_complex_first(z + 2 * t, n - t);
    put(t, {keep_first(placed(tail.re, by.mean[0]), n - t),
            keep_first(placed(tail.im, by.mean[1]), n - t)});
}

/// With d = |z - w|^2, |1 - conj(w) z|^2 = d + (1 - |z|^2)(1 - |w|^2): symmetric, and no term
/// cancels. The distance is then d / sqrt(d (d + ...)), one reciprocal root a sample.
template <bool Shared>
class TwoPairs {
  public:
    SYNCHRA_INLINE TwoPairs(const double* const* z, const double* const* w)
        : z_{z[0], z[Shared ? 0 : 1]}, w_{w[0], w[1]} {
        find(0);
    }

    /// Adds the roots of one vector of samples, begins those of the next, and reads a third.
    SYNCHRA_INLINE void step(Size t) {
        total_.add();
        total_.begin(d_, q_);
        find(t);
    }

    SYNCHRA_INLINE void finish(double* sums) {
        total_.add();
        total_.begin(d_, q_);
        total_.add();
        SYNCHRA_EACH(p) sums[p] = sum(total_[p]);
    }

  private:
    static constexpr Size N = 2;
    static constexpr double kLeast = 0x1p8;  // Keeps d = 0 in range; moves no distance by 1e-18.

    SYNCHRA_INLINE void find(Size t) {
        Planar hub = {};
        SYNCHRA_EACH(p) {
            const double *a = z_[p] + t, *b = w_[p] + t;
            if (p == 0 || !Shared) hub = {load_once(a + kRe), load_once(a + kIm)};
            const F64 re = hub.re - load(b + kRe), im = hub.im - load(b + kIm);
            d_[p] = fma(re, re, im * im);
            q_[p] = fma(d_[p], fma(load(a + kDepth), load(b + kDepth), d_[p]), splat(kLeast));
            keep_in_order(q_[p]);
        }
    }

    const double *z_[N], *w_[N];
    RootSums<N> total_;
    F64 d_[N], q_[N];
};

template <bool Shared>
void disc_sums_of(const double* const* z, const double* const* w, Size n, const double* ahead,
                  double* sums) {
    static_assert(kDiscPairs == 4);
    TwoPairs<Shared> first(z, w), second(Shared ? z : z + 2, w + 2);
    for (Size t = 3 * kLanes; t < 3 * n; t += 3 * kLanes, ahead += kLanes) {
        __builtin_prefetch(ahead, 0, 2);
        first.step(t);
        second.step(t);
    }
    first.finish(sums);
    second.finish(sums + 2);
}

void disc_sums(const double* const* z, const double* const* w, Size n, const double* ahead,
               double* sums) {
    bool shared = true;
    for (Size p = 1; p < kDiscPairs; ++p) shared = shared && z[p] == z[0];
    (shared ? disc_sums_of<true> : disc_sums_of<false>)(z, w, n, ahead, sums);
}

/// Im <z, w> = Im <z - w, w>, which keeps its digits when the two are close.
VectorSums vector_sums(const double* z, const double* w, Size n) {
    F64 square = {}, imag = {};
    for (Size t = 0; t < 3 * n; t += 3 * kLanes) {
        const F64 w_re = load(w + t + kRe), w_im = load(w + t + kIm);
        const F64 re = load(z + t + kRe) - w_re, im = load(z + t + kIm) - w_im;
        square += fma(re, re, im * im);
        imag += fma(im, w_re, -re * w_im);
    }
    return {sum(square) / (kUnit * kUnit), sum(imag) / (kUnit * kUnit)};
}

}  // namespace

const HyperbolicKernels hyperbolic = {part_sums, to_disc, disc_sums, vector_sums};

}  // namespace synchra::SYNCHRA_LEVEL
