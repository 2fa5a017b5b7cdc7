#pragma once

#include <vector>

#include "spectral/kernels/filter.hpp"
#include "synchra/filter.hpp"

namespace synchra::detail {

std::vector<Cascade> butterworth(const FilterDesign& design);

/// Symmetric taps, with a gain of 1 in the middle of the pass band.
std::vector<double> windowed_sinc(const FilterDesign& design);

}  // namespace synchra::detail
