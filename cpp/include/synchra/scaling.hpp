// How the fluctuations of a series grow with the time scale. Results are as in complexity.hpp.
#pragma once

#include "synchra/complexity.hpp"

namespace synchra {

struct FluctuationOptions {
    /// Lengths of the boxes: two or more, rising, from 3 samples. If empty, floor(4 * 1.2^i) up
    /// to a tenth of the series, which then needs 58 samples.
    std::vector<Index> boxes = {};
    /// Start a box every half length.
    bool overlap = false;
};

/// The exponent of detrended fluctuation analysis, with linear trends (Peng et al. 1994).
Complexity detrended_fluctuation(const Batch& x, const FluctuationOptions& options = {},
                                 const Execution& execution = {});

struct HurstOptions {
    /// As for DFA. If empty, up to 15 from n^(3/8) to n^(5/8), and n must be at least 16.
    std::vector<Index> boxes = {};
    /// Remove the bias of short boxes (Anis and Lloyd 1976, with Peters's factor).
    bool corrected = true;
};

/// The Hurst exponent from the rescaled range.
Complexity hurst_exponent(const Batch& x, const HurstOptions& options = {},
                          const Execution& execution = {});

/// Higuchi's (1988) fractal dimension, from the lags 1 to `kmax` >= 2. Needs 2 * kmax samples.
Complexity higuchi_dimension(const Batch& x, Index kmax = 10, const Execution& execution = {});

}  // namespace synchra
