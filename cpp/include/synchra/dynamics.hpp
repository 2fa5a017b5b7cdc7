// Measures of the delay embedding of a series. Results are as in complexity.hpp.
#pragma once

#include "synchra/complexity.hpp"

namespace synchra {

/// Point t is the samples t, t + delay, ..., t + (m - 1) * delay. Distances are Euclidean.
struct PhaseSpace {
    Index m = 5;
    Index delay = 1;
    /// Points at most this many samples apart are no neighbours. By default, the period of a sine
    /// with the series' Hjorth mobility, rounded up, and at most a quarter of the points.
    std::optional<Index> theiler = std::nullopt;
};

struct CorrelationDimensionOptions {
    PhaseSpace space = {};
    /// Radii in standard deviations, evenly spaced in their logarithm.
    double least_radius = 0.1, greatest_radius = 0.5;
    Index n_radii = 20;
};

/// The slope of ln(pairs within a radius) over ln(radius), for the radii that hold at least ten
/// pairs (Grassberger and Procaccia 1983). O(m n^2) at worst.
Complexity correlation_dimension(const Batch& x, const CorrelationDimensionOptions& options = {},
                                 const Execution& execution = {});

struct LyapunovOptions {
    PhaseSpace space = {};
    /// Samples for which each point and its nearest neighbour are followed.
    Index n_steps = 20;
};

/// The largest Lyapunov exponent in nats a sample (Rosenstein et al. 1993). O(m n^2) at worst.
Complexity lyapunov_exponent(const Batch& x, const LyapunovOptions& options = {},
                             const Execution& execution = {});

}  // namespace synchra
