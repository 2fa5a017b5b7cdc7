#include "synchra/connectivity.hpp"

#include <array>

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
/// The block of a model also has to pay for three transforms a pair.
constexpr Index kLeastHeldEpochs = 16, kMostHeldEpochs = 128;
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
    Index n_epochs, spectrum_size;
    double* spectra;
    char* usable;

    /// Positions `begin` to `stop`, in a block whose position 0 is in epoch `first_epoch`.
    void fill(const Batch& epochs, const double* scales, Index first_epoch, Index begin, Index stop,
              Spectrometer& spectrometer, Worker& worker) const {
        for (Index i = begin; i < stop; ++i) {
            if (epochs.n_times > 10000) worker.checkpoint();
            const Index channel = i % epochs.n_channels;
            const double* x = epochs.row(first_epoch + i / epochs.n_channels, channel);
            const Survey<double> found = survey(x, epochs.n_times);
            usable[i] = found.usable ? 1 : 0;
            if (found.usable)
                spectrometer.add(x, found, scales[channel], spectra + i * spectrum_size);
        }
        spectrometer.flush();
    }
};

/// One thread's means of taking a pair's epochs from a block.
class SpectralConnectivity::PairReader {
  public:
    PairReader(const SpectralConnectivity& owner, const double* spectra, const char* usable,
               Index n_epochs)
        : owner_(owner),
          spectra_(spectra),
          usable_(usable),
          n_epochs_(n_epochs),
          x_(kPairsPerTask * n_epochs),
          y_(x_) {
        if (owner.model_)
            covariances_.emplace(*owner.model_, shape_, owner.n_summed_, owner.tapers_.cols());
    }

    /// Adds the epochs `first` to `stop` to some pairs, and counts the usable ones. Those pairs
    /// mostly share a channel, so they take turns at a few bins, which stay in the nearest cache.
    void add_to_sums(Index first_pair, Index n_pairs, Index first, Index stop, double* sums,
                     Index* counts) {
        const CrossSpectraKernels& kernels = SYNCHRA_KERNELS(cross_spectra);
        const Index width = owner_.n_summed_, size = owner_.sums_.cols();
        const Index n_bins = shape_.n_tapers > 1 ? kSpectrumBlock : 2 * kSpectrumBlock;
        std::array<Index, kPairsPerTask> n{};
        for (Index p = 0; p < n_pairs; ++p)
            counts[p] += n[p] = list(first_pair + p, first, stop, p);
        for (Index k = 0; k < width; k += n_bins) {
            for (Index p = 0; p < n_pairs; ++p) {
                kernels.add_epochs(&x_[p * n_epochs_], &y_[p * n_epochs_], n[p], shape_, k,
                                   std::min(k + n_bins, width), owner_.groups_, sums + p * size + k,
                                   width);
            }
        }
    }

    void add_to_lags(Index pair, Index n_epochs, double* lags) {
        if (covariances_) covariances_->add(x_.data(), y_.data(), list(pair, 0, n_epochs), lags);
    }

  private:
    Index list(Index pair, Index first, Index stop, Index place = 0) {
        const Index size = spectrum_size(shape_), n_channels = owner_.n_channels_;
        const Index seed = owner_.pairs_(pair, 0), target = owner_.pairs_(pair, 1);
        Index n = 0;
        for (Index at = first * n_channels; at < stop * n_channels; at += n_channels) {
            x_[place * n_epochs_ + n] = spectra_ + (at + seed) * size;
            y_[place * n_epochs_ + n] = spectra_ + (at + target) * size;
            n += usable_[at + seed] & usable_[at + target];
        }
        return n;
    }

    const SpectralConnectivity& owner_;
    SpectrumShape shape_{static_cast<Index>(owner_.bins_.size()), owner_.tapers_.rows()};
    const double* spectra_;
    const char* usable_;
    Index n_epochs_;
    /// The spectra of the usable epochs, for each pair of a task.
    std::vector<const double*> x_, y_;
    std::optional<Autocovariances> covariances_;
};

SpectralConnectivity::SpectralConnectivity(Index n_channels, RowMatrix tapers,
                                           const std::vector<Bins>& bands,
                                           const std::vector<Connectivity>& methods,
                                           std::optional<GrangerModel> model)
    : n_channels_(n_channels),
      tapers_(std::move(tapers)),
      pairs_(all_pairs(n_channels)),
      model_(model) {
    require(n_channels >= 2, "n_channels must be at least 2, got ", n_channels);
    require(tapers_.rows() >= 1 && tapers_.cols() >= 2 && tapers_.allFinite(),
            "tapers must be finite, with at least 1 row and 2 columns");
    if (!methods.empty() || !model) {
        check_bands(bands, tapers_.cols());
        bins_ = merge_bands(bands, bands_);
        groups_ = groups_of(methods);
    }
    n_summed_ = bins_.size();
    sums_.setZero(pairs_.rows(), count_rows(groups_) * n_summed_);
    pair_epochs_.resize(pairs_.rows());
    channel_epochs_.resize(n_channels);
    scales_.resize(n_channels);
    if (!model) return;
    check_bands({model->fit}, tapers_.cols());
    require(model->n_lags >= 1 && model->n_lags < period_of(*model), "n_lags must be from 1 to ",
            period_of(*model) - 1, ", below twice the model's bins; got ", model->n_lags);
    append_bins(model->fit, bins_);
    pad_bins(bins_);
    lags_.setZero(pairs_.rows(), 4 * (model->n_lags + 1));
    // The count follows from the model alone, so that other methods do not change its rounding.
    const Index n_bins = bins_.size(), bytes = 32 * n_channels * (n_bins - n_summed_);
    held_.resize(std::clamp(kMostBlockBytes / 8 / bytes, kLeastHeldEpochs, kMostHeldEpochs),
                 n_channels * spectrum_size({n_bins, tapers_.rows()}));
    held_usable_.resize(held_.rows() * n_channels);
}

void SpectralConnectivity::add(const Batch& epochs, const Execution& execution) {
    require(epochs.n_channels == n_channels_ && epochs.n_times == tapers_.cols(),
            "epochs must have ", n_channels_, " channels of ", tapers_.cols(), " samples, got ",
            epochs.n_channels, " of ", epochs.n_times);
    if (epochs.n_items == 0) return;
    const Index size = spectrum_size({static_cast<Index>(bins_.size()), tapers_.rows()});
    Block block{held_.rows(), size, held_.data(), held_usable_.data()};
    Scratch<double> spectra;
    Scratch<char> usable;
    if (!model_) {
        // A block also has to pay for one pass over the sums, and for the threads' waits.
        const Index bytes = std::min<Index>(
            std::max<Index>(4 * sums_.size(), kLeastBlockBytes * thread_count(execution)),
            kMostBlockBytes);
        const Index n =
            std::min(epochs.n_items, std::max<Index>(4, bytes / (8 * size * n_channels_)));
        block = {n, size, spectra.reserve(n * n_channels_ * size), usable.reserve(n * n_channels_)};
    }
    // The tasks are the channels' scales, and then for each block its series and its pairs. Eight
    // series fill the vector lanes. Threads wait for each other twice in a block, and read each
    // other's spectra, which bounds what a second core gains.
    const Index run = std::max<Index>(8, kSamplesPerTask / tapers_.size() / 8 * 8);
    const Index n_runs = pieces(block.n_epochs * n_channels_, run);
    const Index n_each = n_runs + pieces(pairs_.rows(), kPairsPerTask);
    const Index n_blocks = pieces(n_held_ + epochs.n_items, block.n_epochs);
    Stages stages;
    parallel(n_channels_ + n_blocks * n_each, execution, [&](Worker& worker) {
        Spectrometer spectrometer(tapers_, bins_);
        PairReader reader(*this, block.spectra, block.usable, block.n_epochs);
        for (Index task; worker.next(task);) {
            if (task < n_channels_) {
                stages.run(0, worker, [&] { find_scale(epochs, task, worker, scales_[task]); });
                continue;
            }
            // The block begins with the batch's epoch `origin`, or with held ones before its first.
            const Index origin = (task - n_channels_) / n_each * block.n_epochs - n_held_;
            const Index first = std::max<Index>(-origin, 0);
            const Index stop = std::min(block.n_epochs, epochs.n_items - origin);
            if (const Index k = (task - n_channels_) % n_each; k < n_runs) {
                stages.run(task - k, worker, [&] {
                    block.fill(epochs, scales_.data(), origin,
                               std::max(k * run, first * n_channels_),
                               std::min((k + 1) * run, stop * n_channels_), spectrometer, worker);
                });
            } else {
                stages.run(task - k + n_runs, worker, [&] {
                    accumulate(block, first, stop, (k - n_runs) * kPairsPerTask, reader);
                });
            }
        }
    });
    if (model_) n_held_ = (n_held_ + epochs.n_items) % block.n_epochs;
}

/// One task's pairs, in the block's epochs `first` to `stop`. The first task also counts the
/// channels' epochs.
void SpectralConnectivity::accumulate(const Block& block, Index first, Index stop, Index first_pair,
                                      PairReader& reader) {
    const Index n_pairs = std::min(kPairsPerTask, pairs_.rows() - first_pair);
    reader.add_to_sums(first_pair, n_pairs, first, stop, sums_.data() + first_pair * sums_.cols(),
                       &pair_epochs_[first_pair]);
    for (Index p = first_pair; model_ && stop == block.n_epochs && p < first_pair + n_pairs; ++p) {
        reader.add_to_lags(p, stop, lags_.row(p).data());
    }
    if (first_pair > 0) return;
    for (Index i = first * n_channels_; i < stop * n_channels_; ++i) {
        channel_epochs_[i % n_channels_] += block.usable[i];
    }
}

RowMatrix SpectralConnectivity::result(Connectivity method, const Execution& execution) const {
    const Index width = n_summed_, offset = first_row(method, groups_) * width;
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

RowMatrix SpectralConnectivity::granger(const std::vector<Bins>& bands, bool time_reversed,
                                        const Execution& execution) const {
    if (!model_) throw std::invalid_argument("Granger causality needs the constructor's model");
    const PairModels models(*model_, bands, time_reversed);
    RowMatrix matrix = RowMatrix::Constant(n_channels_ * n_channels_, bands.size(), kNoValue);
    parallel(pairs_.rows(), execution, [&](Worker& worker) {
        PairReader reader(*this, held_.data(), held_usable_.data(), n_held_);
        Eigen::RowVectorXd lags;
        for (Index p; worker.next(p);) {
            const Index i = pairs_(p, 0), j = pairs_(p, 1);
            if (pair_epochs_[p] < 2) continue;
            lags = lags_.row(p);
            reader.add_to_lags(p, n_held_, lags.data());
            models.causality(lags.data(), &matrix(i * n_channels_ + j, 0),
                             &matrix(j * n_channels_ + i, 0), worker);
        }
    });
    return matrix;
}

}  // namespace synchra
