// How varied the activity of all channels together is (Schartner et al. 2015).
//
// In each window a channel has its straight line removed and becomes an analytic signal. It is
// active while its amplitude is above its mean. Results are (n_items, n_windows), and NaN where any
// channel is not finite or is a straight line.
#pragma once

#include <cstdint>

#include "synchra/runtime.hpp"
#include "synchra/types.hpp"

namespace synchra {

enum class Diversity {
    /// The words of a Lempel-Ziv-Welch dictionary of the activity, read time by time. Normalised by
    /// those of the same bits in random order.
    lempel_ziv,
    /// The entropy in bits of the set of active channels. Normalised by that with each channel's
    /// bits in random order.
    amplitude_coalitions,
    /// The entropy of the set of channels in phase with one channel, averaged over channels.
    /// Normalised by that of random bits.
    synchrony_coalitions,
};

struct DiversityOptions {
    bool normalize = true;
    /// Every window is shuffled in the same way.
    std::uint64_t seed = 0;
    /// Channels are in phase while they differ by less than this many radians.
    double tolerance = 0.8;
};

RowMatrix signal_diversity(const Batch& data, Windows windows, Diversity measure,
                           const DiversityOptions& options = {}, const Execution& execution = {});

}  // namespace synchra
