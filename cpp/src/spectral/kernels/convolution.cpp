#include "spectral/kernels/convolution.hpp"

#include "spectral/kernels/butterflies.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

constexpr Size kDoublesInLine = 8;

Size padded(Size n) { return (n + kLanes - 1) / kLanes * kLanes; }

/// The plan, as vectors. The matrix is [strip of rows][column].
struct Strips {
    explicit Strips(const ConvolutionPlan& of)
        : plan(of),
          height(of.columns.n),
          width(of.rows.n),
          stride(padded(width)),
          matrix(reinterpret_cast<Planar*>(of.matrix)),
          strip(reinterpret_cast<Planar*>(of.strip)) {}

    /// For the strip that starts at `column`.
    SYNCHRA_INLINE Planar twiddle(Size column, Size place) const {
        const double* first = plan.strip_twiddles + 2 * (column / kLanes * padded(height) + place);
        return turned<false>(reinterpret_cast<const Planar*>(plan.lane_twiddles)[place],
                             splat_complex(first));
    }

    /// kLanes columns of the strip of rows that starts at `row`.
    SYNCHRA_INLINE Planar* tile(Size row, Size column) const {
        return matrix + row / kLanes * stride + column;
    }

    const ConvolutionPlan& plan;
    Size height, width, stride;
    Planar *matrix, *strip;
};

SYNCHRA_INLINE void prefetch_tile(const Planar* tile) {
    SYNCHRA_UNROLL for (Size i = 0; i < 2 * kLanes * kLanes; i += kDoublesInLine) {
        __builtin_prefetch(reinterpret_cast<const double*>(tile) + i, 0, 2);
    }
}

/// Lanes past the last column take whatever points follow. Nothing comes of them.
void gather(const Strips s, const ConvolutionInput in, Size column) {
    const auto centred = [&](F64 v) { return (v - in.mean) * in.scale; };
    Size row = 0, at = column;
    for (; row < s.height && at + kLanes <= in.n; ++row, at += s.width) {
        __builtin_prefetch(in.x + 2 * min(at + 3 * kLanes, in.n) - 1, 0, 2);
        const Planar v = load_complex(in.x + 2 * at);
        s.strip[row] = {centred(v.re), centred(v.im)};
    }
    for (; row < s.height && at < in.n; ++row, at += s.width) {
        const Planar v = load_complex_first(in.x + 2 * at, in.n - at);
        s.strip[row] = {keep_first(centred(v.re), in.n - at), keep_first(centred(v.im), in.n - at)};
    }
    for (; row < padded(s.height); ++row) s.strip[row] = Planar{};
}

void transform_columns(const Strips s, const ConvolutionInput& in) {
    for (Size column = 0; column < s.width; column += kLanes) {
        gather(s, in, column);
        transform_lanes<false>(s.plan.columns, s.strip);
        for (Size row = 0; row < s.height; row += kLanes) {
            F64 re[kLanes], im[kLanes];
            SYNCHRA_UNROLL for (Size i = 0; i < kLanes; ++i) {
                const Planar v = turned<false>(s.strip[row + i], s.twiddle(column, row + i));
                re[i] = v.re;
                im[i] = v.im;
            }
            transpose(re);
            transpose(im);
            Planar* tile = s.tile(row, column);
            if (column + kLanes < s.width) prefetch_tile(tile + kLanes);
            SYNCHRA_UNROLL for (Size i = 0; i < kLanes; ++i) tile[i] = {re[i], im[i]};
        }
    }
}

/// From the last strip to the first, which overwrites what the last one spills into the next row.
void restore_columns(const Strips s, double* out) {
    for (Size column = s.stride - kLanes; column >= 0; column -= kLanes) {
        for (Size row = 0; row < s.height; row += kLanes) {
            const Planar* tile = s.tile(row, column);
            if (column > 0) prefetch_tile(tile - kLanes);
            F64 re[kLanes], im[kLanes];
            SYNCHRA_UNROLL for (Size i = 0; i < kLanes; ++i) {
                re[i] = tile[i].re;
                im[i] = tile[i].im;
            }
            transpose(re);
            transpose(im);
            SYNCHRA_UNROLL for (Size i = 0; i < kLanes; ++i) {
                s.strip[row + i] = turned<true>({re[i], im[i]}, s.twiddle(column, row + i));
            }
        }
        transform_lanes<true>(s.plan.columns, s.strip);
        for (Size row = 0; row < s.height; ++row) {
            double* at = out + 2 * (row * s.width + column);
            __builtin_prefetch(at - 2 * min(column, 2 * kLanes), 1, 2);
            store_complex(at, s.strip[row]);
        }
    }
}

void transform(const ConvolutionPlan& plan, const ConvolutionInput& in) {
    const Strips s(plan);
    transform_columns(s, in);
    for (Size row = 0; row < s.height; row += kLanes) {
        transform_lanes<false>(plan.rows, s.tile(row, 0));
    }
}

void convolve(const ConvolutionPlan& plan, const ConvolutionInput& in, const double* spectrum,
              double* out) {
    const Strips s(plan);
    transform_columns(s, in);
    for (Size row = 0; row < s.height; row += kLanes) {
        Planar* points = s.tile(row, 0);
        const Planar* gains = reinterpret_cast<const Planar*>(spectrum) + (points - s.matrix);
        transform_lanes<false>(plan.rows, points);
        for (Size k = 0; k < s.width; ++k) points[k] = turned<false>(points[k], gains[k]);
        transform_lanes<true>(plan.rows, points);
    }
    restore_columns(s, out);
}

}  // namespace

const ConvolutionKernels convolution = {kLanes, transform, convolve};

}  // namespace synchra::SYNCHRA_LEVEL
