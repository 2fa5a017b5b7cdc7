#include "complexity/kernels/differences.hpp"

#include "runtime/kernels/walk.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

double path(const double* x, Size n) {
    return sum_over(n - 1, [&](auto at) SYNCHRA_BODY { return abs(at.read(x + 1) - at.read(x)); });
}

double weighted_steps(const double* x, Size n, Size lag, const double* weights) {
    constexpr Size N = kWalkWays, kStride = N * kLanes;
    static_assert(kStride <= kWeightPadding);
    const Size advance = kStride % lag;
    F64 total[N] = {};
    Size t = 0, phase = 0;
    for (; t + kStride <= n - lag; t += kStride) {
        SYNCHRA_EACH(k) {
            const double* at = x + t + k * kLanes;
            const F64 step = abs(load(at + lag) - load(at));
            total[k] = fma(step, load(weights + phase + k * kLanes), total[k]);
        }
        phase += advance;
        phase -= phase >= lag ? lag : 0;
    }
    walk<1>(n - lag - t, [&](auto at) SYNCHRA_BODY {
        total[0] += abs(at.read(x + t + lag) - at.read(x + t)) * at.read(weights + phase);
    });
    return sum(total);
}

/// A short lag has a sum for each vector of a whole number of periods, which is weighted once.
template <Size kLag>
double short_path(const double* x, Size n, Size /*lag*/, const double* weights) {
    constexpr Size N = kLag % 2 == 0 && kLag > 8 ? kLag / 2 : kLag < 5 ? 6 + kLag / 4 * 2 : kLag;
    static_assert(N * kLanes % kLag == 0 && N * kLanes <= kWeightPadding);
    F64 totals[N] = {}, total = {};
    Size t = 0;
    for (; t + N * kLanes + kLag <= n; t += N * kLanes) {
        SYNCHRA_EACH(k) {
            const double* at = x + t + k * kLanes;
            // Multipliers are idle here, and adders are not.
            totals[k] = fma(abs(load(at + kLag) - load(at)), splat(0.5), totals[k]);
        }
    }
    SYNCHRA_EACH(k) total = fma(totals[k], load(weights + k * kLanes % kLag), total);
    total += total;
    walk<1>(n - kLag - t, [&](auto at) SYNCHRA_BODY {
        total = fma(abs(at.read(x + t + kLag) - at.read(x + t)), load(weights + at.t), total);
    });
    return sum(total);
}

double weighted_path(const double* x, Size n, Size lag, const double* weights) {
    constexpr decltype(&weighted_steps) kByLag[] = {
        weighted_steps, short_path<1>, short_path<2>, short_path<3>, short_path<4>, short_path<5>,
        short_path<6>,  short_path<7>, short_path<8>, short_path<9>, short_path<10>};
    return kByLag[lag <= 10 ? lag : 0](x, n, lag, weights);
}

/// `change` is 1 in the lanes where there is one. It reads up to `extra` samples further on.
template <class Change>
SYNCHRA_INLINE Changes count_changes(const double* x, Size n, Size extra, const Change& change) {
    U64 count[kWalkWays] = {};
    F64 squares[kWalkWays] = {};
    walk(n - extra, [&](auto at) SYNCHRA_BODY {
        const F64 v = at.read(x);
        count[at.way] += at.keep(change(at, v));
        squares[at.way] = fma(v, v, squares[at.way]);
    });
    const double last = x[n - 1] * x[n - 1] + (extra > 1 ? x[n - 2] * x[n - 2] : 0);
    return {sum(count), sum(squares) + last};
}

Changes crossings(const double* x, Size n, double level) {
    const auto count = [&](auto shift) SYNCHRA_BODY {
        return count_changes(x, n, 1, [&](auto at, F64 v) SYNCHRA_BODY {
            return (U64(shift(v)) ^ U64(shift(at.read(x + 1)))) >> 63;
        });
    };
    if (level == 0) return count([](F64 v) SYNCHRA_BODY { return v; });
    return count([&](F64 v) SYNCHRA_BODY { return v - level; });
}

Changes turns(const double* x, Size n) {
    return count_changes(x, n, 2, [&](auto at, F64 v) SYNCHRA_BODY {
        const F64 middle = at.read(x + 1);
        return -(U64(middle < v) ^ U64(at.read(x + 2) < middle));
    });
}

/// The means of the differences follow from the ends of the series.
DifferenceSquares squares(const double* x, Size n, double mean) {
    const double last = x[n - 1] - x[n - 2];
    const double slope = (x[n - 1] - x[0]) / (n - 1), bend = (last - (x[1] - x[0])) / (n - 2);
    F64 samples[2] = {}, first[2] = {}, second[2] = {};
    walk<2>(n - 2, [&](auto at) SYNCHRA_BODY {
        const F64 a = at.read(x), b = at.read(x + 1), step = b - a;
        const F64 d0 = at.keep(a - mean), d1 = at.keep(step - slope);
        const F64 d2 = at.keep(at.read(x + 2) - b - step - bend);
        samples[at.way] = fma(d0, d0, samples[at.way]);
        first[at.way] = fma(d1, d1, first[at.way]);
        second[at.way] = fma(d2, d2, second[at.way]);
    });
    const double a = x[n - 2] - mean, b = x[n - 1] - mean;
    return {sum(samples) + a * a + b * b, sum(first) + (last - slope) * (last - slope),
            sum(second)};
}

}  // namespace

const DifferenceKernels differences = {path, weighted_path, crossings, turns, squares};

}  // namespace synchra::SYNCHRA_LEVEL
