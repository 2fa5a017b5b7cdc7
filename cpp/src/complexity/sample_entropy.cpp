// Sample, multiscale and approximate entropy: tolerances and the use of threads.
#include "complexity/graining.hpp"
#include "complexity/kernels/neighbours.hpp"
#include "complexity/templates/counter.hpp"

namespace synchra {
namespace {

using namespace detail;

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

/// Calls body(counter, pacer, i) for every series. Threads take a series each, unless the series
/// are long and few: then all of them work on one at a time.
template <class Body>
void for_each_series(const Batch& x, const SampleEntropyOptions& options,
                     const Execution& execution, const Body& body) {
    constexpr Index kLongSeries = 20'000;
    const int n_threads = thread_count(execution);
    const Index n = series_count(x);
    const bool together = x.n_times >= kLongSeries && n < n_threads;
    parallel(n, {together ? 1 : n_threads, execution.poll}, [&](Worker& worker) {
        MatchCounter counter(options, {together ? n_threads : 1, [&] { worker.checkpoint(); }});
        Pacer pacer(worker);
        for (Index i; worker.next(i);) body(counter, pacer, i);
    });
}

/// The same for the series that are finite and not flat, as body(counter, pacer, series, row).
/// Matching compares only differences, so the samples need no other unit.
template <class Body>
Complexity for_each_usable(const Batch& x, Index n_columns, const SampleEntropyOptions& options,
                           const Execution& execution, const Body& body) {
    Complexity result = blank_result(x, n_columns);
    for_each_series(x, options, execution, [&](MatchCounter& counter, Pacer& pacer, Index i) {
        const Range range = SYNCHRA_KERNELS(scan).range(series(x, i), x.n_times);
        if (remark_on(range) == Remark::none) {
            body(counter, pacer, Series{series(x, i), x.n_times, range, 1}, ResultRow(result, i));
        } else {
            result.remarks.row(i).setConstant(remark_on(range));
        }
    });
    return result;
}

/// An estimator for graining.hpp.
struct Matches {
    MatchCounter& counter;
    const SampleEntropyOptions& options;
    double tolerance = 0;
    PairCounts total{0, 0};

    void calibrate(const Series& s) { tolerance = tolerance_for(s.x, s.n, s.range, options); }
    void add(const Series& s) {
        const PairCounts counts = counter.count(s.x, s.n, s.range, tolerance);
        total = {total.a + counts.a, total.b + counts.b};
    }
    Value take() {
        return entropy_of_matches(std::exchange(total.a, 0), std::exchange(total.b, 0));
    }
};

/// Approximate entropy, and the pairs of sample entropy, in a metric that ranks cannot serve.
double entropy_in_metric(const Series& s, const ApproximateEntropyOptions& options, Pacer& pacer,
                         PairCounts& pairs) {
    const SampleEntropyOptions& o = options.matching;
    const bool squares = options.metric == Metric::euclidean;
    const double radius = o.tolerance ? *o.tolerance * s.unit : tolerance_for(s.x, s.n, s.range, o);
    const auto within = [&](Index i, Index m, Index first, Index stop) {
        pacer.spend(m * (stop - first));
        return SYNCHRA_KERNELS(neighbours)
            .count_within(s.x + first, stop - first, m, o.delay, i - first, squares,
                          squares ? radius * radius : radius);
    };
    const Index n = s.n - o.m * o.delay;
    MeanLogarithm longer, shorter;
    pairs = {-n, -n};
    for (Index i = 0; i < n + o.delay; ++i) {
        const Index b = within(i, o.m, 0, n);
        shorter.add(b + within(i, o.m, n, n + o.delay));
        if (i >= n) continue;
        const Index a = within(i, o.m + 1, 0, n);
        longer.add(a);
        pairs = {pairs.a + a, pairs.b + b};
    }
    return shorter.of_shares() - longer.of_shares();
}

}  // namespace

SampleEntropyCounts sample_entropy_counts(const Batch& x, const SampleEntropyOptions& options,
                                          const Execution& execution) {
    require_length(x, least_length(options));
    const auto zeros = RowMatrixOf<std::int64_t>::Zero(series_count(x), 1);
    SampleEntropyCounts result{zeros, zeros, RowMatrixOf<Remark>(series_count(x), 1)};
    for_each_series(x, options, execution, [&](MatchCounter& counter, Pacer&, Index i) {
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
    const Graining graining{scales, options.method, options.per_scale_tolerance};
    const SampleEntropyOptions& o = options.entropy;
    check_scales(x, graining, least_length(o));
    require(!(graining.per_scale && o.tolerance),
            "per_scale_tolerance needs r, not a fixed tolerance");
    const auto body = [&](MatchCounter& counter, Pacer& pacer, const Series& s, ResultRow row) {
        Scales<Matches>({counter, o}, graining, pacer)(s, row);
    };
    return for_each_usable(x, scales.size(), o, execution, body);
}

Complexity approximate_entropy(const Batch& x, const ApproximateEntropyOptions& options,
                               const Execution& execution) {
    const SampleEntropyOptions& o = options.matching;
    const bool both = options.with_sample_entropy;
    require(o.m >= 1, "m must be at least 1, got ", o.m);
    require_length(x, least_length(o) - (both ? 0 : 1));
    require(!o.strict || o.tolerance.value_or(o.r) > 0,
            "strict matching needs a tolerance above 0");
    const auto body = [&](MatchCounter& counter, Pacer& pacer, const Series& s, ResultRow row) {
        PairCounts pairs{0, 0};
        Scratch<double> copy;
        const double entropy =
            options.metric == Metric::chebyshev
                ? counter.approximate_entropy(s.x, s.n, s.range,
                                              tolerance_for(s.x, s.n, s.range, o),
                                              both ? &pairs : nullptr)
                : entropy_in_metric(in_range(s.x, s.n, s.range, copy), options, pacer, pairs);
        row.set(0, {entropy, Remark::none});
        if (both) row.set(1, entropy_of_matches(pairs.a, pairs.b));
    };
    return for_each_usable(x, both ? 2 : 1, o, execution, body);
}

}  // namespace synchra
