// From a series to a number for the pattern at each sample. Pattern t is made of the samples
// t, t + delay, ..., t + (m - 1) * delay, and there are n of them.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

struct PatternShape {
    Size n, m, delay;
};

struct PatternKernels {
    /// For m = 3, adds to counts[6] how often each order occurs; the last is the rising one.
    /// Returns the sum of the squares of the patterns' last samples.
    double (*count_triples)(const double* x, PatternShape shape, double* counts);
    /// Each order's number under m!: its Lehmer code.
    void (*orders)(const double* x, PatternShape shape, std::uint64_t* codes);
    /// The sum of each pattern's squared deviations from its mean.
    void (*spreads)(const double* x, PatternShape shape, double* out);
    /// How many of the `edges` each of n samples reaches.
    void (*classes)(const double* x, Size n, const double* edges, Size n_edges, double* out);
    /// Each word of m `digits`, as a number in that base. It must be under 2^52.
    void (*words)(const double* digits, PatternShape shape, double base, std::uint64_t* codes);
};
SYNCHRA_DECLARE_KERNELS(PatternKernels, patterns)

}  // namespace synchra
