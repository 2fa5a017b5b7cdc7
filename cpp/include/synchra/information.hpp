// Information that two channels share, from counts of their symbols in a window.
//
// Results are (n_items * n_pairs, n_windows), and NaN where a channel is constant or not finite.
#pragma once

#include "synchra/pairs.hpp"
#include "synchra/runtime.hpp"

namespace synchra {

constexpr Index kLongestSymbol = 5, kMostInformationBins = 128, kMostTransferBins = 16;

/// The symbols are the orders of `m` samples `delay` apart; of equal ones the earlier ranks lower.
/// Their mutual information over ln m!, and if `weighted`, without the terms of equal and of
/// opposite symbols (King et al. 2013).
RowMatrix wsmi(const Batch& data, Windows windows, Index m, Index delay, bool weighted,
               const Pairs& pairs, const Execution& execution = {});

/// In bits. Each window of a channel is cut into `n_bins` of equal count; equal samples share the
/// bin of their mean rank.
RowMatrix mutual_information(const Batch& data, Windows windows, Index n_bins, const Pairs& pairs,
                             const Execution& execution = {});

/// I(y[t + delay]; x[t] | y[t]) in bits, from a pair's first channel x to its second y, with the
/// bins of mutual_information().
RowMatrix transfer_entropy(const Batch& data, Windows windows, Index n_bins, Index delay,
                           const Pairs& pairs, const Execution& execution = {});

}  // namespace synchra
