// Turns "within the tolerance" into "rank in an interval", so that counting needs only integers.
#pragma once

#include <cstdint>

#include "complexity/kernels/ranks.hpp"
#include "runtime/aligned.hpp"
#include "runtime/kernels/scan.hpp"
#include "synchra/runtime.hpp"

namespace synchra::detail {

/// Sorts finite doubles in linear time: a radix sort on a short key that never decreases with
/// the value, then the same again inside any run of equal keys that is still out of order.
class RadixSorter {
  public:
    /// Writes the values in ascending order, and the index that each one came from.
    void sort(const double* x, Size n, const Range& range, double* sorted, std::uint32_t* order,
              const Execution& execution);

  private:
    void sort_items(Digits digits, const double* x, Size n, double* sorted, std::uint32_t* order,
                    const Execution& execution);
    void sort_by_bits(const double* x, Size n, const Range& range, double* sorted,
                      std::uint32_t* order, const Execution& execution);
    static void sort_run(double* values, std::uint32_t* order, Size n, const Execution& execution);

    Scratch<std::uint64_t> items_, spare_;
    Scratch<std::uint32_t> starts_;
};

/// The sample of rank p is x[order[p]]. It matches exactly the ranks in [low[p], high[p]): rounded
/// subtraction is monotonic, so they are an interval, and both of its ends rise with p.
/// The rank n is void: its interval is empty, and no interval holds it.
class Ranking {
  public:
    /// `execution.poll` must be set. The tolerance is at least 0. For `margin` places before and
    /// after the series, `rank` is void.
    void build(const double* x, Size n_samples, const Range& range, double tolerance, Size margin,
               const Execution& execution);

    Size n = 0;
    /// Unordered pairs of samples that match.
    std::int64_t n_matches = 0;
    Scratch<double> sorted;
    Scratch<std::uint32_t> order, low, high;
    /// By time.
    const std::uint32_t* rank = nullptr;

  private:
    void sort_on_threads(const double* x, Size n_parts, const Execution& execution);

    RadixSorter sorter_;
    Scratch<std::uint32_t> padded_ranks_;
};

}  // namespace synchra::detail
