// How the measures that look at several channels in sliding windows divide their work.
#pragma once

#include <algorithm>
#include <vector>

#include "runtime/parallel.hpp"
#include "synchra/pairs.hpp"

namespace synchra::detail {

/// The channels that some pairs use, so that the others cost nothing.
struct PairedChannels {
    /// Throws unless every index is a channel.
    PairedChannels(const Pairs& all, Index n_channels);
    Index size() const { return static_cast<Index>(channels.size()); }

    std::vector<Index> channels;
    /// The pairs, as positions in `channels`.
    Pairs pairs;
};

/// Pair number `pair`, which is the channels `hub` and `rim` in either order.
struct Spoke {
    Index pair, hub, rim;
};

/// The pairs in runs of `run` that share a hub, as far as they go, and then
/// the rest. A kernel loads a shared channel once.
std::vector<Spoke> as_spokes(const PairedChannels& used, Index run);

/// One window of one item, and the pairs [first, stop) to measure in it.
struct WindowTask {
    Index item, window;
    Index first, stop;
};

/// Hands out runs of windows, so that threads write to different cache lines. If there are too
/// few windows to go round, the pairs of each are shared out as well.
class WindowTasks {
  public:
    WindowTasks(Index n_items, Index n_windows, Index n_pairs, const Execution& execution);

    Index size() const { return (n_total_ + run_ - 1) / run_ * n_shares_; }

    template <class Visit>
    void work(Worker& worker, const Visit& visit) const {
        for (Index task; worker.next(task);) {
            const Index share = task % n_shares_, start = task / n_shares_ * run_;
            for (Index w = start; w < std::min(start + run_, n_total_); ++w) {
                if (w > start) worker.checkpoint();
                visit(WindowTask{w / n_windows_, w % n_windows_, n_pairs_ * share / n_shares_,
                                 n_pairs_ * (share + 1) / n_shares_});
            }
        }
    }

  private:
    Index n_windows_, n_total_, n_pairs_, run_, n_shares_;
};

/// Calls `visit(c, samples)` with the task's window of each of the channels in use.
template <class T, class Visit>
void for_used_channels(const BatchOf<T>& data, Windows windows, const PairedChannels& used,
                       const WindowTask& task, Worker& worker, const Visit& visit) {
    for (Index c = 0; c < used.size(); ++c) {
        if (windows.length > 10000) worker.checkpoint();
        visit(c, data.row(task.item, used.channels[c]) + task.window * windows.step);
    }
}

/// The next window of the channels in use, in pieces of n doubles that a kernel can prefetch
/// while it works on this one.
class Lookahead {
  public:
    Lookahead(const ComplexBatch& data, Windows windows, const PairedChannels& used,
              const WindowTask& task)
        : data_(data),
          used_(used),
          item_(task.item),
          n_(windows.length),
          start_(task.window * windows.step) {
        if (data.n_times - n_ - start_ >= windows.step) start_ += windows.step;
    }

    /// Repeats the last piece when none is left.
    const double* next() {
        const Index piece = std::min(taken_++, 2 * used_.size() - 1);
        const Complex* window = data_.row(item_, used_.channels[piece / 2]) + start_;
        return reinterpret_cast<const double*>(window) + piece % 2 * n_;
    }

  private:
    const ComplexBatch& data_;
    const PairedChannels& used_;
    Index item_, n_, start_, taken_ = 0;
};

/// Calls `visit(first, stop)` on pieces of a task's pairs, each some milliseconds of work at
/// `n_samples` a pair, with a checkpoint between them.
template <class Visit>
void in_pieces(const WindowTask& task, Index n_samples, Worker& worker, const Visit& visit) {
    const Index piece = std::max<Index>(4, (Index{1} << 22) / n_samples);
    for (Index first = task.first; first < task.stop; first += piece) {
        if (first > task.first) worker.checkpoint();
        visit(first, std::min(first + piece, task.stop));
    }
}

}  // namespace synchra::detail
