// Every measure here is a sum of terms c ln c over tables of counts. Each pair has a hub, whose
// states are the table's rows, and a rim, whose symbols are its columns (kernels/symbols.hpp).
#include "synchra/information.hpp"

#include <array>
#include <cmath>
#include <limits>

#include "connectivity/states.hpp"
#include "runtime/aligned.hpp"
#include "runtime/pairs.hpp"
#include "runtime/require.hpp"

namespace synchra {
namespace {

using namespace detail;

enum class Kind { patterns, weighted_patterns, bins, transfer };

struct Design {
    Kind kind;
    Index n_symbols, m, delay;
    /// The times of a window that are counted, and what a sum in nats is divided by.
    Index n;
    double unit;
};

/// c ln c in fixed point, so that sums are exact in any order and equal terms cancel.
class CountTerms {
  public:
    explicit CountTerms(Index n) : gain_(0x1p59 / (n * std::log(n + 1.0))), table_(n + 1) {
        for (Index c = 1; c <= n; ++c) table_[c] = c * std::llround(gain_ * std::log(c));
    }

    std::int64_t operator[](Index count) const { return table_[count]; }
    double nats(std::int64_t total) const { return total / gain_; }

    /// Over `n_rows` of `n` counts, `width` apart.
    std::int64_t sum(const std::uint32_t* counts, Index n_rows, Index width, Index n) const {
        if (n == 6) return sum_of<6>(counts, n_rows, width, n);
        return n == 8 ? sum_of<8>(counts, n_rows, width, n) : sum_of<0>(counts, n_rows, width, n);
    }

  private:
    template <Index kKnown>
    std::int64_t sum_of(const std::uint32_t* counts, Index n_rows, Index width, Index n) const {
        std::int64_t total = 0;
        for (Index row = 0; row < n_rows; ++row, counts += width) {
            for (Index j = 0; j < (kKnown > 0 ? kKnown : n); ++j) total += table_[counts[j]];
        }
        return total;
    }

    double gain_;
    std::vector<std::int64_t> table_;
};

/// The pairs in passes: those with one hub, and with rims in one panel.
struct Panels {
    Panels(const PairedChannels& used, const Design& design)
        : slot(std::max(design.n_symbols, kFewStates)),
          n_each(std::max<Index>(1, kMarkLine / slot)),
          width((n_each * slot + kMarkLine - 1) / kMarkLine * kMarkLine) {
        for (Index p = 0; p < used.pairs.rows(); ++p) {
            Index rim = used.pairs(p, 0), hub = used.pairs(p, 1);
            if (design.kind != Kind::transfer && rim > hub) std::swap(rim, hub);
            spokes.push_back({p, hub, rim});
        }
        const auto pass = [&](const Spoke& s) { return std::pair(s.rim / n_each, s.hub); };
        std::sort(spokes.begin(), spokes.end(),
                  [&](const Spoke& a, const Spoke& b) { return pass(a) < pass(b); });
        for (std::size_t i = 0; i < spokes.size(); ++i) {
            if (i == 0 || pass(spokes[i]) != pass(spokes[i - 1])) starts.push_back(i);
        }
        starts.push_back(spokes.size());
    }

    Index n_passes() const { return static_cast<Index>(starts.size()) - 1; }

    /// The marks of a channel, the channels of a panel, and the bytes of its rows.
    Index slot, n_each, width;
    std::vector<Spoke> spokes;
    std::vector<Index> starts;
};

struct Channel {
    bool usable = false;
    StateGroups groups;
    /// The terms of its own counts: for a transfer, those of its states less those of its past.
    std::int64_t own = 0;
    /// ln c for each pattern.
    std::vector<std::int64_t> logs;
    /// For a transfer, the past symbol of each group.
    std::vector<std::uint8_t> pasts;
};

/// One thread's symbols of a window, and the tables of its pairs.
class SymbolWindow {
  public:
    SymbolWindow(Index n_channels, Index n_window, const Design& design, const Panels& panels,
                 const CountTerms& terms)
        : design_(design),
          panels_(panels),
          terms_(terms),
          n_window_(n_window),
          channels_(n_channels),
          symbols_(n_channels * n_window + kSpareTimes),
          states_(design.n + kSpareTimes),
          marks_((design.n + kSpareTimes) * panels.width),
          counts_(design.n_symbols * (design.kind == Kind::transfer ? design.n_symbols : 1) *
                  panels.width),
          by_past_(design.n_symbols * panels.width) {}

    /// `ahead` is the window that will be set next.
    void set(Index c, const double* x, const double* ahead) {
        Channel& channel = channels_[c];
        const Range range = SYNCHRA_KERNELS(scan).range(x, n_window_);
        marked_ = -1;
        channel.usable = range.finite && range.low < range.high;
        if (!channel.usable) return;
        std::uint8_t* const own = &symbols_[c * n_window_];
        const Index n = design_.n, size = design_.n_symbols, delay = design_.delay;
        if (design_.kind == Kind::bins || design_.kind == Kind::transfer) {
            grouper_.rank_into_bins(x, n_window_, range, size, own);
        } else {
            kernels_.patterns(x, n, design_.m, delay, own);
        }
        if (design_.kind == Kind::transfer) {
            const auto state = [size](int past, int future) { return past * int(size) + future; };
            std::transform(own, own + n, own + delay, states_.begin(), state);
            grouper_.by_state(states_.data(), n, size * size, ahead, channel.groups);
        } else {
            grouper_.by_state(own, n, size, ahead, channel.groups);
        }
        add_up(channel);
    }

    /// Calls `put(pair, value)` for the usable pairs of a pass.
    template <class Put>
    void measure(Index pass, const Put& put) {
        const Spoke* const first = panels_.spokes.data() + panels_.starts[pass];
        const Spoke* const stop = panels_.spokes.data() + panels_.starts[pass + 1];
        const Channel& hub = channels_[first->hub];
        if (!hub.usable) return;
        count(hub, first->rim / panels_.n_each);
        for (const Spoke* spoke = first; spoke < stop; ++spoke) {
            if (!channels_[spoke->rim].usable) continue;
            const std::int64_t total = information(hub, spoke->rim);
            const bool may_be_negative = design_.kind == Kind::weighted_patterns;
            put(spoke->pair, terms_.nats(total > 0 || may_be_negative ? total : 0) / design_.unit);
        }
    }

  private:
    void add_up(Channel& channel) const {
        const StateGroups& groups = channel.groups;
        const Index size = design_.n_symbols;
        channel.own = 0;
        channel.logs.assign(size, 0);
        channel.pasts.clear();
        std::array<Index, kMostTransferBins> by_past{};
        for (Index g = 0; g < groups.size(); ++g) {
            const std::uint32_t n = groups.count(g), state = groups.states[g];
            channel.own += terms_[n];
            if (design_.kind == Kind::weighted_patterns) channel.logs[state] = terms_[n] / n;
            if (design_.kind != Kind::transfer) continue;
            by_past[channel.pasts.emplace_back(state / std::uint32_t(size))] += n;
        }
        for (const Index n : by_past) channel.own -= terms_[n];
    }

    void count(const Channel& hub, Index panel) {
        const StateGroups& groups = hub.groups;
        const Index width = panels_.width, first = panel * panels_.n_each;
        if (std::exchange(marked_, panel) != panel) {
            const Index n_channels = std::min<Index>(panels_.n_each, channels_.size() - first);
            kernels_.mark(&symbols_[first * n_window_], n_window_, n_channels, panels_.slot,
                          design_.n, width, marks_.data());
        }
        kernels_.count(marks_.data(), width, groups.times.data(), groups.ends.data(), groups.size(),
                       counts_.data());
        if (design_.kind != Kind::transfer) return;
        std::fill(by_past_.begin(), by_past_.end(), 0);
        kernels_.fold(counts_.data(), hub.pasts.data(), groups.size(), by_past_.data());
    }

    /// n times the information, in the fixed point of the terms.
    std::int64_t information(const Channel& hub, Index rim) const {
        const Index width = panels_.width, size = design_.n_symbols;
        const Index column = rim % panels_.n_each * panels_.slot;
        const std::int64_t joint = terms_.sum(&counts_[column], hub.groups.size(), width, size);
        if (design_.kind == Kind::transfer) {
            return joint - terms_.sum(&by_past_[column], size, width, size) - hub.own;
        }
        std::int64_t total = joint - hub.own - channels_[rim].own + terms_[design_.n];
        if (design_.kind != Kind::weighted_patterns) return total;
        for (Index g = 0; g < hub.groups.size(); ++g) {
            const Index own = hub.groups.states[g];
            for (const Index other : {own, size - 1 - own}) {
                const Index c = counts_[g * width + column + other];
                total -= terms_[c] + c * (log_n_ - hub.logs[own] - channels_[rim].logs[other]);
            }
        }
        return total;
    }

    const SymbolKernels& kernels_ = SYNCHRA_KERNELS(symbols);
    const Design& design_;
    const Panels& panels_;
    const CountTerms& terms_;
    std::int64_t log_n_ = terms_[design_.n] / design_.n;
    Index n_window_, marked_ = -1;
    Grouper grouper_;
    std::vector<Channel> channels_;
    std::vector<std::uint8_t> symbols_, states_;
    /// Of the panel `marked_`.
    Scratch<std::uint8_t> marks_;
    Scratch<std::uint32_t> counts_;
    std::vector<std::uint32_t> by_past_;
};

RowMatrix measure(const Batch& data, Windows windows, const Design& design, const Pairs& pairs,
                  const Execution& execution) {
    const Index n_windows = windows.count(data.n_times), n_pairs = pairs.rows();
    require(windows.length <= INT32_MAX, "n_window must be below 2^31, got ", windows.length);
    const PairedChannels used(pairs, data.n_channels);
    const Panels panels(used, design);
    const CountTerms terms(design.n);
    RowMatrix result = RowMatrix::Constant(data.n_items * n_pairs, n_windows,
                                           std::numeric_limits<double>::quiet_NaN());
    const WindowTasks tasks(data.n_items, n_windows, panels.n_passes(), execution);
    parallel(tasks.size(), execution, [&](Worker& worker) {
        SymbolWindow window(used.size(), windows.length, design, panels, terms);
        tasks.work(worker, [&](const WindowTask& task) {
            for_used_channels(data, windows, used, task, worker, [&](Index c, const double* x) {
                const Index next = used.channels[std::min(c + 1, used.size() - 1)];
                window.set(c, x, x + (next - used.channels[c]) * data.channel_stride);
            });
            const auto put = [&](Index pair, double value) {
                result(task.item * n_pairs + pair, task.window) = value;
            };
            const Index cost = design.n + design.n_symbols * panels.width;
            in_pieces(task, cost, worker, [&](Index first, Index stop) {
                for (Index pass = first; pass < stop; ++pass) window.measure(pass, put);
            });
        });
    });
    return result;
}

void check_bins(Index n_bins, Index most, Windows windows) {
    require(n_bins >= 2 && n_bins <= most, "bins must be from 2 to ", most, ", got ", n_bins);
    require(windows.length >= n_bins, "n_window must be at least the ", n_bins, " bins, got ",
            windows.length);
}

/// The times that are left of a window once `n_steps` of `delay` are taken.
Index times_left(Windows windows, Index n_steps, Index delay) {
    require(delay >= 1, "delay must be at least 1, got ", delay);
    require(delay <= (windows.length - 2) / n_steps, "delay ", delay,
            " leaves fewer than 2 symbols in a window of ", windows.length, " samples");
    return windows.length - n_steps * delay;
}

}  // namespace

RowMatrix wsmi(const Batch& data, Windows windows, Index m, Index delay, bool weighted,
               const Pairs& pairs, const Execution& execution) {
    require(m >= 2 && m <= kLongestSymbol, "m must be from 2 to ", kLongestSymbol, ", got ", m);
    require(m > 2 || !weighted, "m must be at least 3: two symbols are equal or opposite");
    Index n_symbols = 1;
    for (Index k = 2; k <= m; ++k) n_symbols *= k;
    const Index n = times_left(windows, m - 1, delay);
    const Kind kind = weighted ? Kind::weighted_patterns : Kind::patterns;
    return measure(data, windows, {kind, n_symbols, m, delay, n, n * std::log(n_symbols)}, pairs,
                   execution);
}

RowMatrix mutual_information(const Batch& data, Windows windows, Index n_bins, const Pairs& pairs,
                             const Execution& execution) {
    check_bins(n_bins, kMostInformationBins, windows);
    const Index n = windows.length;
    return measure(data, windows, {Kind::bins, n_bins, 1, 0, n, n * std::log(2)}, pairs, execution);
}

RowMatrix transfer_entropy(const Batch& data, Windows windows, Index n_bins, Index delay,
                           const Pairs& pairs, const Execution& execution) {
    check_bins(n_bins, kMostTransferBins, windows);
    const Index n = times_left(windows, 1, delay);
    return measure(data, windows, {Kind::transfer, n_bins, 1, delay, n, n * std::log(2)}, pairs,
                   execution);
}

}  // namespace synchra
