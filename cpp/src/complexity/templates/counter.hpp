#pragma once

#include <cmath>
#include <utility>

#include "complexity/templates/templates.hpp"
#include "synchra/complexity.hpp"

namespace synchra::detail {

/// The mean logarithm of whole numbers from 1 to 2^30, with one logarithm for many of them.
class MeanLogarithm {
  public:
    void add(double count) {
        product_ *= count;
        if (++n_ % 32 == 0) sum_ += std::log(std::exchange(product_, 1.0));
    }
    /// Of each count over the number of counts.
    double of_shares() const { return (sum_ + std::log(product_)) / n_ - std::log(n_); }

  private:
    double product_ = 1, sum_ = 0;
    Size n_ = 0;
};

/// Counts the matching templates of one series after another, reusing its memory.
class MatchCounter {
  public:
    /// `execution.poll` must be set.
    MatchCounter(const SampleEntropyOptions& options, Execution execution)
        : options_(options), execution_(std::move(execution)) {}

    /// `x` is finite, spans `range` and has at least two templates.
    PairCounts count(const double* x, Size n, const Range& range, double tolerance);

    /// For m >= 1. If `pairs` is given, it gets what `count` would return.
    double approximate_entropy(const double* x, Size n, const Range& range, double tolerance,
                               PairCounts* pairs);

  private:
    PairCounts count_ranked();
    template <class T>
    double entropy_of_each(TemplateTable<T>& table, EachKernel<T> kernel);
    std::int64_t matching_samples(Size n_first);
    PairCounts count_templates(const Embedding& e);

    SampleEntropyOptions options_;
    Execution execution_;
    Ranking ranking_;
    TemplateTable<std::uint16_t> short_table_;
    TemplateTable<std::uint32_t> table_;
    Scratch<std::uint32_t> spare_;
};

}  // namespace synchra::detail
