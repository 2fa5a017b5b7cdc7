#include "spectral/spectra.hpp"

#include "runtime/require.hpp"

namespace synchra::detail {

RowMatrix hann(Index n) {
    require(n >= 3, "n_window must be at least 3, got ", n);
    RowMatrix taper(1, n);
    for (Index t = 0; 2 * t < n; ++t) {
        const double sine = std::sin(kPi * t / (n - 1));
        taper(t) = taper(n - 1 - t) = sine * sine;
    }
    return taper;
}

void check_bands(const std::vector<Bins>& bands, Index n) {
    require(!bands.empty(), "bands must hold at least one band");
    for (const Bins& band : bands) {
        require(0 <= band.first && band.first < band.stop && band.stop <= n / 2 + 1,
                "a band must hold some of the bins 0 to ", n / 2, ", got [", band.first, ", ",
                band.stop, ")");
    }
}

std::vector<Index> merge_bands(const std::vector<Bins>& bands, std::vector<Bins>& ranges) {
    std::vector<Index> list;
    for (const Bins& band : bands) append_bins(band, list);
    std::sort(list.begin(), list.end());
    list.erase(std::unique(list.begin(), list.end()), list.end());
    ranges.clear();
    for (const Bins& band : bands) {
        const Index first = std::lower_bound(list.begin(), list.end(), band.first) - list.begin();
        ranges.push_back({first, first + band.stop - band.first});
    }
    pad_bins(list);
    return list;
}

void append_bins(Bins bins, std::vector<Index>& list) {
    for (Index k = bins.first; k < bins.stop; ++k) list.push_back(k);
}

void pad_bins(std::vector<Index>& list) {
    while (list.size() % kSpectrumBlock != 0) list.push_back(kNoBin);
}

Spectrometer::Spectrometer(const RowMatrix& tapers, const std::vector<Index>& bins)
    : tapers_(tapers),
      bins_(bins),
      taper_norm_(tapers.norm()),
      transform_(BinTransform::make(tapers.cols(), bins)) {}

void Spectrometer::add(const double* x, const Survey<double>& found, double scale,
                       double* spectrum) {
    const Index width = shape().width;
    for (Index taper = 0; taper < tapers_.rows(); ++taper) {
        if (static_cast<Index>(batch_.size()) == transform_->batch_size()) flush();
        double* re = spectrum + (kFirstCoefficientRow + 2 * taper) * width;
        batch_.push_back({x, tapers_.row(taper).data(), found.mean, scale, re, re + width});
    }
    unfinished_.emplace_back(spectrum, rounding_noise(found, scale) * taper_norm_);
    if (static_cast<Index>(batch_.size()) == transform_->batch_size()) flush();
}

void Spectrometer::flush() {
    if (batch_.empty()) return;
    batch_.resize(transform_->batch_size(), batch_.back());
    transform_->run(batch_.data());
    for (const auto& [spectrum, noise] : unfinished_) {
        SYNCHRA_KERNELS(cross_spectra).finish(spectrum, shape(), noise);
    }
    batch_.clear();
    unfinished_.clear();
}

}  // namespace synchra::detail
