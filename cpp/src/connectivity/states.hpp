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
        times.resize(n_times + kSpareTimes);
        ends.clear();
        states.clear();
    }
    void close(Size state, std::uint32_t end) {
        if (end == (ends.empty() ? 0 : ends.back())) return;
        ends.push_back(end);
        states.push_back(state);
    }
};

/// Calls `use(i, read(i))` for i below `stop`, with eight reads ahead of their uses.
/// Where `use` stores at an address that `read` gave, a CPU may let no later load pass before it is
/// known.
template <class Read, class Use>
inline __attribute__((always_inline)) void in_batches(Size stop, Read read, Use use) {
    constexpr Size kBatch = 8;
    Size first = 0;
    for (; first + kBatch <= stop; first += kBatch) {
        std::uint32_t values[kBatch];
#pragma GCC unroll 8
        for (Size k = 0; k < kBatch; ++k) values[k] = read(first + k);
#pragma GCC unroll 8
        for (Size k = 0; k < kBatch; ++k) use(first + k, values[k]);
    }
    for (; first < stop; ++first) use(first, read(first));
}

/// One thread's means of grouping.
class Grouper {
  public:
    /// Groups the times 0 to n - 1 by their `states`, which are below `n_states`. The n doubles at
    /// `ahead` are wanted next.
    void by_state(const std::uint8_t* states, Size n, Size n_states, const double* ahead,
                  StateGroups& groups) {
        groups.clear(n);
        std::uint32_t* const times = groups.times.data();
        if (n_states <= kFewStates) {
            std::uint32_t ends[kFewStates];
            kernels_.gather(states, n, n_states, times, ends, ahead);
            for (Size state = 0; state < n_states; ++state) groups.close(state, ends[state]);
            return;
        }
        // Neighbours are often in one state, and would wait for each other's counter.
        constexpr Size kWays = 4;
        const auto key = [states](Size t) { return states[t] * kWays + (t & (kWays - 1)); };
        within_.resize(n);
        std::uint32_t* const within = within_.data();
        const std::uint32_t* starts =
            count(n, n_states * kWays, key, [within](Size t, auto k) { within[t] = k; });
        in_batches(
            n, [=](Size t) { return starts[key(t)] + within[t]; },
            [times](Size t, std::uint32_t place) { times[place] = t; });
        for (Size state = 0; state < n_states; ++state)
            groups.close(state, starts[(state + 1) * kWays]);
    }

    /// Writes the bin of each sample, for bins of equal count. The samples are counted in buckets
    /// of equal width, and only those of a bucket that holds an edge are ranked.
    void rank_into_bins(const double* x, Size n, const Range& range, Size n_bins,
                        std::uint8_t* bins) {
        buckets_.resize(n + kSpareTimes);
        within_.resize(2 * n + kSpareTimes);
        std::uint8_t* const buckets = buckets_.data();
        kernels_.buckets(x, n, range.low, range.high, buckets);
        const std::uint32_t* starts =
            count(n, 256, [buckets](Size t) { return buckets[t]; }, [](Size, auto) {});
        std::fill_n(bins, n, 0);
        edges_.clear();
        std::uint32_t* members = within_.data();
        for (Size bin = 1, bucket = 0; bin < n_bins; ++bin) {
            const Size first_rank = (2 * n * bin + n_bins - 1) / (2 * n_bins);
            while (starts[bucket + 1] <= first_rank) ++bucket;
            const Size size = kernels_.split(buckets, n, bucket, bins, members);
            if (!edges_.empty() && edges_.back() == bucket) continue;
            edges_.push_back(bucket);
            members += size;
        }
        members = within_.data();
        for (const Size bucket : edges_) {
            const Size size = starts[bucket + 1] - starts[bucket];
            rank(x, members, size, [&](std::uint32_t t, Size low, Size high) {
                bins[t] = static_cast<int>(n_bins * (2.0 * starts[bucket] + low + high) / (2 * n));
            });
            members += size;
        }
    }

  private:
    /// Counts the keys of n times, calling `seen(t, how often before)`. Returns where each key
    /// would start if they were sorted, and where the last would end.
    template <class Key, class Seen>
    const std::uint32_t* count(Size n, Size n_keys, const Key& key, const Seen& seen) {
        starts_.assign(n_keys + 1, 0);
        std::uint32_t* const starts = starts_.data();
        in_batches(n, key, [=](Size t, std::uint32_t k) { seen(t, starts[k]++); });
        std::uint32_t end = 0;
        for (std::uint32_t& start : starts_) end += std::exchange(start, end);
        return starts;
    }

    /// Calls `put(t, low, high)` with the ranks [low, high) of the samples that equal x[t]. A few
    /// are compared each with each, which has no branch to guess.
    template <class Put>
    static void rank(const double* x, std::uint32_t* times, Size n, const Put& put) {
        constexpr Size kFew = 24;
        if (n <= kFew) {
            double values[kFew];
            for (Size i = 0; i < n; ++i) values[i] = x[times[i]];
            for (Size i = 0; i < n; ++i) {
                Size low = 0, high = 0;
                for (Size j = 0; j < n; ++j) {
                    low += values[i] > values[j] ? 1 : 0;
                    high += values[i] >= values[j] ? 1 : 0;
                }
                put(times[i], low, high);
            }
            return;
        }
        std::sort(times, times + n, [x](std::uint32_t a, std::uint32_t b) { return x[a] < x[b]; });
        for (Size low = 0, high = 0; low < n; low = high) {
            while (high < n && x[times[high]] == x[times[low]]) ++high;
            for (Size i = low; i < high; ++i) put(times[i], low, high);
        }
    }

    const SymbolKernels& kernels_ = SYNCHRA_KERNELS(symbols);
    std::vector<std::uint32_t> starts_, within_;
    std::vector<std::uint8_t> buckets_;
    std::vector<Size> edges_;
};

}  // namespace synchra::detail
