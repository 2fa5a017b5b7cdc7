// One pass over the data. A block of samples is shifted into a buffer that stays in cache, then
// square tiles of channel pairs are accumulated in registers, with time along the vector.
//
// The products bound the time. On Zen 3 the tiles run at about 70% of the peak rate of
// multiply-adds for 19 channels and at 90% for 256, where they are two thirds of a PC-entropy and a
// BLAS is as quick.
#include "synchrony/kernels/moments.hpp"

#include "runtime/kernels/simd.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

constexpr Size kTile = kRegisters == 32 ? 4 : 3;
constexpr Size kBlock = 128;
constexpr Size kPanel = kTile * kBlock / kLanes;
constexpr std::int64_t kLaneIndex[] = {0, 1, 2, 3, 4, 5, 6, 7};

Size panels_for(Size n_channels) { return (n_channels + kTile - 1) / kTile; }

/// Scratch memory, in vectors. A panel is a block of kTile channels.
struct Layout {
    Size n_panels;
    F64* staged;    // [panel][vector of time][channel]
    F64* sums;      // [channel]
    F64* products;  // [tile][row][column]

    Layout(Size n_channels, double* scratch)
        : n_panels(panels_for(n_channels)),
          staged(reinterpret_cast<F64*>(scratch)),
          sums(staged + n_panels * kPanel),
          products(sums + n_panels * kTile) {}
};

Size scratch_size(Size n_channels) {
    const Size n_panels = panels_for(n_channels);
    return (n_panels * (kPanel + kTile) + packed(n_panels) * kTile * kTile) * kLanes;
}

/// Consecutive samples. The first block of a call starts the sums.
struct Block {
    Size start, n;
    bool first;

    Size n_vectors() const { return (n + kLanes - 1) / kLanes; }
    SYNCHRA_INLINE void add(F64& sum, F64 part) const { sum = first ? part : sum + part; }
};

/// Shifts one panel into place, and takes its sums and its tile on the diagonal on the way.
/// Spare channels repeat the last one.
template <bool kScaled>
void stage_panel(const ShiftedChannels& x, Size panel, Block block, const Layout& to,
                 F64* diagonal) {
    const double* row[kTile];
    F64 scale[kTile], shift[kTile], sums[kTile] = {}, total[kTile][kTile] = {};
    F64* out = to.staged + panel * kPanel;
    SYNCHRA_UNROLL for (Size i = 0; i < kTile; ++i) {
        const Size c = min(panel * kTile + i, x.n_channels - 1);
        row[i] = x.first + c * x.stride + block.start;
        scale[i] = splat(kScaled ? x.scale[c] : 1.0);
        shift[i] = splat(x.shift[c]);
    }
    const auto shifted = [&](Size i, F64 v) { return (kScaled ? v * scale[i] : v) + shift[i]; };
    const auto take = [&](const auto& value) __attribute__((always_inline)) {
        F64 v[kTile];
        SYNCHRA_UNROLL for (Size i = 0; i < kTile; ++i) {
            sums[i] += out[i] = v[i] = value(i);
            SYNCHRA_UNROLL for (Size j = 0; j <= i; ++j) total[i][j] = fma(v[i], v[j], total[i][j]);
        }
        out += kTile;
    };
    Size t = 0;
    for (; t + kLanes <= block.n; t += kLanes) {
        take([&](Size i) { return shifted(i, load(row[i] + t)); });
    }
    if (const Size rest = block.n - t; rest > 0) {
        const auto inside = load<I64>(kLaneIndex) < splat<I64>(std::int64_t{rest});
        take([&](Size i) { return inside ? shifted(i, load_first(row[i] + t, rest)) : F64{}; });
    }
    SYNCHRA_UNROLL for (Size i = 0; i < kTile; ++i) {
        block.add(to.sums[panel * kTile + i], sums[i]);
        SYNCHRA_UNROLL for (Size j = 0; j <= i; ++j)
            block.add(diagonal[i * kTile + j], total[i][j]);
    }
}

/// The next block of the input. Each tile asks for some of its rows while it multiplies.
struct Ahead {
    static constexpr Size kRows = kTile == 4 ? 3 : 2;
    const double* row;
    Size stride, n_rows;

    SYNCHRA_INLINE const double* take() {
        const double* taken = row;
        if (--n_rows > 0) row += stride;
        return taken;
    }
};

/// The first kRows channels of one panel against kPanels others, into consecutive tiles.
template <Size kRows, Size kPanels>
SYNCHRA_INLINE void multiply_tiles(const F64* rows, const F64* columns, Block block, F64* out,
                                   Ahead& ahead) {
    const double* wanted[Ahead::kRows];
    for (const double*& row : wanted) row = ahead.take();
    F64 total[kPanels][kRows][kTile] = {};
    const auto step = [&](Size k) __attribute__((always_inline)) {
        SYNCHRA_UNROLL for (Size p = 0; p < kPanels; ++p) {
            SYNCHRA_UNROLL for (Size j = 0; j < kTile; ++j) {
                const F64 column = load_once(columns + p * kPanel + k * kTile + j);
                SYNCHRA_UNROLL for (Size i = 0; i < kRows; ++i) {
                    total[p][i][j] = fma(rows[k * kTile + i], column, total[p][i][j]);
                }
            }
        }
    };
    constexpr Size kLine = 8 / kLanes;
    Size k = 0;
    for (; k + kLine <= block.n_vectors(); k += kLine) {
        for (const double* row : wanted) __builtin_prefetch(row + k * kLanes, 0, 2);
        SYNCHRA_UNROLL for (Size i = 0; i < kLine; ++i) step(k + i);
    }
    for (; k < block.n_vectors(); ++k) step(k);
    SYNCHRA_UNROLL for (Size p = 0; p < kPanels; ++p) {
        SYNCHRA_UNROLL for (Size i = 0; i < kRows * kTile; ++i) {
            block.add(out[p * kTile * kTile + i], total[p][i / kTile][i % kTile]);
        }
    }
}

/// The tiles of a panel below the diagonal. One with few channels takes several at once.
template <Size kRows = kTile>
void multiply_panel(Size panel, Size n_rows, Block block, const Layout& in, F64* out,
                    Ahead& ahead) {
    if constexpr (kRows > 1) {
        if (n_rows < kRows) return multiply_panel<kRows - 1>(panel, n_rows, block, in, out, ahead);
    }
    constexpr Size kPanels = kRows == 1 ? 3 : kRows == 2 ? 2 : 1;
    const F64* rows = in.staged + panel * kPanel;
    Size j = 0;
    for (; j + kPanels <= panel; j += kPanels, out += kPanels * kTile * kTile) {
        multiply_tiles<kRows, kPanels>(rows, in.staged + j * kPanel, block, out, ahead);
    }
    for (; j < panel; ++j, out += kTile * kTile) {
        multiply_tiles<kRows, 1>(rows, in.staged + j * kPanel, block, out, ahead);
    }
}

/// Each panel is multiplied as soon as it is staged, while it is in the nearest cache.
void add_block(const ShiftedChannels& x, Block block, bool last, const Layout& in) {
    Ahead ahead{x.first + block.start + (last ? 0 : block.n), x.stride, last ? 1 : x.n_channels};
    for (Size i = 0; i < in.n_panels; ++i) {
        F64* tiles = in.products + packed(i) * kTile * kTile;
        (x.scale ? stage_panel<true> : stage_panel<false>)(x, i, block, in,
                                                           tiles + i * kTile * kTile);
        multiply_panel(i, x.n_channels - i * kTile, block, in, tiles, ahead);
    }
}

void accumulate(const ShiftedChannels& x, Size start, Size n, const double* before, double* after,
                double* scratch) {
    const Layout layout(x.n_channels, scratch);
    for (Size t = 0; t < n; t += kBlock) {
        add_block(x, {start + t, min(kBlock, n - t), t == 0}, t + kBlock >= n, layout);
    }
    Size at = 0;
    for (Size i = 0; i < x.n_channels; ++i) {
        const F64* row = layout.products + (packed(i / kTile) * kTile + i % kTile) * kTile;
        for (Size j = 0; j <= i; j += kTile, row += kTile * kTile) {
            for (Size k = 0; k < kTile && j + k <= i; ++k, ++at)
                after[at] = before[at] + sum(row[k]);
        }
    }
    for (Size c = 0; c < x.n_channels; ++c, ++at) after[at] = before[at] + sum(layout.sums[c]);
}

}  // namespace

const MomentKernels moments = {scratch_size, accumulate};

}  // namespace synchra::SYNCHRA_LEVEL
