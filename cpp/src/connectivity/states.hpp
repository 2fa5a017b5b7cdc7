// The times of a window, grouped by the state that a channel is in.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "connectivity/kernels/symbols.hpp"
#include "runtime/kernels/scan.hpp"

namespace synchra::detail {

/// Group g is times[ends[g - 1]] to times[ends[g] - 1]. States that never occur have no group.
struct StateGroups {
    std::vector<std::uint32_t> times, ends, states;

    Size size() const { return static_cast<Size>(ends.size()); }
    std::uint32_t count(Size g) const { return ends[g] - (g > 0 ? ends[g - 1] : 0); }

    void clear(Size n_times) {
        times.resize(n_times);
        ends.clear();
        states.clear();
    }
    void close(Size state, std::uint32_t end) {
        if (end == (ends.empty() ? 0 : ends.back())) return;
        ends.push_back(end);
        states.push_back(state);
    }
};

/// One thread's means of grouping.
class Grouper {
  public:
    /// A counting sort of the times 0 to n - 1 by `state(t)`. Neighbours are often in one state,
    /// and would wait for each other's counter; so the quarters of the window count side by side.
    template <class State>
    void by_state(Size n, Size n_states, const State& state, StateGroups& groups) {
        constexpr Size kWays = 4;
        const Size quarter = n / kWays;
        const auto each_time = [&](const auto& visit) {
            std::uint32_t* const places = places_.data();
            for (Size t = 0; t < quarter; ++t) {
                for (Size k = 0; k < kWays; ++k) {
                    visit(places[state(t + k * quarter) * kWays + k], t + k * quarter);
                }
            }
            for (Size t = kWays * quarter; t < n; ++t) visit(places[state(t) * kWays], t);
        };
        places_.assign(n_states * kWays, 0);
        each_time([](std::uint32_t& count, Size /*t*/) { ++count; });
        groups.clear(n);
        std::uint32_t end = 0;
        for (Size i = 0; i < n_states * kWays; ++i) {
            end += std::exchange(places_[i], end);
            if (i % kWays == kWays - 1) groups.close(i / kWays, end);
        }
        std::uint32_t* const times = groups.times.data();
        each_time([times](std::uint32_t& place, Size t) { times[place++] = t; });
    }

    /// Groups the samples into bins of equal count, and writes the bin of each. They are sorted
    /// into narrow buckets first, and only the buckets that hold an edge are sorted within.
    void by_rank(const double* x, Size n, const Range& range, Size n_bins, StateGroups& groups,
                 std::uint8_t* bins) {
        groups.clear(n);
        std::uint32_t* const times = groups.times.data();
        fill_buckets(x, n, range, times);
        std::uint32_t start = 0;
        Size sorted = -1;
        for (Size bin = 0; bin < n_bins; ++bin) {
            const std::uint32_t end =
                bin + 1 < n_bins ? edge(x, n, bin + 1, n_bins, sorted, times) : n;
            groups.close(bin, end);
            for (; start < end; ++start) bins[times[start]] = bin;
        }
    }

  private:
    /// Leaves the end of each bucket in `places_`.
    void fill_buckets(const double* x, Size n, const Range& range, std::uint32_t* times) {
        const Size n_buckets = std::clamp<Size>(n / 2, 1, 1 << 16);
        buckets_.resize(n);
        places_.assign(n_buckets, 0);
        SYNCHRA_KERNELS(symbols).buckets(x, n, range.low, range.high, n_buckets, buckets_.data());
        for (const std::int32_t bucket : buckets_) ++places_[bucket];
        std::uint32_t end = 0;
        for (std::uint32_t& place : places_) end += std::exchange(place, end);
        const std::int32_t* const buckets = buckets_.data();
        std::uint32_t* const places = places_.data();
        for (Size t = 0; t < n; ++t) times[places[buckets[t]]++] = t;
    }

    /// How many samples lie below a bin. Those of ranks [low, high), which are equal, have the
    /// bin n_bins (low + high) / 2n, rounded down. `sorted` is the last bucket that was sorted.
    std::uint32_t edge(const double* x, Size n, Size bin, Size n_bins, Size& sorted,
                       std::uint32_t* times) const {
        const Size rank = (2 * n * bin + n_bins - 1) / (2 * n_bins), bucket = buckets_[times[rank]];
        std::uint32_t* const first = times + (bucket > 0 ? places_[bucket - 1] : 0);
        std::uint32_t* const stop = times + places_[bucket];
        const auto below = [x](std::uint32_t a, std::uint32_t b) { return x[a] < x[b]; };
        if (std::exchange(sorted, bucket) != bucket) std::sort(first, stop, below);
        Size low = rank, high = rank + 1;
        while (times + low > first && x[times[low - 1]] == x[times[rank]]) --low;
        while (times + high < stop && x[times[high]] == x[times[rank]]) ++high;
        return n_bins * (low + high) >= 2 * n * bin ? low : high;
    }

    std::vector<std::uint32_t> places_;
    std::vector<std::int32_t> buckets_;
};

}  // namespace synchra::detail
