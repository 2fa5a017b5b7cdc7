// Chosen bins of the spectra of many tapered series of one length.
#pragma once

#include <memory>
#include <vector>

#include "spectral/kernels/lane_spectra.hpp"
#include "synchra/types.hpp"

namespace synchra::detail {

/// In a list of bins, a slot that stays zero.
constexpr Index kNoBin = -1;

/// An object serves one thread. A series' result does not depend on the others in its batch.
class BinTransform {
  public:
    /// `bins` must outlive it, and be padded to kSpectrumBlock. Short, even and fast lengths run
    /// side by side in vector lanes, and the others on the FFT back end.
    static std::unique_ptr<BinTransform> make(Index n, const std::vector<Index>& bins);

    BinTransform() = default;
    BinTransform(const BinTransform&) = delete;
    BinTransform& operator=(const BinTransform&) = delete;
    virtual ~BinTransform() = default;

    virtual Index batch_size() const = 0;
    /// Takes exactly `batch_size` series; one may be repeated.
    virtual void run(const TaperedSeries* batch) = 0;
};

}  // namespace synchra::detail
