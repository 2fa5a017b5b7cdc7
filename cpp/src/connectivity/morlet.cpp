// The epochs come in blocks, each transformed once. Then every wavelet is a task of its own: it
// convolves the block into tiles of times, and adds each tile to the sums of all pairs while it is
// in cache.
#include "connectivity/estimates.hpp"
#include "connectivity/kernels/wavelets.hpp"
#include "runtime/pairs.hpp"
#include "spectral/pass_tables.hpp"

namespace synchra {
namespace {

using namespace detail;

constexpr Index kMostEpochsAtOnce = 12, kMostBlockBytes = Index{1} << 26;

double deviation(Wavelet wavelet) { return wavelet.n_cycles / (2 * kPi * wavelet.frequency); }

/// The last lag short of five SD that an epoch can reach.
Index last_lag(Wavelet wavelet, Index n_times) {
    return static_cast<Index>(std::min<double>(std::ceil(5 * deviation(wavelet)), n_times)) - 1;
}

Index transform_length(const std::vector<Wavelet>& wavelets, Index n_times) {
    require(n_times >= 2 && !wavelets.empty(), "there must be a wavelet, and at least 2 samples");
    Index reach = 0;
    for (const Wavelet wavelet : wavelets) {
        require(wavelet.frequency > 0 && wavelet.frequency <= 0.5 && wavelet.n_cycles > 0,
                "a wavelet needs a frequency above 0 and up to Nyquist, and cycles above 0");
        reach = std::max(reach, last_lag(wavelet, n_times));
    }
    return next_fast_length(n_times + reach);
}

/// The spectrum of a wavelet of norm one, over its length, in the order of the transform in lanes.
std::vector<Complex> gains_of(Wavelet wavelet, Index n_times, const PassTables& tables, Fft& fft) {
    const Index n = fft.size(), reach = last_lag(wavelet, n_times);
    const double offset = std::exp(-wavelet.n_cycles * wavelet.n_cycles / 2);
    double energy = 0;
    std::fill_n(fft.in(), n, Complex{});
    for (Index lag = -reach; lag <= reach; ++lag) {
        const Complex wave = std::polar(1.0, 2 * kPi * wavelet.frequency * lag) - offset;
        const double away = lag / deviation(wavelet);
        energy += std::norm(fft.in()[(lag + n) % n] = wave * std::exp(-away * away / 2));
    }
    fft.run();
    std::vector<Complex> gains(n);
    for (Index i = 0; i < n; ++i)
        gains[i] = fft.out()[tables.frequency(i)] / std::sqrt(energy) / double(n);
    return gains;
}

}  // namespace

class MorletConnectivity::State {
  public:
    State(Index n_channels, Index n_times, const std::vector<Wavelet>& wavelets, Index decim,
          const Pairs& pairs, unsigned groups)
        : channel_epochs(n_channels),
          used_(pairs, n_channels),
          n_times_(n_times),
          length_(transform_length(wavelets, n_times)),
          decim_(decim),
          n_kept_((n_times - 1) / decim + 1),
          n_tiles_((n_kept_ + kTileTimes - 1) / kTileTimes),
          groups_(groups),
          pair_size_(count_rows(groups) * kTileTimes),
          tables_(length_),
          pair_epochs_(pairs.rows()),
          scales_(used_.size()) {
        Fft fft(length_);
        for (const Wavelet each : wavelets) gains_.push_back(gains_of(each, n_times, tables_, fft));
        const Index size = wavelets.size() * wavelet_size();
        std::fill_n(sums_.reserve(size), size, 0.0);
    }

    void add(const Batch& epochs, const Execution& execution) {
        const auto n_channels = static_cast<Index>(channel_epochs.size());
        require(epochs.n_channels == n_channels && epochs.n_times == n_times_, "epochs must have ",
                n_channels, " channels of ", n_times_, " samples, got ", epochs.n_channels, " of ",
                epochs.n_times);
        if (used_.size() == 0 || epochs.n_items == 0) return;
        parallel(used_.size(), execution, [&](Worker& worker) {
            for (Index c; worker.next(c);)
                find_scale(epochs, used_.channels[c], worker, scales_[c]);
        });
        const Index fitting = kMostBlockBytes / (48 * length_ * used_.size());
        const Index at_once =
            std::clamp<Index>(fitting, 1, std::min(kMostEpochsAtOnce, epochs.n_items));
        const Index n_batches = (at_once * used_.size() + lanes_ - 1) / lanes_;
        Block block{Scratch<double>(n_batches * lanes_ * 2 * length_), {}, 0};
        block.noise.resize(n_batches * lanes_);
        add_blocks(epochs, at_once, n_batches, block, execution);
    }

    RowMatrix result(Connectivity method, const std::vector<Bins>& bands,
                     const Execution& execution) const {
        const Index offset = first_row(method, groups_) * kTileTimes, n_bands = bands.size();
        for (const Bins& band : bands) {
            require(0 <= band.first && band.first < band.stop && band.stop <= Index(gains_.size()),
                    "a band must hold some of the ", gains_.size(), " wavelets");
        }
        RowMatrix values = RowMatrix::Constant(used_.pairs.rows() * n_bands, n_kept_, kNoValue);
        parallel(values.rows(), execution, [&](Worker& worker) {
            for (Index row; worker.next(row);) {
                const Index p = row / n_bands;
                const auto [first, stop] = bands[row % n_bands];
                for (Index t = 0; t < n_kept_ && pair_epochs_[p] >= 2; t += kTileTimes) {
                    const BandOfSums band{sums_of(first, t / kTileTimes, p) + offset, kTileTimes,
                                          stop - first, wavelet_size()};
                    estimate(method, band, pair_epochs_[p], std::min(kTileTimes, n_kept_ - t),
                             &values(row, t));
                }
            }
        });
        return values;
    }

    std::vector<Index> channel_epochs;

  private:
    /// The spectra of some epochs. A series is epoch * channels + channel.
    struct Block {
        Scratch<double> spectra;
        /// NaN for a series that is unusable.
        std::vector<double> noise;
        Index n_epochs;
    };

    /// One thread's tiles, as [tile][series].
    struct Tiles {
        Scratch<double> tiles, scratch;
        std::vector<const double*> x, y;
    };

    /// The tasks of each block are one that transforms it, and one for each wavelet.
    void add_blocks(const Batch& epochs, Index at_once, Index n_batches, Block& block,
                    const Execution& execution) {
        const Index n_each = 1 + gains_.size(), n_blocks = (epochs.n_items - 1) / at_once + 1;
        Stages stages;
        parallel(n_blocks * n_each, execution, [&](Worker& worker) {
            Tiles own{Scratch<double>(n_tiles_ * n_batches * lanes_ * kTileSize),
                      Scratch<double>(2 * lanes_ * length_), std::vector<const double*>(at_once),
                      std::vector<const double*>(at_once)};
            for (Index task; worker.next(task);) {
                const Index k = task % n_each, first = task / n_each * at_once;
                stages.run(k == 0 ? task : task - k + 1, worker, [&] {
                    if (k > 0) return add_wavelet(block, k - 1, own, worker);
                    block.n_epochs = std::min(at_once, epochs.n_items - first);
                    transform(epochs, first, block, worker);
                });
            }
        });
    }

    void transform(const Batch& epochs, Index first_epoch, Block& block, Worker& worker) {
        const Index n = used_.size(), n_series = block.n_epochs * n;
        std::vector<const double*> rows(lanes_);
        std::vector<double> scales(lanes_);
        for (Index first = 0; first < n_series; first += lanes_) {
            worker.checkpoint();
            for (Index k = 0; k < lanes_; ++k) {
                const Index i = std::min(first + k, n_series - 1);
                rows[k] = epochs.row(first_epoch + i / n, used_.channels[i % n]);
                scales[k] = scales_[i % n];
                const Survey<double> found = survey(rows[k], n_times_);
                block.noise[i] = found.usable ? rounding_noise(found, scales[k]) : kNoValue;
            }
            kernels_.forward(tables_.passes(), rows.data(), scales.data(), n_times_,
                             &block.spectra[first * 2 * length_]);
        }
        for (Index i = 0; i < n_series; ++i) {
            channel_epochs[used_.channels[i % n]] += std::isnan(block.noise[i]) ? 0 : 1;
        }
        for (Index p = 0; p < used_.pairs.rows(); ++p) {
            each_usable(block, p, [&](Index /*x*/, Index /*y*/) { ++pair_epochs_[p]; });
        }
    }

    /// Calls `visit` with the two series of a pair in each epoch in which both are usable.
    template <class Visit>
    void each_usable(const Block& block, Index p, const Visit& visit) const {
        for (Index e = 0; e < block.n_epochs; ++e) {
            const Index x = e * used_.size() + used_.pairs(p, 0),
                        y = e * used_.size() + used_.pairs(p, 1);
            if (!std::isnan(block.noise[x] + block.noise[y])) visit(x, y);
        }
    }

    void add_wavelet(const Block& block, Index wavelet, Tiles& own, Worker& worker) {
        const Index n_series = (block.n_epochs * used_.size() + lanes_ - 1) / lanes_ * lanes_;
        std::vector<TileTarget> targets(lanes_);
        for (Index first = 0; first < n_series; first += lanes_) {
            worker.checkpoint();
            for (Index k = 0; k < lanes_; ++k) {
                targets[k] = {&own.tiles[(first + k) * kTileSize], block.noise[first + k]};
            }
            kernels_.convolve(tables_.passes(), &block.spectra[first * 2 * length_],
                              as_doubles(gains_[wavelet].data()), decim_, n_kept_, targets.data(),
                              n_series * kTileSize, own.scratch.data());
        }
        const auto add_epochs = SYNCHRA_KERNELS(cross_spectra).add_epochs;
        for (Index tile = 0; tile < n_tiles_; ++tile) {
            worker.checkpoint();
            const double* series = &own.tiles[tile * n_series * kTileSize];
            for (Index p = 0; p < used_.pairs.rows(); ++p) {
                Index n = 0;
                each_usable(block, p, [&](Index x, Index y) {
                    own.x[n] = series + x * kTileSize;
                    own.y[n++] = series + y * kTileSize;
                });
                add_epochs(own.x.data(), own.y.data(), n, {kTileTimes, 1}, groups_,
                           sums_of(wavelet, tile, p));
            }
        }
    }

    Index wavelet_size() const { return n_tiles_ * used_.pairs.rows() * pair_size_; }
    double* sums_of(Index wavelet, Index tile, Index pair) const {
        return &sums_[wavelet * wavelet_size() + (tile * used_.pairs.rows() + pair) * pair_size_];
    }

    const WaveletKernels& kernels_ = SYNCHRA_KERNELS(wavelets);
    PairedChannels used_;
    Index lanes_ = kernels_.lanes, n_times_, length_, decim_, n_kept_, n_tiles_;
    unsigned groups_;
    Index pair_size_;
    PassTables tables_;
    std::vector<std::vector<Complex>> gains_;
    Scratch<double> sums_;
    std::vector<Index> pair_epochs_;
    std::vector<double> scales_;
};

MorletConnectivity::MorletConnectivity(Index n_channels, Index n_times,
                                       const std::vector<Wavelet>& wavelets, Index decim,
                                       const Pairs& pairs,
                                       const std::vector<Connectivity>& methods) {
    require(n_channels >= 2, "n_channels must be at least 2, got ", n_channels);
    require(decim >= 1, "decim must be at least 1, got ", decim);
    state_ =
        std::make_unique<State>(n_channels, n_times, wavelets, decim, pairs, groups_of(methods));
}

MorletConnectivity::MorletConnectivity(MorletConnectivity&&) noexcept = default;
MorletConnectivity& MorletConnectivity::operator=(MorletConnectivity&&) noexcept = default;
MorletConnectivity::~MorletConnectivity() = default;

void MorletConnectivity::add(const Batch& epochs, const Execution& execution) {
    state_->add(epochs, execution);
}

RowMatrix MorletConnectivity::result(Connectivity method, const std::vector<Bins>& bands,
                                     const Execution& execution) const {
    return state_->result(method, bands, execution);
}

const std::vector<Index>& MorletConnectivity::usable_epochs() const {
    return state_->channel_epochs;
}

}  // namespace synchra
