#pragma once

#include "complexity/templates/templates.hpp"
#include "synchra/complexity.hpp"

namespace synchra::detail {

/// Counts the matching templates of one series after another, reusing its memory.
class MatchCounter {
  public:
    /// `execution.poll` must be set.
    MatchCounter(const SampleEntropyOptions& options, Execution execution)
        : options_(options), execution_(std::move(execution)) {}

    /// `x` is finite, spans `range` and has at least two templates.
    PairCounts count(const double* x, Size n, const Range& range, double tolerance);

    /// Throws if the call was cancelled.
    void checkpoint() const { execution_.poll(); }

  private:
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
