#include <algorithm>
#include <cmath>
#include <limits>

#include "complexity/kernels/binarise.hpp"
#include "complexity/phrases.hpp"
#include "runtime/aligned.hpp"
#include "runtime/pairwise.hpp"
#include "runtime/series.hpp"

namespace synchra {
namespace {

using namespace detail;

double middle_of(double a, double b, double c) {
    return std::max(std::min(a, b), std::min(std::max(a, b), c));
}

/// The median of three medians of three, from nine or more samples.
double pivot_of(const double* x, Size n) {
    const Size step = n / 9;
    const auto from = [&](Size i) { return middle_of(x[i], x[i + 3 * step], x[i + 6 * step]); };
    return middle_of(from(step / 2), from(step / 2 + step), from(step / 2 + 2 * step));
}

/// The samples of rank k and k + 1 (infinity if there is none), by quickselect.
std::pair<double, double> select_two(const double* x, Size n, Size k, double* room,
                                     Worker& worker) {
    const BinariseKernels& kernels = SYNCHRA_KERNELS(binarise);
    // The least of the samples that were dropped for being too large.
    double ceiling = std::numeric_limits<double>::infinity();
    // Pivots that keep failing are left to the standard library, which bounds the cost.
    for (Size allowance = 8 * n; n >= 9 && allowance > 0; allowance -= n, x = room) {
        if (n > 100'000) worker.checkpoint();
        const double pivot = pivot_of(x, n);
        const auto [below, above] = kernels.count_sides(x, n, pivot);
        if (k >= below && k + 1 < n - above) return {pivot, pivot};
        kernels.keep_side(x, n, pivot, k >= below, room);
        if (k < below) {
            ceiling = pivot;
            n = below;
        } else if (k < n - above) {
            return {pivot, above > 0 ? SYNCHRA_KERNELS(scan).range(room, above).low : ceiling};
        } else {
            k -= n - above;
            n = above;
        }
    }
    if (x != room) std::copy_n(x, n, room);
    std::nth_element(room, room + k, room + n);
    return {room[k], k + 1 < n ? *std::min_element(room + k + 1, room + n) : ceiling};
}

/// One thread's memory.
class PhraseCounter {
  public:
    PhraseCounter(Size n, Worker& worker) : n_(n), worker_(worker), words_(n / 64 + 2) {}

    double threshold(const double* x, const Range& range, const LempelZivOptions& options) {
        if (options.threshold == Threshold::binary) return 0.0;
        if (options.threshold == Threshold::level) return options.level;
        const double scale = unit_scale(range);
        if (options.threshold == Threshold::mean) return scaled_mean(x, n_, scale) / scale;
        const auto [lower, upper] =
            select_two(x, n_, (n_ - 1) / 2, room_.reserve(n_ + kBinarisePadding), worker_);
        if (n_ % 2 == 1) return lower;
        return std::isfinite(lower + upper) ? (lower + upper) / 2 : lower / 2 + upper / 2;
    }

    Size count(const double* x, double level) {
        // The search may take about as long as the automaton would, so the total stays linear.
        // The automaton slows down as it outgrows the caches.
        const std::int64_t steps_per_bit = std::clamp<Size>(n_ / 16'384, 32, 512);
        SYNCHRA_KERNELS(binarise).pack(x, n_, level, words_.data());
        const BitString bits{words_.data(), n_};
        const std::optional<Size> found = parser_.count_phrases(bits, steps_per_bit * n_, worker_);
        return found ? *found : count_phrases_with_automaton(bits, worker_);
    }

  private:
    Size n_;
    Worker& worker_;
    std::vector<std::uint64_t> words_;
    Scratch<double> room_;
    EdgeParser parser_;
};

}  // namespace

Complexity lempel_ziv(const Batch& x, const LempelZivOptions& options, const Execution& execution) {
    require_length(x, 2);
    require(std::isfinite(options.level), "level must be finite, got ", options.level);
    const Size n = x.n_times;
    const bool binary = options.threshold == Threshold::binary;
    Complexity result = blank_result(x, 1);
    parallel(series_count(x), execution, [&](Worker& worker) {
        PhraseCounter counter(n, worker);
        for (Index i; worker.next(i);) {
            const Range range = SYNCHRA_KERNELS(scan).range(series(x, i), n);
            if (!range.finite || (range.low == range.high && !binary)) {
                result.remarks(i) = remark_on(range);
                continue;
            }
            const double level = counter.threshold(series(x, i), range, options);
            if (!binary && (level < range.low || level >= range.high)) {
                result.remarks(i) = Remark::one_symbol;
            }
            const double n_phrases = counter.count(series(x, i), level);
            result.values(i) = options.normalize ? n_phrases * std::log2(n) / n : n_phrases;
        }
    });
    return result;
}

Index lempel_ziv_phrases(const std::vector<std::uint32_t>& symbols, const Execution& execution) {
    require(symbols.size() <= 1'000'000'000, "there must be at most 1000000000 symbols");
    Index count = 0;
    parallel(1, execution,
             [&](Worker& worker) { count = count_phrases_of_symbols(symbols, worker); });
    return count;
}

}  // namespace synchra
