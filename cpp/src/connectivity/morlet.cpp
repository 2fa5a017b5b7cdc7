// The epochs come in blocks, each transformed once. Then every wavelet is a task of its own. It
// convolves a few epochs into tiles of one vector of times, each small enough for the nearest
// cache, and adds a tile to the sums of all pairs at once. Those sums take two fifths of the time,
// at up to 15 vector operations a pair, whatever the size of a group; the transforms and the
// writing of the tiles take another third.
#if defined(__linux__)
#include <sys/mman.h>
#endif

#include "connectivity/estimates.hpp"
#include "connectivity/kernels/wavelets.hpp"
#include "runtime/pairs.hpp"
#include "spectral/pass_tables.hpp"

namespace synchra {
namespace {

using namespace detail;

/// A group of epochs is convolved at once, and a block of groups is transformed at once.
constexpr Index kEpochsInGroup = 12, kMostGroupBytes = Index{1} << 26, kBlockBytes = Index{1} << 24;

/// For n doubles that are yet untouched. Mapping megabytes page by page would take as long as
/// transforming them.
double* in_large_pages(double* first, [[maybe_unused]] Index n) {
#if defined(MADV_HUGEPAGE)
    constexpr std::size_t kLarge = std::size_t{1} << 21;
    void* start = first;
    if (std::size_t bytes = n * sizeof(double); std::align(kLarge, kLarge, start, bytes)) {
        madvise(start, bytes / kLarge * kLarge, MADV_HUGEPAGE);
    }
#endif
    return first;
}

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
          n_tiles_((n_kept_ + lanes_ - 1) / lanes_),
          groups_(groups),
          pair_size_(count_rows(groups) * lanes_),
          tables_(length_),
          pair_epochs_(pairs.rows()),
          scales_(used_.size()) {
        Fft fft(length_);
        for (const Wavelet each : wavelets) gains_.push_back(gains_of(each, n_times, tables_, fft));
        const Index size = wavelets.size() * wavelet_size();
        std::fill_n(in_large_pages(sums_.reserve(size), size), size, 0.0);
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
        const Index bytes = length_ * used_.size() * sizeof(Complex);
        const Index n_each = std::clamp<Index>(kMostGroupBytes / (3 * bytes), 1,
                                               std::min(kEpochsInGroup, epochs.n_items));
        const Index n_groups = (epochs.n_items - 1) / n_each + 1;
        std::vector<Group> block(std::clamp<Index>(kBlockBytes / (n_each * bytes), 1, n_groups));
        // The tasks of each block are one for each of its groups, and then one for each wavelet.
        const Index size = block.size(), n_tasks = size + gains_.size();
        Stages stages;
        parallel(((n_groups - 1) / size + 1) * n_tasks, execution, [&](Worker& worker) {
            Scratch<double> tiles, scratch;
            for (Index task; worker.next(task);) {
                const Index k = task % n_tasks, first = (task / n_tasks * size + k) * n_each;
                stages.run(task - k + (k < size ? 0 : size), worker, [&] {
                    if (k < size) return transform(epochs, first, n_each, block[k], worker);
                    for (const Group& group : block) {
                        add_wavelet(group, k - size, tiles, scratch, worker);
                        if (k == size) count_epochs(group);
                    }
                });
            }
        });
    }

    RowMatrix result(Connectivity method, const std::vector<Bins>& bands,
                     const Execution& execution) const {
        const Index offset = first_row(method, groups_) * lanes_, n_bands = bands.size();
        for (const Bins& band : bands) {
            require(0 <= band.first && band.first < band.stop && band.stop <= Index(gains_.size()),
                    "a band must hold some of the ", gains_.size(), " wavelets");
        }
        RowMatrix values(used_.pairs.rows() * n_bands, n_kept_);
        std::fill_n(in_large_pages(values.data(), values.size()), values.size(), kNoValue);
        parallel(used_.size() > 0 ? n_bands : 0, execution, [&](Worker& worker) {
            for (Index b; worker.next(b);) {
                const auto [first, stop] = bands[b];
                for (Index t = 0; t < n_kept_; ++t) {
                    if (t % 16 == 15) worker.checkpoint();
                    const double* sums = sums_of(first, t / lanes_) + offset + t % lanes_;
                    estimate(method, {sums, lanes_, stop - first, wavelet_size()},
                             {used_.pairs.rows(), pair_size_, pair_epochs_.data(), &values(b, t),
                              n_bands * n_kept_});
                }
            }
        });
        return values;
    }

    std::vector<Index> channel_epochs;

  private:
    /// The spectra of some epochs. A series is epoch * channels + channel.
    struct Group {
        Scratch<double> spectra;
        /// For each series, padded to whole vectors; NaN if it is unusable.
        std::vector<double> noise;
        /// Its EpochsOfPairs.
        std::vector<std::uint32_t> offsets, ends;
    };

    /// At most `count` epochs from `first` on.
    void transform(const Batch& epochs, Index first, Index count, Group& group,
                   Worker& worker) const {
        const Index n = used_.size(),
                    n_series = std::clamp<Index>(epochs.n_items - first, 0, count) * n;
        group.noise.assign((n_series + lanes_ - 1) / lanes_ * lanes_, kNoValue);
        const Index size = group.noise.size() * 2 * length_;
        if (first < epochs.n_items) in_large_pages(group.spectra.reserve(size), size);
        std::vector<const double*> rows(lanes_);
        std::vector<double> scales(lanes_);
        for (Index batch = 0; batch < n_series; batch += lanes_) {
            worker.checkpoint();
            for (Index k = 0; k < lanes_; ++k) {
                const Index i = std::min(batch + k, n_series - 1);
                rows[k] = epochs.row(first + i / n, used_.channels[i % n]);
                scales[k] = scales_[i % n];
                const Survey<double> found = survey(rows[k], n_times_);
                if (found.usable) group.noise[i] = rounding_noise(found, scales[k]);
            }
            kernels_.forward(tables_.passes(), rows.data(), scales.data(), n_times_,
                             &group.spectra[batch * 2 * length_]);
        }
        list_pairs(n_series, group);
    }

    /// A pair has the epochs in which both of its channels are usable.
    void list_pairs(Index n_series, Group& group) const {
        group.offsets.clear();
        group.ends.clear();
        for (Index p = 0; p < used_.pairs.rows(); ++p) {
            for (Index epoch = 0; epoch < n_series; epoch += used_.size()) {
                const Index x = epoch + used_.pairs(p, 0), y = epoch + used_.pairs(p, 1);
                if (std::isnan(group.noise[x] + group.noise[y])) continue;
                for (const Index series : {x, y}) group.offsets.push_back(series * series_size());
            }
            group.ends.push_back(group.offsets.size() / 2);
        }
    }

    void count_epochs(const Group& group) {
        for (std::size_t i = 0; i < group.noise.size(); ++i) {
            channel_epochs[used_.channels[i % used_.size()]] += std::isnan(group.noise[i]) ? 0 : 1;
        }
        for (std::size_t p = 0; p < group.ends.size(); ++p) {
            pair_epochs_[p] += group.ends[p] - (p > 0 ? group.ends[p - 1] : 0);
        }
    }

    void add_wavelet(const Group& group, Index wavelet, Scratch<double>& tiles,
                     Scratch<double>& scratch, Worker& worker) const {
        if (group.offsets.empty()) return;
        const Index n_series = group.noise.size(), tile_size = n_series * series_size();
        const double* const before = tiles.data();
        if (tiles.reserve(n_tiles_ * tile_size) != before)
            in_large_pages(tiles.data(), n_tiles_ * tile_size);
        scratch.reserve(2 * lanes_ * length_);
        for (Index first = 0; first < n_series; first += lanes_) {
            worker.checkpoint();
            kernels_.convolve(tables_.passes(), &group.spectra[first * 2 * length_],
                              as_doubles(gains_[wavelet].data()), decim_, n_kept_,
                              &group.noise[first], &tiles[first * series_size()], tile_size,
                              scratch.data());
        }
        const EpochsOfPairs pairs{group.offsets.data(), group.ends.data(), used_.pairs.rows(),
                                  tile_size};
        for (Index tile = 0; tile < n_tiles_; ++tile) {
            if (tile % 16 == 0) worker.checkpoint();
            crossing_.add_pairs(&tiles[tile * tile_size], pairs, groups_, sums_of(wavelet, tile));
        }
    }

    Index series_size() const { return spectrum_size({lanes_, 1}); }
    /// The sums are [wavelet][tile][pair][row][lane].
    Index wavelet_size() const { return n_tiles_ * used_.pairs.rows() * pair_size_; }
    double* sums_of(Index wavelet, Index tile) const {
        return &sums_[wavelet * wavelet_size() + tile * used_.pairs.rows() * pair_size_];
    }

    const CrossSpectraKernels& crossing_ = SYNCHRA_KERNELS(cross_spectra);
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
