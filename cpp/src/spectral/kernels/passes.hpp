// The plan of a Fourier transform that runs on one series in each vector lane.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

struct Passes {
    Size n, n_passes;
    /// Each is 2, 3, 4, 5, 7, 11 or 13, and their product is n.
    const Size* radices;
    /// exp(-2 pi i k / n) for k < n, as pairs of doubles.
    const double* roots;
    /// The same in the order of their use: by pass, by butterfly of a block, by its points but the
    /// first. Those of the pass that splits blocks of `length` begin at number n - length.
    const double* twiddles;
};

}  // namespace synchra
