#include <array>

#include "runtime/pairs.hpp"
#include "runtime/require.hpp"
#include "spectral/survey.hpp"
#include "synchra/phase.hpp"
#include "synchrony/kernels/phase.hpp"

namespace synchra {
namespace {

using namespace detail;

using Entropies = std::array<double, kPairsAtOnce>;

/// -p ln p / ln N by the count of a bin, from a table as far as that pays.
class EntropyTerms {
  public:
    EntropyTerms(Index n_samples, Index n_bins)
        : n_samples_(n_samples),
          ceiling_(std::log(n_bins)),
          table_(std::min(n_samples, kMost) + 1) {
        for (std::size_t count = 1; count < table_.size(); ++count) table_[count] = compute(count);
    }

    /// The entropy of each pair in counts[bin][pair], over its ceiling.
    Entropies operator()(const std::uint32_t* counts, Index n_bins) const {
        Entropies entropy{};
        const auto add = [&](const auto& term) {
            for (Index k = 0; k < n_bins; ++k) {
                for (Index p = 0; p < kPairsAtOnce; ++p)
                    entropy[p] += term(counts[k * kPairsAtOnce + p]);
            }
        };
        if (n_samples_ <= kMost) {
            add([&](std::size_t count) { return table_[count]; });
        } else {
            add([&](std::size_t count) { return count <= kMost ? table_[count] : compute(count); });
        }
        return entropy;
    }

  private:
    static constexpr Index kMost = 4096;
    double compute(std::size_t count) const {
        const double share = count / n_samples_;
        return -share * std::log(share) / ceiling_;
    }

    double n_samples_, ceiling_;
    std::vector<double> table_;
};

/// The phases of one window, and the index of pairs of its channels. O(n + n_bins) a pair.
class TassWindow {
  public:
    TassWindow(Index n_channels, Index n, Index n_bins, const EntropyTerms& terms)
        : n_(n),
          n_bins_(n_bins),
          stride_((n + kPhaseBlock - 1) / kPhaseBlock * kPhaseBlock + kSkew),
          terms_(terms),
          rows_(3 * n_channels * stride_),
          usable_(n_channels),
          scratch_(kPairsAtOnce * (2 * n_bins + kSpareBins)),
          counts_(kPairsAtOnce * std::max(n_bins, kLeastCountRows)) {}

    void set(Index channel, const Complex* z) {
        const double bound = kernels_.polar(as_doubles(z), n_, rows(channel));
        // Two samples nearly always show that a channel is not flat.
        const bool varies = std::abs(z[0].real() - z[n_ / 2].real()) > kFlatMargin * bound;
        usable_[channel] = varies || (!std::isnan(bound) && survey(z, n_).usable);
    }

    /// Calls `put(pair, index)` for each of the spokes [first, stop).
    template <class Put>
    void measure(const Pairs& pairs, const std::vector<Spoke>& spokes, Index first, Index stop,
                 Lookahead& ahead, const Put& put) {
        while (first < stop) {
            Spoke taken[kPairsAtOnce];
            Index n_taken = 0;
            for (; first < stop && n_taken < kPairsAtOnce; ++first) {
                if (const Spoke& spoke = spokes[first]; usable_[spoke.hub] && usable_[spoke.rim]) {
                    taken[n_taken++] = spoke;
                } else {
                    put(spoke.pair, kNoValue);
                }
            }
            if (n_taken == 0) return;
            PhasePair group[kPairsAtOnce];
            for (Index p = 0; p < kPairsAtOnce; ++p) {
                const auto [pair, hub, rim] = taken[std::min(p, n_taken - 1)];
                group[p] = {rows(hub), rows(rim), hub == pairs(pair, 0) ? 1.0 : -1.0};
            }
            kernels_.count_lags(group, n_, n_bins_, ahead.next(), scratch_.data(), counts_.data());
            const Entropies entropy = terms_(counts_.data(), n_bins_);
            for (Index p = 0; p < n_taken; ++p) put(taken[p].pair, std::max(0.0, 1 - entropy[p]));
        }
    }

  private:
    /// An odd number of cache lines between rows keeps them in different sets of the cache.
    static constexpr Index kSkew = 40;

    PhaseRows rows(Index channel) const {
        double* first = rows_.data() + 3 * channel * stride_;
        return {first, first + stride_, first + 2 * stride_};
    }

    const PhaseKernels& kernels_ = SYNCHRA_KERNELS(phase);
    Index n_, n_bins_, stride_;
    const EntropyTerms& terms_;
    Scratch<double> rows_;
    std::vector<bool> usable_;
    std::vector<std::uint32_t> scratch_, counts_;
};

}  // namespace

RowMatrix tass_index(const ComplexBatch& analytic, Windows windows, Index n_bins,
                     const Pairs& pairs, const Execution& execution) {
    const Index n_windows = windows.count(analytic.n_times), n_pairs = pairs.rows();
    require(n_bins >= 2 && n_bins <= kMostTassBins, "bins must be from 2 to ", kMostTassBins,
            ", got ", n_bins);
    require(windows.length <= INT32_MAX, "n_window must be below 2^31, got ", windows.length);
    const PairedChannels used(pairs, analytic.n_channels);
    const std::vector<Spoke> spokes = as_spokes(used, kPairsAtOnce);
    const EntropyTerms terms(windows.length, n_bins);
    RowMatrix result(analytic.n_items * n_pairs, n_windows);
    const WindowTasks tasks(analytic.n_items, n_windows, n_pairs, execution);
    parallel(tasks.size(), execution, [&](Worker& worker) {
        TassWindow window(used.size(), windows.length, n_bins, terms);
        tasks.work(worker, [&](const WindowTask& task) {
            for_used_channels(analytic, windows, used, task, worker,
                              [&](Index c, const Complex* z) { window.set(c, z); });
            Lookahead ahead(analytic, windows, used, task);
            in_pieces(task, windows.length + n_bins, worker, [&](Index first, Index stop) {
                window.measure(used.pairs, spokes, first, stop, ahead,
                               [&](Index pair, double index) {
                                   result(task.item * n_pairs + pair, task.window) = index;
                               });
            });
        });
    });
    return result;
}

}  // namespace synchra
