#include "spectral/convolution.hpp"

#include <algorithm>

namespace synchra::detail {
namespace {

Index padded(Index n, Index lanes) { return (n + lanes - 1) / lanes * lanes; }

/// Few rows let memory be read and written in order. Among such heights, this takes the one that
/// leaves the fewest lanes empty, allowing for the calls and stores of a strip outside registers.
/// In a tie, more rows save passes, which pays while the points are in a cache.
Index height_for(Index n, Index lanes) {
    constexpr Index kHighest = 32, kInCache = 4096;
    const auto cost = [&](Index height) {
        const bool in_registers = height == 4 || height == 7 || height == 8;
        return padded(n / height, lanes) *
               (4 * padded(height, lanes) + (in_registers ? 0 : height + 12));
    };
    Index best = 1;
    for (Index height = 2; height <= kHighest; ++height) {
        if (n % height != 0) continue;
        if (cost(height) < cost(best) || (cost(height) == cost(best) && n <= kInCache))
            best = height;
    }
    return best;
}

}  // namespace

Convolution::Convolution(const std::vector<Complex>& response)
    : lanes_(kernels_.lanes),
      height_(height_for(static_cast<Index>(response.size()), lanes_)),
      width_(static_cast<Index>(response.size()) / height_),
      n_places_(padded(height_, lanes_)),
      n_cells_(n_places_ * padded(width_, lanes_)),
      columns_(height_),
      rows_(width_),
      strip_twiddles_(n_cells_ / lanes_),
      lane_twiddles_(2 * n_places_ * lanes_),
      matrix_(2 * n_cells_),
      spectrum_(2 * n_cells_),
      strip_(2 * height_ * lanes_) {
    fill_twiddles();
    const Index n = height_ * width_;
    kernels_.transform(plan(spectrum_.data()), {as_doubles(response.data()), n, 0, 1.0 / n});
}

void Convolution::fill_twiddles() {
    const Index n = height_ * width_;
    for (Index place = 0; place < n_places_; ++place) {
        const Index frequency = place < height_ ? columns_.frequency(place) : 0;
        for (Index lane = 0; lane < lanes_; ++lane) {
            const Index column = lane / 2 + lane % 2 * lanes_ / 2;
            const Complex twiddle = root(frequency * column, n);
            lane_twiddles_[2 * place * lanes_ + lane] = twiddle.real();
            lane_twiddles_[(2 * place + 1) * lanes_ + lane] = twiddle.imag();
        }
        for (Index strip = 0; strip * lanes_ < width_; ++strip) {
            const Index k = frequency * strip * lanes_;
            strip_twiddles_[strip * n_places_ + place] =
                k % height_ == 0 ? rows_.root_number(k / height_) : root(k, n);
        }
    }
}

ConvolutionPlan Convolution::plan(double* matrix) const {
    return {columns_.passes(),     rows_.passes(), as_doubles(strip_twiddles_.data()),
            lane_twiddles_.data(), matrix,         strip_.data()};
}

Index Convolution::padded_length(Index n) {
    Index best = next_fast_length(n);
    // Strips cost about the same for each of these factors, and 16 lets both sides be whole ones.
    for (Index sevens = 16; sevens < best; sevens *= 7) {
        for (Index fives = sevens; fives < best; fives *= 5) {
            for (Index threes = fives; threes < best; threes *= 3) {
                Index length = threes;
                while (length < n) length *= 2;
                best = std::min(best, length);
            }
        }
    }
    return best;
}

}  // namespace synchra::detail
