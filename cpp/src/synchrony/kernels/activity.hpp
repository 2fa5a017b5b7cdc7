// From channels to one bit each, gathered in a word for each time.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

struct ActivityKernels {
    /// Writes (x - mean) * scale less its straight line, and returns the sum of the squares.
    double (*detrend)(const double* x, Size n, double mean, double scale, double* out);
    /// Writes the amplitudes of n complex samples, and returns their sum.
    double (*amplitudes)(const double* z, Size n, double* out);
    /// Sets `bit` in the words where x > level, and returns how often.
    Size (*mark_above)(const double* x, Size n, double level, std::uint32_t bit,
                       std::uint32_t* words);
    /// Sets `bit` in the words where two phases differ by less than `tolerance`, all in turns.
    void (*mark_near)(const double* a, const double* b, Size n, double tolerance, std::uint32_t bit,
                      std::uint32_t* words);
};
SYNCHRA_DECLARE_KERNELS(ActivityKernels, activity)

}  // namespace synchra
