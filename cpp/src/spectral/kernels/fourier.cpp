#include "spectral/kernels/fourier.hpp"

#include "runtime/kernels/complex_simd.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

PartStatistics survey(const double* x, Size n) {
    constexpr Size kWays = 4;
    PartStatistics s{{x[0], x[1]}, {x[0], x[1]}, {0, 0}};
    Size t = 0;
    if (n >= kWays * kLanes) {
        F64 low[kWays], high[kWays], total[kWays] = {};
        for (Size k = 0; k < kWays; ++k) low[k] = high[k] = load(x);
        const auto take = [&](Size k, F64 v) {
            low[k] = min(low[k], v);
            high[k] = max(high[k], v);
            total[k] += v;
        };
        for (; t + kWays * kLanes <= n; t += kWays * kLanes) {
            SYNCHRA_UNROLL for (Size k = 0; k < kWays; ++k) take(k, load(x + t + k * kLanes));
        }
        for (; t + kLanes <= n; t += kLanes) take(0, load(x + t));
        const F64 lows = min(min(low[0], low[1]), min(low[2], low[3]));
        const F64 highs = max(max(high[0], high[1]), max(high[2], high[3]));
        const F64 totals = (total[0] + total[1]) + (total[2] + total[3]);
        SYNCHRA_UNROLL for (Size i = 0; i < kLanes; ++i) {
            s.low[i % 2] = min(s.low[i % 2], lows[i]);
            s.high[i % 2] = max(s.high[i % 2], highs[i]);
            s.sum[i % 2] += totals[i];
        }
    }
    const auto take_one = [&](Size part, double v) {
        s.low[part] = min(s.low[part], v);
        s.high[part] = max(s.high[part], v);
        s.sum[part] += v;
    };
    for (; t + 2 <= n; t += 2) {
        take_one(0, x[t]);
        take_one(1, x[t + 1]);
    }
    if (t < n) take_one(0, x[t]);
    return s;
}

void centre(const double* x, Size n, double mean, double scale, const double* taper, double* out) {
    if (taper == nullptr) {
        for (Size t = 0; t < n; ++t) out[t] = (x[t] - mean) * scale;
    } else {
        for (Size t = 0; t < n; ++t) out[t] = (x[t] - mean) * scale * taper[t];
    }
}

void interleave(const double* re, const double* im, Size n, double* out) {
    for (Size t = 0; t < n; ++t) {
        out[2 * t] = re[t];
        out[2 * t + 1] = im[t];
    }
}

SYNCHRA_INLINE F64 reversed(F64 v) {
    F64 result = {};
    SYNCHRA_UNROLL for (Size i = 0; i < kLanes; ++i) result[i] = v[kLanes - 1 - i];
    return result;
}

Size untangle(const double* z, const double* mirror, const double* twiddles, Size n, double* re,
              double* im) {
    Size k = 0;
    for (; k + kLanes <= n; k += kLanes) {
        const Planar a = load_complex(z + 2 * k), w = load_complex(twiddles + 2 * k);
        const Planar b = load_complex(mirror - 2 * (k + kLanes - 1));
        const F64 m_re = reversed(b.re), m_im = -reversed(b.im);
        const F64 d_re = a.re - m_re, d_im = a.im - m_im;
        store(re + k, 0.5 * (a.re + m_re) + (w.re * d_re - w.im * d_im));
        store(im + k, 0.5 * (a.im + m_im) + (w.re * d_im + w.im * d_re));
    }
    return k;
}

}  // namespace

const FourierKernels fourier = {survey, centre, interleave, untangle};

}  // namespace synchra::SYNCHRA_LEVEL
