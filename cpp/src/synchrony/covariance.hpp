// Covariances of overlapping windows, without subtracting what leaves the window.
//
// Windows are taken in groups that share a core of samples. A window's moments are those of the
// core, plus a running sum leftwards and one rightwards. Since nothing is ever subtracted, neither
// a NaN nor a huge artefact touches a window that does not hold it, and no error builds up.
// Samples are measured from the core's first one, which every window of the group holds: a DC
// offset costs no digits, and a constant channel sums to exactly zero.
#pragma once

#include <vector>

#include "runtime/aligned.hpp"
#include "runtime/parallel.hpp"
#include "synchra/types.hpp"
#include "synchrony/kernels/moments.hpp"

namespace synchra::detail {

enum class ChannelState : char { usable, flat, non_finite };

/// Sums of products of deviations from the mean in one window, with channel c times scale[c].
struct Scatter {
    std::vector<double> entries;  // Packed lower triangle.
    std::vector<double> scale;    // Powers of two; 1 unless squares would leave the range.
    std::vector<ChannelState> state;

    double operator()(Index i, Index j) const {
        return entries[i < j ? packed(j, i) : packed(i, j)];
    }
};

class SlidingCovariance {
  public:
    SlidingCovariance(const Batch& data, Windows windows, Worker& worker);

    /// The most windows in a group. It depends on the shapes alone, so results do too.
    static Index group_size(Index n_channels, Windows windows);

    /// Begins the group of windows [first, first + count) of one item.
    void start(Index item, Index first, Index count);

    /// The group's next window.
    const Scatter& next();

  private:
    void accumulate(const ShiftedChannels& x, Index start, Index n, const double* before,
                    double* after);
    void center(const double* left, const double* right);
    bool classify(Index start);
    void rescale(Index start);

    const Batch& data_;
    Windows windows_;
    Worker& worker_;
    Index n_moments_, first_ = 0, position_ = 0;
    std::vector<double> ones_, shift_, zeros_, left_, right_, sums_;
    Scratch<double> scratch_;
    ShiftedChannels channels_;
    Scatter scatter_;
};

}  // namespace synchra::detail
