#include "complexity/ranking.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <utility>
#include <vector>

#include "runtime/parallel.hpp"

namespace synchra::detail {
namespace {

using std::uint32_t;
using std::uint64_t;

constexpr Size kInsertionLimit = 32;
/// Every thread that sorts a part reads the whole series, so more than a few gain nothing.
constexpr Size kLeastPart = 50'000, kMostParts = 8;

int bit_width(uint64_t v) { return v == 0 ? 0 : 64 - __builtin_clzll(v); }

/// A key has about 32 values for each sample, so that few samples share one.
Digits digits_for(Size n) {
    const int wanted = bit_width(n) + 5, count = wanted <= 22 ? 2 : 3;
    return {count, std::min((wanted + count - 1) / count, 32 / count)};
}

/// An integer that sorts as the double does.
uint64_t ordered_bits(double value) {
    uint64_t word = 0;
    value += 0.0;  // -0.0 becomes 0.0
    std::memcpy(&word, &value, sizeof word);
    return word >> 63 != 0 ? ~word : word | uint64_t{1} << 63;
}

void poll_if_long(Size n, const Execution& execution) {
    if (n > 10'000) execution.poll();
}

void insertion_sort(double* values, uint32_t* order, Size n) {
    for (Size i = 1; i < n; ++i) {
        const double value = values[i];
        const uint32_t index = order[i];
        Size j = i;
        for (; j > 0 && value < values[j - 1]; --j) {
            values[j] = values[j - 1];
            order[j] = order[j - 1];
        }
        values[j] = value;
        order[j] = index;
    }
}

}  // namespace

void RadixSorter::sort_items(Digits digits, const double* x, Size n, double* sorted,
                             uint32_t* order, const Execution& execution) {
    const RankKernels& kernels = SYNCHRA_KERNELS(ranks);
    uint64_t *items = items_.data(), *spare = spare_.reserve(n);
    kernels.count_digits(items, n, digits, starts_.reserve(digits.count << digits.width));
    for (int d = 0; d < digits.count; ++d, std::swap(items, spare)) {
        poll_if_long(n, execution);
        kernels.distribute(items, n, digits, d, starts_.data(), spare);
    }
    poll_if_long(n, execution);
    kernels.collect(items, n, x, order, sorted);
    for (Size p = 0; (p = kernels.next_descent(sorted, p + 1, n)) < n;) {
        Size first = p - 1;
        while (first > 0 && (items[first - 1] ^ items[p]) >> 32 == 0) --first;
        while (p + 1 < n && (items[p + 1] ^ items[first]) >> 32 == 0) ++p;
        sort_run(sorted + first, order + first, p + 1 - first, execution);
    }
}

void RadixSorter::sort(const double* x, Size n, const Range& range, double* sorted, uint32_t* order,
                       const Execution& execution) {
    const Digits digits = digits_for(n);
    const double scale = ((1U << digits.count * digits.width) - 1) / (range.high - range.low);
    if (!std::isnormal(scale)) return sort_by_bits(x, n, range, sorted, order, execution);
    SYNCHRA_KERNELS(ranks).linear_items(x, n, range.low, scale, items_.reserve(n));
    sort_items(digits, x, n, sorted, order, execution);
}

/// The key is the leading bits in which the values differ, so recursion is at most six deep.
void RadixSorter::sort_by_bits(const double* x, Size n, const Range& range, double* sorted,
                               uint32_t* order, const Execution& execution) {
    const Digits digits = digits_for(n);
    const uint64_t low = ordered_bits(range.low), span = ordered_bits(range.high) - low;
    const int shift = std::max(bit_width(span) - digits.count * digits.width, 0);
    uint64_t* items = items_.reserve(n);
    for (Size i = 0; i < n; ++i) items[i] = (ordered_bits(x[i]) - low) >> shift << 32 | i;
    sort_items(digits, x, n, sorted, order, execution);
}

void RadixSorter::sort_run(double* values, uint32_t* order, Size n, const Execution& execution) {
    if (n <= kInsertionLimit) return insertion_sort(values, order, n);
    execution.poll();
    const std::vector<double> unsorted(values, values + n);
    const std::vector<uint32_t> origin(order, order + n);
    const Range range = SYNCHRA_KERNELS(scan).range(values, n);
    RadixSorter().sort_by_bits(unsorted.data(), n, range, values, order, execution);
    for (Size p = 0; p < n; ++p) order[p] = origin[order[p]];
}

/// Each thread picks out the samples between two quantiles, and sorts them into their place.
void Ranking::sort_on_threads(const double* x, Size n_parts, const Execution& execution) {
    constexpr Size kProbes = 1021;
    std::vector<double> probes(kProbes);
    for (Size i = 0; i < kProbes; ++i) probes[i] = x[i * n / kProbes];
    std::sort(probes.begin(), probes.end());
    parallel(n_parts, execution, [&](Worker& worker) {
        const Execution alone{1, [&] { worker.checkpoint(); }};
        for (Size part; worker.next(part);) {
            const double from = part == 0 ? -HUGE_VAL : probes[part * kProbes / n_parts];
            const double to =
                part + 1 == n_parts ? HUGE_VAL : probes[(part + 1) * kProbes / n_parts];
            Size first = 0, stop = 0;
            for (Size t = 0; t < n; ++t) {
                first += x[t] < from ? 1 : 0;
                stop += x[t] < to ? 1 : 0;
            }
            if (first == stop) continue;
            const Scratch<double> values(stop - first + 1);
            const Scratch<uint32_t> origin(stop - first + 1);
            for (Size t = 0, k = 0; t < n; ++t) {
                values[k] = x[t];
                origin[k] = t;
                k += static_cast<int>(x[t] >= from) & static_cast<int>(x[t] < to);
            }
            const Range range = SYNCHRA_KERNELS(scan).range(values.data(), stop - first);
            RadixSorter().sort(values.data(), stop - first, range, &sorted[first], &order[first],
                               alone);
            for (Size p = first; p < stop; ++p) order[p] = origin[order[p]];
        }
    });
}

void Ranking::build(const double* x, Size n_samples, const Range& range, double tolerance,
                    Size margin, const Execution& execution) {
    n = n_samples;
    double* values = sorted.reserve(n + kRankPadding);
    order.reserve(n);
    const Size n_parts = std::min({Size{thread_count(execution)}, n / kLeastPart, kMostParts});
    if (n_parts > 1) {
        sort_on_threads(x, n_parts, execution);
    } else {
        sorter_.sort(x, n, range, values, order.data(), execution);
    }
    std::fill_n(values + n, kRankPadding, std::numeric_limits<double>::quiet_NaN());
    poll_if_long(n, execution);
    const RankKernels& kernels = SYNCHRA_KERNELS(ranks);
    kernels.reach(values, n, tolerance, high.reserve(n + kRankPadding));
    std::fill_n(&high[n], kRankPadding, 0);
    uint32_t* by_time = padded_ranks_.reserve(n + 2 * margin) + margin;
    std::fill_n(by_time - margin, margin, n);
    std::fill_n(by_time + n, margin, n);
    rank = by_time;
    poll_if_long(n, execution);
    // Matching is symmetric, so the lower ends follow from the upper ones.
    n_matches = kernels.invert(high.data(), order.data(), n, low.reserve(n + 1), by_time) -
                std::int64_t{n} * (n + 1) / 2;
    low[n] = 0;
}

}  // namespace synchra::detail
