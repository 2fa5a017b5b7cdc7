// Welch's spectrum, the measures that are read from it, and its aperiodic part.
// Series and results are as in complexity.hpp.
#pragma once

#include <array>
#include <limits>

#include "synchra/complexity.hpp"
#include "synchra/fourier.hpp"

namespace synchra {

struct WelchOptions {
    /// Samples in a segment. Segments overlap by half, and each loses its mean.
    Index n_fft;
    /// The periodic Hann taper, or none.
    bool tapered = true;
    /// The bins to keep; by default all.
    std::optional<Bins> bins = std::nullopt;
};

/// One-sided spectra, one a row. Compute them once for any number of the measures below.
struct Spectra {
    double sfreq;
    Index n_fft;
    Bins bins;
    /// The power in each bin of the series times its `unit`, which is 1 unless squares of the
    /// samples would leave the range of a double.
    RowMatrix power;
    std::vector<double> units;
    std::vector<Remark> remarks;
};

Spectra welch(const Batch& x, double sfreq, const WelchOptions& options,
              const Execution& execution = {});

/// A column for each bin of `band`, in the square of the series' unit a hertz.
Complexity spectral_density(const Spectra& spectra, Bins band);

/// A column for each band, in the square of the series' unit, or over the power in `total`.
Complexity band_power(const Spectra& spectra, const std::vector<Bins>& bands,
                      std::optional<Bins> total = std::nullopt);

/// For each band, the frequency of its highest bin that is above both its neighbours.
Complexity peak_frequency(const Spectra& spectra, const std::vector<Bins>& bands);

/// The frequency of the first bin at which the power reaches `share` of that in `band`.
Complexity spectral_edge(const Spectra& spectra, Bins band, double share = 0.95);

/// The entropy of the bins' shares of the power in `band`: in bits, or over log2(bins).
Complexity spectral_entropy(const Spectra& spectra, Bins band, bool normalize = true);

struct AperiodicOptions {
    /// Fit the knee too; otherwise it is 0.
    bool knee = false;
    /// Limits of a peak's width, which is two standard deviations, in hertz.
    double least_width = 0.5, greatest_width = 12.0;
    Index max_peaks = std::numeric_limits<Index>::max();
    /// A peak rises by more than this in log10 power, and than `peak_threshold` standard
    /// deviations of what is left of the spectrum.
    double min_peak_height = 0.0, peak_threshold = 2.0;
};

/// log10 power = offset - log10(knee + f^exponent) + Gaussian peaks.
struct AperiodicFit {
    /// NaN unless `remark` is none. The error is the mean absolute one, in log10 power.
    double offset, exponent, knee, error, r_squared;
    /// Frequency, height of the model above the aperiodic part, and width; by rising frequency.
    std::vector<std::array<double, 3>> peaks;
    Remark remark;
};

/// Fits each row of `power` as Donoghue et al. (2020) do. There must be at least 5
/// `frequencies`, rising and above 0.
std::vector<AperiodicFit> aperiodic_fit(const std::vector<double>& frequencies, const Batch& power,
                                        const AperiodicOptions& options = {},
                                        const Execution& execution = {});

}  // namespace synchra
