#include "complexity/kernels/neighbours.hpp"

#include "complexity/kernels/compress.hpp"
#include "runtime/kernels/exponential.hpp"
#include "runtime/kernels/walk.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

using std::uint64_t;

constexpr Size N = 2, kGroup = N * kLanes;
constexpr double kLeastNormal = 0x1p-1022, kFar = 0x1p1000;

/// From point p to the group at q. It is kFar to those that are no neighbours, and to the padding.
SYNCHRA_INLINE void squared_distances(const Cloud& cloud, Size p, Size q, F64 (&out)[N]) {
    SYNCHRA_EACH(k) out[k] = F64{};
    const double* column = cloud.points.columns;
    for (Size dim = 0; dim < cloud.points.n_dims; ++dim, column += cloud.points.stride) {
        SYNCHRA_EACH(k) {
            const F64 difference = load(column + q + k * kLanes) - column[p];
            out[k] = fma(difference, difference, out[k]);
        }
    }
    SYNCHRA_EACH(k) {
        const F64 apart = abs(load(cloud.time + q + k * kLanes) - cloud.time[p]);
        out[k] = apart > cloud.theiler ? min(out[k], splat(kFar)) : splat(kFar);
    }
}

/// Keeps the distances within the greatest radius, and then finds the radius of those alone.
void count_pairs(const Cloud& cloud, Size p, const Radii& radii, double* spare,
                 std::int64_t* counts) {
    const double last_key = cloud.key[p] + __builtin_sqrt(radii.greatest) + cloud.slack;
    const double greatest = radii.greatest;
    const F64 gain = splat(radii.gain), shift = splat(radii.shift + 0.5),
              last = splat(radii.n - 1.0);
    const Cloud local = cloud;  // No store can change a copy.
    double* end = spare;
    for (Size q = p + 1; local.key[q] <= last_key; q += kGroup) {
        F64 d[N];
        squared_distances(local, p, q, d);
        SYNCHRA_EACH(k) end = compress(d[k], bits(d[k] <= greatest), end);
    }
    const Size n = end - spare;
    for (Size i = 0; i < n; i += kLanes) {
        const F64 log = logarithm(max(load(spare + i), splat(kLeastNormal)));
        store(spare + i, min(max(fma(log, gain, shift), F64{}), last) + 0x1p52);
    }
    for (Size i = 0; i < n; ++i) ++counts[load<uint64_t>(spare + i) & 0xFFFFFFFF];
}

/// A candidate's time replaces the last bits of its distance, so that one minimum finds both.
/// The search moves outwards until the keys alone are further apart than the best so far.
Size nearest(const Cloud& cloud, Size p) {
    const uint64_t time_bits = ~uint64_t{0} >> min(__builtin_clzll(cloud.points.n), 44);
    F64 best = splat(kFar);
    const auto take = [&](Size q, Size nearest_key) SYNCHRA_BODY {
        const double gap = __builtin_fabs(cloud.key[nearest_key] - cloud.key[p]) - cloud.slack;
        if (gap > 0 && bits(best < gap * gap * (1 - 1e-6)) != 0) return false;
        F64 d[N];
        squared_distances(cloud, p, q, d);
        SYNCHRA_EACH(k) {
            const U64 time = U64(load(cloud.time + q + k * kLanes) + 0x1p52) & time_bits;
            best = min(best, F64(((U64(d[k]) + time_bits / 2) & ~time_bits) | time));
        }
        return true;
    };
    bool up = true, down = true;
    for (Size done = 0; up || down; done += kGroup) {
        up = up && take(p + 1 + done, p + 1 + done);
        down = down && take(p - kGroup - done, p - 1 - done);
    }
    uint64_t least = U64(best)[0];
    for (Size i = 1; i < kLanes; ++i) least = min(least, U64(best)[i]);
    return static_cast<Size>(least & time_bits);
}

void follow(const double* a, const double* b, Size m, Size delay, Size n_steps, double* logs,
            double* counts) {
    for (Size step = 0; step < n_steps; step += kLanes) {
        F64 d = {};
        for (Size at = step; at < step + m * delay; at += delay) {
            const F64 difference = load(a + at) - load(b + at);
            d = fma(difference, difference, d);
        }
        const U64 apart = U64(d >= kLeastNormal);
        store(logs + step, load(logs + step) + F64(U64(logarithm(d)) & apart));
        store(counts + step, load(counts + step) + F64(U64(splat(1.0)) & apart));
    }
}

Size count_within(const double* x, Size n, Size m, Size delay, Size i, bool squares, double limit) {
    return -sum_over(n, [&](auto at) SYNCHRA_BODY {
        F64 d = {};
        for (const double* own = x; own < x + m * delay; own += delay) {
            const F64 difference = abs(at.read(own) - own[i]);
            d += squares ? difference * difference : difference;
        }
        return U64(d <= limit);
    });
}

}  // namespace

const NeighbourKernels neighbours = {count_pairs, nearest, follow, count_within};

}  // namespace synchra::SYNCHRA_LEVEL
