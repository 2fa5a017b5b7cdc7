#include "synchrony/covariance.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/kernels/scan.hpp"

namespace synchra::detail {
namespace {

constexpr Index kGroupDoubles = Index{1} << 16;
constexpr Index kProductsPerCheckpoint = Index{1} << 26;
/// Sums of squares outside this range may have lost digits to underflow or overflow.
constexpr double kLeastSafe = 1e-150, kMostSafe = 1e150;

Index moment_count(Index n_channels) { return packed(n_channels) + n_channels; }

}  // namespace

SlidingCovariance::SlidingCovariance(const Batch& data, Windows windows, Worker& worker)
    : data_(data),
      windows_(windows),
      worker_(worker),
      n_moments_(moment_count(data.n_channels)),
      ones_(data.n_channels, 1.0),
      shift_(data.n_channels),
      zeros_(n_moments_),
      sums_(data.n_channels),
      scratch_(SYNCHRA_KERNELS(moments).scratch_size(data.n_channels)),
      channels_{nullptr, data.channel_stride, data.n_channels, nullptr, shift_.data()},
      scatter_{std::vector<double>(packed(data.n_channels)), ones_,
               std::vector<ChannelState>(data.n_channels)} {}

Index SlidingCovariance::group_size(Index n_channels, Windows windows) {
    const Index overlapping = (windows.length - 1) / windows.step + 1;
    return std::min(overlapping, std::max<Index>(16, kGroupDoubles / moment_count(n_channels)));
}

void SlidingCovariance::start(Index item, Index first, Index count) {
    const Index step = windows_.step, core = (first + count - 1) * step;
    channels_.first = data_.row(item, 0);
    for (Index c = 0; c < data_.n_channels; ++c) shift_[c] = -data_.row(item, c)[core];
    left_.resize(count * n_moments_);
    right_ = zeros_;
    double* sum = &left_[(count - 1) * n_moments_];
    accumulate(channels_, core, first * step + windows_.length - core, zeros_.data(), sum);
    for (Index k = count - 2; k >= 0; --k, sum -= n_moments_) {
        accumulate(channels_, (first + k) * step, step, sum, sum - n_moments_);
    }
    first_ = first;
    position_ = 0;
}

const Scatter& SlidingCovariance::next() {
    const Index start = (first_ + position_) * windows_.step;
    if (position_ > 0) {
        accumulate(channels_, start + windows_.length - windows_.step, windows_.step, right_.data(),
                   right_.data());
    }
    center(&left_[position_++ * n_moments_], right_.data());
    scatter_.scale = ones_;
    if (!classify(start)) rescale(start);
    return scatter_;
}

void SlidingCovariance::accumulate(const ShiftedChannels& x, Index start, Index n,
                                   const double* before, double* after) {
    const Index piece = std::max<Index>(1024, kProductsPerCheckpoint / n_moments_);
    for (Index t = 0; t < n; t += piece, before = after) {
        worker_.checkpoint();
        SYNCHRA_KERNELS(moments).accumulate(x, start + t, std::min(piece, n - t), before, after,
                                            scratch_.data());
    }
}

void SlidingCovariance::center(const double* left, const double* right) {
    const Index n = data_.n_channels, n_products = packed(n);
    for (Index c = 0; c < n; ++c) sums_[c] = left[n_products + c] + right[n_products + c];
    double* out = scatter_.entries.data();
    for (Index i = 0; i < n; ++i, left += i, right += i, out += i) {
        const double mean = sums_[i] / static_cast<double>(windows_.length);
        for (Index j = 0; j <= i; ++j) out[j] = left[j] + right[j] - mean * sums_[j];
    }
}

/// Finds the lost channels. False if a usable one is too small or too large to square.
bool SlidingCovariance::classify(Index start) {
    bool safe = true;
    for (Index c = 0; c < data_.n_channels; ++c) {
        ChannelState& state = scatter_.state[c] = ChannelState::usable;
        if (scatter_(c, c) > kLeastSafe && scatter_(c, c) < kMostSafe) continue;
        const double* row = channels_.first + c * channels_.stride + start;
        const Range range = SYNCHRA_KERNELS(scan).range(row, windows_.length);
        if (!range.finite) {
            state = ChannelState::non_finite;
        } else if (range.low == range.high) {
            state = ChannelState::flat;
        } else {
            safe = false;
        }
    }
    return safe;
}

/// Takes one window again, with every channel scaled to a magnitude near 1.
void SlidingCovariance::rescale(Index start) {
    std::vector<double> shift(data_.n_channels), sum(n_moments_);
    for (Index c = 0; c < data_.n_channels; ++c) {
        if (scatter_.state[c] != ChannelState::usable) continue;
        const double* row = channels_.first + c * channels_.stride + start;
        const Range range = SYNCHRA_KERNELS(scan).range(row, windows_.length);
        const int exponent = std::ilogb(std::max(-range.low, range.high));
        scatter_.scale[c] = std::ldexp(1.0, std::clamp(-exponent, -1000, 1000));
        shift[c] = -row[0] * scatter_.scale[c];
    }
    ShiftedChannels scaled = channels_;
    scaled.scale = scatter_.scale.data();
    scaled.shift = shift.data();
    accumulate(scaled, start, windows_.length, zeros_.data(), sum.data());
    center(sum.data(), zeros_.data());
}

}  // namespace synchra::detail
