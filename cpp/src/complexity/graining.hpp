// Any entropy of a series at several time scales.
//
// An estimator has three members: calibrate(series) sets its tolerance or classes, add(series)
// gathers matches or patterns, and take() returns the entropy of all that was added, and forgets
// it. What `add` gets may be flat.
#pragma once

#include "runtime/each_series.hpp"
#include "synchra/entropy.hpp"

namespace synchra::detail {

/// `n_blocks` is the least length that the estimator takes.
inline void check_scales(const Batch& x, const Graining& graining, Index n_blocks) {
    require_length(x, n_blocks);
    require(!graining.scales.empty(), "scales must hold at least one scale");
    const Index largest = graining.method == MultiscaleMethod::coarse
                              ? x.n_times / n_blocks
                              : (x.n_times + 1) / (n_blocks + 1);
    for (const Index scale : graining.scales) {
        require(scale >= 1 && scale <= largest, "scales must be from 1 to ", largest, " for ",
                x.n_times, " samples, got ", scale);
    }
}

/// -ln(a / b), from the matches at length m + 1 and at length m.
inline Value entropy_of_matches(double a, double b) {
    if (b == 0) return {kUndefined, Remark::no_match};
    if (a == 0) return {HUGE_VAL, Remark::no_longer_match};
    // Subtracting from zero gives 0.0 for equal counts, where negating would give -0.0.
    return {0.0 - std::log(a / b), Remark::none};
}

template <class Estimator>
class Scales {
  public:
    Scales(Estimator estimator, const Graining& graining, Pacer& pacer)
        : estimator_(std::move(estimator)), graining_(graining), pacer_(pacer) {}

    void operator()(const Series& series, ResultRow row) {
        if (!graining_.per_scale) estimator_.calibrate(series);
        for (std::size_t k = 0; k < graining_.scales.size(); ++k) {
            row.set(k, at(series, graining_.scales[k]));
        }
    }

  private:
    Value at(const Series& series, Index scale) {
        const Index n_offsets = graining_.method == MultiscaleMethod::coarse ? 1 : scale;
        const Index n_blocks = (series.n - n_offsets + 1) / scale;
        const bool pooled = graining_.method != MultiscaleMethod::composite;
        Value sum{0.0, Remark::none};
        for (Index offset = 0; offset < n_offsets; ++offset) {
            pacer_.spend(10 * series.n);
            const Series means = scale == 1 ? series : means_of(series, offset, n_blocks, scale);
            if (graining_.per_scale && means.range.low == means.range.high) {
                if (pooled && offset > 0) estimator_.take();
                return {kUndefined, Remark::flat};
            }
            if (graining_.per_scale) estimator_.calibrate(means);
            estimator_.add(means);
            if (pooled) continue;
            const Value part = estimator_.take();
            if (!std::isnan(sum.value) && part.remark != Remark::none) sum.remark = part.remark;
            sum.value += part.value;
        }
        return pooled ? estimator_.take() : Value{sum.value / n_offsets, sum.remark};
    }

    Series means_of(const Series& series, Index offset, Index n_blocks, Index scale) {
        double* means = means_.reserve(n_blocks);
        block_means(series.x + offset, n_blocks, scale, unit_scale(series.range), means);
        return {means, n_blocks, SYNCHRA_KERNELS(scan).range(means, n_blocks), series.unit};
    }

    Estimator estimator_;
    const Graining& graining_;
    Pacer& pacer_;
    Scratch<double> means_;
};

/// Runs Estimator(options, pacer) on every series, at every scale.
template <class Estimator, class Options>
Complexity at_each_scale(const Batch& x, const Graining& graining, const Options& options,
                         Index least_length, const Execution& execution) {
    check_scales(x, graining, least_length);
    return each_series(x, graining.scales.size(), execution, [&](Pacer& pacer) {
        return Scales<Estimator>(Estimator(options, pacer), graining, pacer);
    });
}

}  // namespace synchra::detail
