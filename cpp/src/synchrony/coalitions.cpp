#include "synchra/coalitions.hpp"

#include <array>
#include <numeric>

#include "runtime/draws.hpp"
#include "runtime/pairs.hpp"
#include "runtime/require.hpp"
#include "spectral/survey.hpp"
#include "synchra/fourier.hpp"
#include "synchrony/kernels/activity.hpp"
#include "synchrony/kernels/phase.hpp"

namespace synchra {
namespace {

using namespace detail;

constexpr Index kWordBits = 32;

/// A bit for each channel and time, in a row of words for every 32 channels.
class Bits {
  public:
    Bits(Index n_channels, Index n)
        : n_channels_(n_channels), n_(n), words_((n_channels + kWordBits - 1) / kWordBits * n) {}

    void clear() { std::fill(words_.begin(), words_.end(), 0); }
    std::uint32_t* row(Index channel) { return &words_[channel / kWordBits * n_]; }
    static std::uint32_t bit(Index channel) { return 1U << channel % kWordBits; }

    /// The entropy of the columns, in bits. Row by row, a hash table numbers the distinct pairs of
    /// a column's number so far and its next word.
    double entropy() {
        int shift = 63;
        while ((Index{1} << (64 - shift)) < 4 * n_) --shift;
        numbers_.assign(n_, 0);
        keys_.resize(n_ + 1);
        for (Index c = 0; c < n_channels_; c += kWordBits) {
            table_.assign(std::size_t{1} << (64 - shift), 0);
            counts_.assign(1, 0);
            const std::uint32_t* words = row(c);
            for (Index t = 0; t < n_; ++t) {
                numbers_[t] = count(std::uint64_t{numbers_[t]} << kWordBits | words[t], shift);
            }
        }
        double terms = 0;
        for (const std::uint32_t c : counts_)
            terms += c < kSmall ? small_terms()[c] : c * std::log2(c);
        return counts_.size() == 2 ? 0 : std::log2(n_) - terms / n_;
    }

    /// The words of the dictionary, which is a binary tree: a word that is not in it is added, and
    /// its last bit starts the next.
    double count_words(Worker& worker) {
        table_.assign(6, 0);
        std::uint32_t node = 0;
        for (Index t = 0; t < n_; ++t) {
            if (t % 4096 == 4095) worker.checkpoint();
            for (Index c = 0; c < n_channels_; ++c) {
                const std::uint32_t next = row(c)[t] >> c % kWordBits & 1;
                const std::uint32_t child = table_[2 * node + next];
                if (child == 0) {
                    table_[2 * node + next] = table_.size() / 2;
                    table_.resize(table_.size() + 2);
                }
                node = child != 0 ? child : 1 + next;
            }
        }
        return table_.size() / 2.0 - 3;
    }

  private:
    static constexpr std::uint32_t kSmall = 64;
    static const std::array<double, kSmall>& small_terms() {
        static const auto terms = [] {
            std::array<double, kSmall> all{};
            for (std::uint32_t c = 1; c < kSmall; ++c) all[c] = c * std::log2(c);
            return all;
        }();
        return terms;
    }

    /// Counts a key, and returns its number, from 1.
    std::uint32_t count(std::uint64_t key, int shift) {
        std::size_t place = key * 0x9E3779B97F4A7C15U >> shift;
        while (table_[place] != 0 && keys_[table_[place]] != key) {
            place = (place + 1) & (table_.size() - 1);
        }
        if (table_[place] == 0) {
            table_[place] = counts_.size();
            keys_[counts_.size()] = key;
            counts_.push_back(0);
        }
        ++counts_[table_[place]];
        return table_[place];
    }

    Index n_channels_, n_;
    std::vector<std::uint32_t> words_, table_, numbers_, counts_;
    std::vector<std::uint64_t> keys_;
};

/// Random ranks, within each channel or over all. To shuffle k set bits is to set those of the k
/// highest ranks.
RowMatrix random_ranks(Index n_channels, Index n, bool over_all, std::uint64_t seed) {
    RowMatrix ranks(n_channels, n);
    Draws draws(seed);
    const Index length = over_all ? ranks.size() : n;
    for (double* first = ranks.data(); first < ranks.data() + ranks.size(); first += length) {
        std::iota(first, first + length, 1.0);
        draws.shuffle(first, length);
    }
    return ranks;
}

double entropy_of_random_bits(Index n_channels, Index n, std::uint64_t seed) {
    Bits bits(n_channels, n);
    Draws draws(seed);
    for (Index c = 0; c < n_channels; c += kWordBits) {
        const Index n_words = Index{1} << std::min(kWordBits, n_channels - c);
        std::generate_n(bits.row(c), n, [&] { return draws.below(n_words); });
    }
    return bits.entropy();
}

/// One thread's analytic signals of a window.
class DiversityWindow {
  public:
    DiversityWindow(Index n_channels, Index n, Worker& worker)
        : n_channels_(n_channels),
          n_(n),
          worker_(worker),
          real_(n_channels, n),
          analytic_(n_channels, n),
          bits_(n_channels, n),
          n_active_(n_channels) {}

    /// Whether every channel is usable.
    bool set(const Batch& data, Index item, Index start) {
        for (Index c = 0; c < n_channels_; ++c) {
            const double* x = data.row(item, c) + start;
            const Survey<double> found = survey(x, n_);
            if (!found.usable) return false;
            const double squares = kernels_.detrend(x, n_, found.mean, found.scale(), &real_(c, 0));
            if (squares <= n_ * kFlatMargin * kFlatMargin) return false;
        }
        hilbert(real_, analytic_, {1, [&] { worker_.checkpoint(); }});
        return true;
    }

    /// Without ranks it is not normalised.
    double of_amplitudes(bool words, const RowMatrix& ranks) {
        bits_.clear();
        for (Index c = 0; c < n_channels_; ++c) {
            const double total =
                kernels_.amplitudes(as_doubles(&analytic_(c, 0)), n_, real_.data());
            n_active_[c] = mark(c, real_.data(), total / n_ * (1 + kSteady));
        }
        const double value = words ? bits_.count_words(worker_) : bits_.entropy();
        if (ranks.size() == 0) return value;
        const Index in_all = std::accumulate(n_active_.begin(), n_active_.end(), Index{0});
        bits_.clear();
        for (Index c = 0; c < n_channels_; ++c) {
            mark(c, &ranks(c, 0), words ? ranks.size() - in_all : n_ - n_active_[c]);
        }
        return value / (words ? bits_.count_words(worker_) : bits_.entropy());
    }

    double of_phases(double tolerance) {
        const Index stride = (n_ + kPhaseBlock - 1) / kPhaseBlock * kPhaseBlock;
        double* const phases = phases_.reserve((n_channels_ + 2) * stride) + 2 * stride;
        for (Index c = 0; c < n_channels_; ++c) {
            const PhaseRows rows{&phases_[0], &phases_[stride], phases + c * stride};
            const double* z = as_doubles(&analytic_(c, 0));
            if (std::isnan(SYNCHRA_KERNELS(phase).polar(z, n_, rows))) return kNoValue;
        }
        double total = 0;
        for (Index hub = 0; hub < n_channels_; ++hub) {
            worker_.checkpoint();
            bits_.clear();
            for (Index c = 0; c < n_channels_; ++c) {
                kernels_.mark_near(phases + hub * stride, phases + c * stride, n_,
                                   tolerance / (2 * kPi), Bits::bit(c), bits_.row(c));
            }
            total += bits_.entropy();
        }
        return total / n_channels_;
    }

  private:
    /// An amplitude this near its mean is not above it, or a steady one would flicker with
    /// rounding.
    static constexpr double kSteady = 1e-12;

    Index mark(Index c, const double* x, double level) {
        return kernels_.mark_above(x, n_, level, Bits::bit(c), bits_.row(c));
    }

    const ActivityKernels& kernels_ = SYNCHRA_KERNELS(activity);
    Index n_channels_, n_;
    Worker& worker_;
    RowMatrix real_;
    ComplexRowMatrix analytic_;
    Scratch<double> phases_;
    Bits bits_;
    std::vector<Index> n_active_;
};

}  // namespace

RowMatrix signal_diversity(const Batch& data, Windows windows, Diversity measure,
                           const DiversityOptions& options, const Execution& execution) {
    const Index n_windows = windows.count(data.n_times), n = windows.length;
    require(data.n_channels >= 2, "data must have at least 2 channels, got ", data.n_channels);
    require(n >= 4 && n <= INT32_MAX / data.n_channels,
            "a window must have at least 4 samples, and under 2^31 in all channels; got ", n);
    require(options.tolerance > 0 && options.tolerance < kPi,
            "tolerance must be above 0 and below pi, got ", options.tolerance);
    const bool phases = measure == Diversity::synchrony_coalitions;
    const bool words = measure == Diversity::lempel_ziv;
    const RowMatrix ranks = options.normalize && !phases
                                ? random_ranks(data.n_channels, n, words, options.seed)
                                : RowMatrix();
    const double ceiling = options.normalize && phases
                               ? entropy_of_random_bits(data.n_channels - 1, n, options.seed)
                               : 1;
    RowMatrix result = RowMatrix::Constant(data.n_items, n_windows, kNoValue);
    const WindowTasks tasks(data.n_items, n_windows, 1, execution);
    parallel(tasks.size(), execution, [&](Worker& worker) {
        DiversityWindow window(data.n_channels, n, worker);
        tasks.work(worker, [&](const WindowTask& task) {
            if (!window.set(data, task.item, task.window * windows.step)) return;
            const double value = phases ? window.of_phases(options.tolerance) / ceiling
                                        : window.of_amplitudes(words, ranks);
            result(task.item, task.window) = std::isfinite(value) ? value : kNoValue;
        });
    });
    return result;
}

}  // namespace synchra
