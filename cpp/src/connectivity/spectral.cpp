#include "synchra/connectivity.hpp"

#include "connectivity/estimates.hpp"
#include "connectivity/granger.hpp"
#include "runtime/parallel.hpp"
#include "runtime/require.hpp"
#include "spectral/spectra.hpp"

namespace synchra {
namespace {

using namespace detail;

/// Spectra wait in blocks for their pairs. A small block stays in cache.
constexpr Index kLeastBlockBytes = Index{1} << 19, kMostBlockBytes = Index{1} << 24;
constexpr Index kPairsPerTask = 8, kSamplesPerTask = Index{1} << 15;

Index pieces(Index n, Index size) { return (n + size - 1) / size; }

/// What a channel has with itself: full coherence, no lag.
double diagonal_of(Connectivity method) {
    if (method == Connectivity::dpli) return 0.5;
    const bool full = method == Connectivity::coh || method == Connectivity::cohy_real ||
                      method == Connectivity::plv || method == Connectivity::ppc;
    return full ? 1 : 0;
}

/// The value with the seed and the target swapped.
double mirrored(Connectivity method, double value) {
    if (method == Connectivity::dpli) return 1 - value;
    return method == Connectivity::imcoh || method == Connectivity::psi ? 0 - value : value;
}

}  // namespace

/// The spectra of some consecutive epochs, channel by channel within each.
struct SpectralConnectivity::Block {
    const Batch* epochs;
    const double* scales;
    Index spectrum_size;
    Scratch<double> spectra;
    std::vector<char> usable;

    double* spectrum(Index position) const { return spectra.data() + position * spectrum_size; }

    /// Positions `begin` to `stop` of the block that starts at `first_epoch`.
    void fill(Index first_epoch, Index begin, Index stop, Spectrometer& spectrometer,
              Worker& worker) {
        for (Index i = begin; i < stop; ++i) {
            if (epochs->n_times > 10000) worker.checkpoint();
            const Index channel = i % epochs->n_channels;
            const double* x = epochs->row(first_epoch + i / epochs->n_channels, channel);
            const Survey<double> found = survey(x, epochs->n_times);
            usable[i] = found.usable ? 1 : 0;
            if (found.usable) spectrometer.add(x, found, scales[channel], spectrum(i));
        }
        spectrometer.flush();
    }
};

SpectralConnectivity::SpectralConnectivity(Index n_channels, RowMatrix tapers,
                                           const std::vector<Bins>& bands,
                                           const std::vector<Connectivity>& methods)
    : n_channels_(n_channels), tapers_(std::move(tapers)), pairs_(all_pairs(n_channels)) {
    require(n_channels >= 2, "n_channels must be at least 2, got ", n_channels);
    require(tapers_.rows() >= 1 && tapers_.cols() >= 2 && tapers_.allFinite(),
            "tapers must be finite, with at least 1 row and 2 columns");
    check_bands(bands, tapers_.cols());
    bins_ = merge_bands(bands, bands_);
    groups_ = groups_of(methods);
    sums_.setZero(pairs_.rows(), count_rows(groups_) * bins_.size());
    pair_epochs_.resize(pairs_.rows());
    channel_epochs_.resize(n_channels);
    scales_.resize(n_channels);
}

void SpectralConnectivity::add(const Batch& epochs, const Execution& execution) {
    require(epochs.n_channels == n_channels_ && epochs.n_times == tapers_.cols(),
            "epochs must have ", n_channels_, " channels of ", tapers_.cols(), " samples, got ",
            epochs.n_channels, " of ", epochs.n_times);
    const SpectrumShape shape{static_cast<Index>(bins_.size()), tapers_.rows()};
    // A block also has to pay for one pass over the sums, and for the threads' waits.
    const Index bytes = std::min<Index>(
        std::max<Index>(4 * sums_.size(), kLeastBlockBytes * thread_count(execution)),
        kMostBlockBytes);
    const Index per_block = std::min(
        epochs.n_items, std::max<Index>(4, bytes / (8 * spectrum_size(shape) * n_channels_)));
    if (per_block == 0) return;
    Block block{&epochs, scales_.data(), spectrum_size(shape),
                Scratch<double>(per_block * n_channels_ * spectrum_size(shape)),
                std::vector<char>(per_block * n_channels_)};
    // The tasks are the channels' scales, and then for each block its series and its pairs. Eight
    // series fill the vector lanes. Threads wait for each other twice in a block, and read each
    // other's spectra, which bounds what a second core gains.
    const Index run = std::max<Index>(8, kSamplesPerTask / tapers_.size() / 8 * 8);
    const Index n_runs = pieces(per_block * n_channels_, run);
    const Index n_each = n_runs + pieces(pairs_.rows(), kPairsPerTask);
    Stages stages;
    parallel(
        n_channels_ + pieces(epochs.n_items, per_block) * n_each, execution, [&](Worker& worker) {
            Spectrometer spectrometer(tapers_, bins_);
            std::vector<const double*> pointers(2 * per_block);
            for (Index task; worker.next(task);) {
                if (task < n_channels_) {
                    stages.run(0, worker, [&] { find_scale(epochs, task, worker, scales_[task]); });
                    continue;
                }
                const Index first = (task - n_channels_) / n_each * per_block;
                const Index n_epochs = std::min(per_block, epochs.n_items - first);
                if (const Index k = (task - n_channels_) % n_each; k < n_runs) {
                    const Index stop = std::min((k + 1) * run, n_epochs * n_channels_);
                    stages.run(task - k, worker,
                               [&] { block.fill(first, k * run, stop, spectrometer, worker); });
                } else {
                    stages.run(task - k + n_runs, worker, [&] {
                        accumulate(block, n_epochs, (k - n_runs) * kPairsPerTask, pointers.data());
                    });
                }
            }
        });
}

/// One task's pairs. The first task also counts the channels' epochs.
void SpectralConnectivity::accumulate(const Block& block, Index n_epochs, Index first_pair,
                                      const double** pointers) {
    const SpectrumShape shape{static_cast<Index>(bins_.size()), tapers_.rows()};
    const double **x = pointers, **y = pointers + n_epochs;
    for (Index p = first_pair; p < std::min(first_pair + kPairsPerTask, pairs_.rows()); ++p) {
        Index n = 0;
        for (Index e = 0; e < n_epochs; ++e) {
            const Index i = e * n_channels_ + pairs_(p, 0), j = e * n_channels_ + pairs_(p, 1);
            x[n] = block.spectrum(i);
            y[n] = block.spectrum(j);
            n += block.usable[i] & block.usable[j];
        }
        SYNCHRA_KERNELS(cross_spectra).add_epochs(x, y, n, shape, groups_, sums_.row(p).data());
        pair_epochs_[p] += n;
    }
    if (first_pair > 0) return;
    for (Index i = 0; i < n_epochs * n_channels_; ++i) {
        channel_epochs_[i % n_channels_] += block.usable[i];
    }
}

RowMatrix SpectralConnectivity::result(Connectivity method, const Execution& execution) const {
    const Index width = bins_.size(), offset = first_row(method, groups_) * width;
    const Index n_bands = bands_.size();
    RowMatrix matrix = RowMatrix::Constant(n_channels_ * n_channels_, n_bands, kNoValue);
    for (Index c = 0; c < n_channels_; ++c) {
        if (channel_epochs_[c] >= 2)
            matrix.row(c * n_channels_ + c).setConstant(diagonal_of(method));
    }
    parallel(pairs_.rows(), execution, [&](Worker& worker) {
        for (Index p; worker.next(p);) {
            if (pair_epochs_[p] < 2) continue;
            for (Index b = 0; b < n_bands; ++b) {
                double value = 0;
                const BandOfSums band{&sums_(p, offset + bands_[b].first), width,
                                      bands_[b].stop - bands_[b].first, 1};
                estimate(method, band, {1, 0, &pair_epochs_[p], &value, 0});
                const Index i = pairs_(p, 0), j = pairs_(p, 1);
                matrix(i * n_channels_ + j, b) = value;
                matrix(j * n_channels_ + i, b) = mirrored(method, value);
            }
        }
    });
    return matrix;
}

RowMatrix SpectralConnectivity::granger(const GrangerModel& model, const std::vector<Bins>& bands,
                                        const Execution& execution) const {
    const Index width = bins_.size(), n_bins = model.fit.stop - model.fit.first;
    const Index offset = first_row(Connectivity::coh, groups_) * width;
    const Index first = std::find(bins_.begin(), bins_.end(), model.fit.first) - bins_.begin();
    require(model.fit.first >= 0 && n_bins >= 2 && first + n_bins <= width &&
                bins_[first + n_bins - 1] == model.fit.stop - 1,
            "the model needs at least 2 bins, all of them in the constructor's bands");
    const PairModels models(model, bands, tapers_.cols());
    RowMatrix matrix = RowMatrix::Constant(n_channels_ * n_channels_, bands.size(), kNoValue);
    parallel(pairs_.rows(), execution, [&](Worker& worker) {
        for (Index p; worker.next(p);) {
            const Index i = pairs_(p, 0), j = pairs_(p, 1);
            if (pair_epochs_[p] < 2) continue;
            models.causality(&sums_(p, offset + first), width, &matrix(i * n_channels_ + j, 0),
                             &matrix(j * n_channels_ + i, 0), worker);
        }
    });
    return matrix;
}

}  // namespace synchra
