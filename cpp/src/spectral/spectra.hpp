// Tapered spectra of windows, laid out for the cross-spectral kernels.
#pragma once

#include <vector>

#include "spectral/bin_transform.hpp"
#include "spectral/kernels/cross_spectra.hpp"
#include "spectral/survey.hpp"
#include "synchra/fourier.hpp"

namespace synchra::detail {

/// The symmetric Hann window, as one row. Throws below three samples, where it is all zero.
RowMatrix hann(Index n);

/// Throws unless there is a band and each holds bins of an FFT of `n` samples.
void check_bands(const std::vector<Bins>& bands, Index n);

/// The bins that any band holds, in order and padded, and each band as a range of that list.
std::vector<Index> merge_bands(const std::vector<Bins>& bands, std::vector<Bins>& ranges);

/// Appends a range of bins to a list.
void append_bins(Bins bins, std::vector<Index>& list);

/// Pads a list of bins to a multiple of kSpectrumBlock.
void pad_bins(std::vector<Index>& list);

/// One thread's means of turning windows into spectra (see kernels/cross_spectra.hpp).
class Spectrometer {
  public:
    /// Both must outlive it. `bins` is padded.
    Spectrometer(const RowMatrix& tapers, const std::vector<Index>& bins);

    SpectrumShape shape() const { return {static_cast<Index>(bins_.size()), tapers_.rows()}; }

    /// Orders the spectrum of (x - mean) * scale, for a usable window. It is there after `flush`.
    void add(const double* x, const Survey<double>& found, double scale, double* spectrum);
    void flush();

  private:
    const RowMatrix& tapers_;
    const std::vector<Index>& bins_;
    double taper_norm_;
    std::unique_ptr<BinTransform> transform_;
    std::vector<TaperedSeries> batch_;
    /// The spectra whose last taper is in the batch, and the rounding noise of each.
    std::vector<std::pair<double*, double>> unfinished_;
};

/// The rounding error of a coefficient, for a taper of norm one. It falls on all bins: a little
/// relative to the peak, offset included, and what an earlier recursive filter may have amplified
/// relative to the swing.
inline double rounding_noise(const Survey<double>& found, double scale) {
    const double swing = found.peak - std::abs(found.mean);
    return kRounding * (16 * found.peak * scale + 4096 * swing * scale);
}

/// Doubles in one spectrum.
inline Index spectrum_size(SpectrumShape shape) {
    return (kFirstCoefficientRow + 2 * shape.n_tapers) * shape.width;
}

/// From the sums of I, |I| and I^2 over observations of I = Im S. Zero if no two show a lag.
inline double debiased_wpli(double imag, double absolute, double square) {
    const double products = absolute * absolute - square;
    return products > 0 ? (imag * imag - square) / products : 0;
}

}  // namespace synchra::detail
