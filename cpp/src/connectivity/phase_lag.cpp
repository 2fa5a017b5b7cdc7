#include <tuple>

#include "runtime/pairs.hpp"
#include "spectral/spectra.hpp"
#include "synchra/connectivity.hpp"

namespace synchra {
namespace {

using namespace detail;

/// The bands side by side in one spectrum, each padded to whole vectors.
struct BandSlots {
    struct Band {
        Index first, stop, n_bins;
        /// DC and Nyquist are real, so they say nothing about a lag.
        Index n_complex;
    };

    BandSlots(const std::vector<Bins>& ranges, Index n) {
        check_bands(ranges, n);
        for (const Bins& range : ranges) {
            const Index first = bins.size();
            append_bins(range, bins);
            pad_bins(bins);
            bands.push_back({first, static_cast<Index>(bins.size()), range.stop - range.first,
                             std::min(range.stop, (n + 1) / 2) - std::max<Index>(range.first, 1)});
        }
    }

    std::vector<Index> bins;
    std::vector<Band> bands;
};

/// The spectra of one window, and the lags between its channels.
class LagWindow {
  public:
    LagWindow(Index n_channels, const RowMatrix& taper, const BandSlots& slots,
              PhaseLagOptions options)
        : n_(taper.cols()),
          slots_(slots),
          options_(options),
          spectrometer_(taper, slots.bins),
          spectra_(n_channels * spectrum_size(spectrometer_.shape())),
          norms_(n_channels, slots.bands.size()) {}

    void set(Index channel, const double* x) {
        const Survey<double> found = survey(x, n_);
        norms_.row(channel).setConstant(found.usable ? 0 : kNoValue);
        if (found.usable) spectrometer_.add(x, found, found.scale(), spectrum(channel));
    }

    /// Once every channel is set.
    void finish() {
        spectrometer_.flush();
        for (Index c = 0; c < norms_.rows(); ++c) {
            const double* magnitudes = spectrum(c) + kMagnitudeRow * spectrometer_.shape().width;
            for (Index b = 0; b < norms_.cols() && !std::isnan(norms_(c, b)); ++b) {
                const BandSlots::Band& band = slots_.bands[b];
                norms_(c, b) = Eigen::VectorXd::Map(magnitudes + band.first, band.n_bins).norm();
            }
        }
    }

    /// Imaginary coherence and debiased weighted phase lag index.
    std::pair<double, double> measure(Index i, Index j, Index b) const {
        const double norm = norms_(i, b) * norms_(j, b);
        if (!(norm > 0)) return {kNoValue, kNoValue};
        const BandSlots::Band& band = slots_.bands[b];
        const BandSums s = kernels_.band_sums(spectrum(i), spectrum(j), spectrometer_.shape().width,
                                              band.first, band.stop, options_.per_bin);
        const double imcoh = options_.per_bin
                                 ? (options_.keep_sign ? s.unit : s.absolute_unit) / band.n_bins
                                 : (options_.keep_sign ? s.imag : std::abs(s.imag)) / norm;
        return {imcoh, band.n_complex < 2 ? kNoValue : debiased_wpli(s.imag, s.absolute, s.square)};
    }

  private:
    double* spectrum(Index channel) const {
        return spectra_.data() + channel * spectrum_size(spectrometer_.shape());
    }

    const CrossSpectraKernels& kernels_ = SYNCHRA_KERNELS(cross_spectra);
    Index n_;
    const BandSlots& slots_;
    PhaseLagOptions options_;
    Spectrometer spectrometer_;
    Scratch<double> spectra_;
    /// The root of each channel's power in each band; NaN if it is unusable.
    RowMatrix norms_;
};

}  // namespace

PhaseLag phase_lag(const Batch& data, Windows windows, const std::vector<Bins>& bands,
                   const Pairs& pairs, PhaseLagOptions options, const Execution& execution) {
    const Index n_windows = windows.count(data.n_times), n_pairs = pairs.rows();
    const Index n_bands = bands.size(), n_rows = data.n_items * n_pairs * n_bands;
    const RowMatrix taper = hann(windows.length);
    const BandSlots slots(bands, windows.length);
    const PairedChannels used(pairs, data.n_channels);
    PhaseLag result{RowMatrix(n_rows, n_windows), RowMatrix(n_rows, n_windows)};
    const WindowTasks tasks(data.n_items, n_windows, n_pairs, execution);
    parallel(tasks.size(), execution, [&](Worker& worker) {
        LagWindow window(used.size(), taper, slots, options);
        tasks.work(worker, [&](const WindowTask& task) {
            for_used_channels(data, windows, used, task, worker,
                              [&](Index c, const double* x) { window.set(c, x); });
            window.finish();
            in_pieces(task, slots.bins.size(), worker, [&](Index first, Index stop) {
                for (Index p = first; p < stop; ++p) {
                    for (Index b = 0; b < n_bands; ++b) {
                        const Index row = (task.item * n_pairs + p) * n_bands + b;
                        std::tie(result.imcoh(row, task.window), result.dwpli(row, task.window)) =
                            window.measure(used.pairs(p, 0), used.pairs(p, 1), b);
                    }
                }
            });
        });
    });
    return result;
}

}  // namespace synchra
