// Sample entropy and multiscale entropy: tolerances, coarse-graining and the use of threads.
#include <algorithm>
#include <cmath>
#include <limits>

#include "complexity/templates/counter.hpp"
#include "runtime/pairwise.hpp"
#include "runtime/series.hpp"

namespace synchra {
namespace {

using namespace detail;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

/// Checks the options, and returns the length that holds two templates.
Index least_length(const SampleEntropyOptions& o) {
    constexpr Index kLargest = 1'000'000'000;
    require(o.m >= 0 && o.m <= kLargest, "m must be from 0 to ", kLargest, ", got ", o.m);
    require(o.delay >= 1 && o.delay <= kLargest, "delay must be from 1 to ", kLargest, ", got ",
            o.delay);
    const double tolerance = o.tolerance.value_or(o.r);
    require(tolerance >= 0 && std::isfinite(tolerance), o.tolerance ? "tolerance" : "r",
            " must be finite and at least 0, got ", tolerance);
    require(o.ddof == 0 || o.ddof == 1, "ddof must be 0 or 1, got ", o.ddof);
    require(o.algorithm != MatchAlgorithm::grid || o.m <= 2,
            "m must be at most 2 for the algorithm 'grid', got ", o.m);
    return o.m * o.delay + 2;
}

double tolerance_for(const double* x, Size n, const Range& range, const SampleEntropyOptions& o) {
    return o.tolerance ? *o.tolerance : deviations(o.r, x, n, range, o.ddof);
}

/// Calls body(counter, i) for every series. Threads take a series each, unless the series are
/// long and few: then all of them work on one at a time.
template <class Body>
void for_each_series(const Batch& x, const SampleEntropyOptions& options,
                     const Execution& execution, const Body& body) {
    constexpr Index kLongSeries = 20'000;
    const int n_threads = thread_count(execution);
    const Index n = series_count(x);
    const bool together = x.n_times >= kLongSeries && n < n_threads;
    parallel(n, {together ? 1 : n_threads, execution.poll}, [&](Worker& worker) {
        MatchCounter counter(options, {together ? n_threads : 1, [&] { worker.checkpoint(); }});
        for (Index i; worker.next(i);) body(counter, i);
    });
}

struct Entropy {
    double value;
    Remark remark;
};

Entropy entropy_of(PairCounts counts) {
    if (counts.b == 0) return {kNaN, Remark::no_match};
    if (counts.a == 0) return {std::numeric_limits<double>::infinity(), Remark::no_longer_match};
    // Subtracting from zero gives 0.0 for equal counts, where negating would give -0.0.
    return {0.0 - std::log(static_cast<double>(counts.a) / counts.b), Remark::none};
}

/// The scales of one finite series that is not flat.
class Scales {
  public:
    Scales(const double* x, Size n, const Range& range, const MultiscaleOptions& options)
        : x_(x),
          n_(n),
          unit_(unit_scale(range)),
          tolerance_(tolerance_for(x, n, range, options.entropy)),
          options_(options) {}

    Entropy at(Size scale, MatchCounter& counter) {
        const Size n_offsets = options_.method == MultiscaleMethod::coarse ? 1 : scale;
        const Size n_blocks = (n_ - n_offsets + 1) / scale;
        PairCounts pooled{0, 0};
        Entropy sum{0.0, Remark::none};
        for (Size offset = 0; offset < n_offsets; ++offset) {
            if (offset % 16 == 15 || n_ > 10'000) counter.checkpoint();
            const double* means = coarse_grain(offset, n_blocks, scale);
            const Range range = SYNCHRA_KERNELS(scan).range(means, n_blocks);
            double tolerance = tolerance_;
            if (options_.per_scale_tolerance) {
                if (range.low == range.high) return {kNaN, Remark::flat};
                tolerance = tolerance_for(means, n_blocks, range, options_.entropy);
            }
            const PairCounts counts = counter.count(means, n_blocks, range, tolerance);
            pooled = {pooled.a + counts.a, pooled.b + counts.b};
            const Entropy part = entropy_of(counts);
            if (!std::isnan(sum.value) && part.remark != Remark::none) sum.remark = part.remark;
            sum.value += part.value;
        }
        if (options_.method == MultiscaleMethod::refined_composite) return entropy_of(pooled);
        return {sum.value / n_offsets, sum.remark};
    }

  private:
    const double* coarse_grain(Size offset, Size n_blocks, Size scale) {
        if (scale == 1) return x_;
        block_means(x_ + offset, n_blocks, scale, unit_, means_.reserve(n_blocks));
        return means_.data();
    }

    const double* x_;
    Size n_;
    double unit_, tolerance_;
    const MultiscaleOptions& options_;
    Scratch<double> means_;
};

void check_scales(const Batch& x, const std::vector<Index>& scales, const MultiscaleOptions& o) {
    const Index n_blocks = least_length(o.entropy);
    require_length(x, n_blocks);
    require(!(o.per_scale_tolerance && o.entropy.tolerance),
            "per_scale_tolerance needs r, not a fixed tolerance");
    require(!scales.empty(), "scales must hold at least one scale");
    const Index largest = o.method == MultiscaleMethod::coarse ? x.n_times / n_blocks
                                                               : (x.n_times + 1) / (n_blocks + 1);
    for (const Index scale : scales) {
        require(scale >= 1 && scale <= largest, "scales must be from 1 to ", largest, " for ",
                x.n_times, " samples, got ", scale);
    }
}

}  // namespace

SampleEntropyCounts sample_entropy_counts(const Batch& x, const SampleEntropyOptions& options,
                                          const Execution& execution) {
    require_length(x, least_length(options));
    const auto zeros = RowMatrixOf<std::int64_t>::Zero(series_count(x), 1);
    SampleEntropyCounts result{zeros, zeros, RowMatrixOf<Remark>(series_count(x), 1)};
    for_each_series(x, options, execution, [&](MatchCounter& counter, Index i) {
        const double* samples = series(x, i);
        const Range range = SYNCHRA_KERNELS(scan).range(samples, x.n_times);
        result.remarks(i) = remark_on(range);
        if (!range.finite) return;
        const double tolerance = tolerance_for(samples, x.n_times, range, options);
        const PairCounts counts = counter.count(samples, x.n_times, range, tolerance);
        result.a(i) = counts.a;
        result.b(i) = counts.b;
    });
    return result;
}

Complexity sample_entropy(const Batch& x, const SampleEntropyOptions& options,
                          const Execution& execution) {
    return multiscale_entropy(x, {1}, {options}, execution);
}

Complexity multiscale_entropy(const Batch& x, const std::vector<Index>& scales,
                              const MultiscaleOptions& options, const Execution& execution) {
    check_scales(x, scales, options);
    Complexity result = blank_result(x, scales.size());
    for_each_series(x, options.entropy, execution, [&](MatchCounter& counter, Index i) {
        const Range range = SYNCHRA_KERNELS(scan).range(series(x, i), x.n_times);
        if (remark_on(range) != Remark::none) {
            result.remarks.row(i).setConstant(remark_on(range));
            return;
        }
        Scales graining(series(x, i), x.n_times, range, options);
        for (Index k = 0; k < result.values.cols(); ++k) {
            const Entropy entropy = graining.at(scales[k], counter);
            result.values(i, k) = entropy.value;
            result.remarks(i, k) = entropy.remark;
        }
    });
    return result;
}

}  // namespace synchra
