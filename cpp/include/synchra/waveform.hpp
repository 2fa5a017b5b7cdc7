// Measures that need only a pass or two over a series. Results are as in complexity.hpp.
#pragma once

#include "synchra/complexity.hpp"

namespace synchra {

enum class Trait {
    activity,             ///< Hjorth's: the variance.
    mobility,             ///< Hjorth's: the SD of the differences over that of the series.
    complexity,           ///< Hjorth's: the mobility of the differences over that of the series.
    line_length,          ///< The mean absolute difference between neighbours.
    katz_dimension,       ///< ln(n - 1) / ln(greatest distance from x[0] / line length).
    petrosian_dimension,  ///< From the number of turns.
    zero_crossings,       ///< Changes of the sign bit.
    mean_crossings,       ///< Those of the series less its mean.
};

/// A column for each trait. What they have in common is computed once. Needs 3 samples.
Complexity waveform(const Batch& x, const std::vector<Trait>& traits,
                    const Execution& execution = {});

/// Three columns: activity, mobility and complexity (Hjorth 1970).
inline Complexity hjorth(const Batch& x, const Execution& execution = {}) {
    return waveform(x, {Trait::activity, Trait::mobility, Trait::complexity}, execution);
}

inline Complexity line_length(const Batch& x, const Execution& execution = {}) {
    return waveform(x, {Trait::line_length}, execution);
}

inline Complexity katz_dimension(const Batch& x, const Execution& execution = {}) {
    return waveform(x, {Trait::katz_dimension}, execution);
}

inline Complexity petrosian_dimension(const Batch& x, const Execution& execution = {}) {
    return waveform(x, {Trait::petrosian_dimension}, execution);
}

inline Complexity zero_crossings(const Batch& x, const Execution& execution = {}) {
    return waveform(x, {Trait::zero_crossings}, execution);
}

}  // namespace synchra
