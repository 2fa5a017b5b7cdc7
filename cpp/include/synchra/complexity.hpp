// Sample, approximate and multiscale entropy, and Lempel-Ziv complexity. Each row of a batch is one
// series, and gives one row of the result, in the order (item, channel).
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "synchra/runtime.hpp"
#include "synchra/types.hpp"

namespace synchra {

/// Why a value is not an ordinary number, or needs care.
enum class Remark : std::uint8_t {
    none,
    non_finite,       ///< NaN: the series holds a NaN or an infinity.
    flat,             ///< NaN: the series is constant.
    no_match,         ///< NaN: no two templates of length m match.
    no_longer_match,  ///< Infinity: no two templates of length m + 1 match.
    one_symbol,       ///< A valid value, but every sample is on one side of the threshold.
    offset,           ///< A valid value, but it shows the offset: the series never crosses zero.
    undefined,        ///< NaN or infinity: the formula divides by zero for this series.
    few_neighbours,   ///< NaN: fewer than two radii hold enough pairs of points.
    no_peak,          ///< NaN: the spectrum has no peak in the band.
    no_power,         ///< NaN: the spectrum is zero or negative somewhere.
    no_fit,           ///< NaN: the fit did not converge.
};

/// One column, or one for each scale.
struct Complexity {
    RowMatrix values;
    RowMatrixOf<Remark> remarks;
};

/// How matching templates are counted. All give the same counts; `grid` needs m <= 2.
enum class MatchAlgorithm { automatic, direct, bitset, grid, kdtree };

struct SampleEntropyOptions {
    /// Template length.
    Index m = 2;
    /// Tolerance in standard deviations of the series.
    double r = 0.2;
    /// Tolerance in the unit of the data; replaces `r`.
    std::optional<double> tolerance = std::nullopt;
    /// Samples between the points of a template.
    Index delay = 1;
    /// The variance is divided by n - ddof; 0 or 1.
    int ddof = 0;
    /// Match when |x[i] - x[j]| < tolerance, instead of <=.
    bool strict = false;
    MatchAlgorithm algorithm = MatchAlgorithm::automatic;
};

/// Unordered pairs of templates that match at length m + 1 (`a`) and at length m (`b`).
/// Both are 0 for a series that is not finite. One column.
struct SampleEntropyCounts {
    RowMatrixOf<std::int64_t> a, b;
    RowMatrixOf<Remark> remarks;
};

SampleEntropyCounts sample_entropy_counts(const Batch& x, const SampleEntropyOptions& options = {},
                                          const Execution& execution = {});

/// -ln(a / b) (Richman and Moorman 2000). Needs m * delay + 2 samples.
Complexity sample_entropy(const Batch& x, const SampleEntropyOptions& options = {},
                          const Execution& execution = {});

enum class Metric { chebyshev, euclidean, manhattan };

struct ApproximateEntropyOptions {
    /// m is at least 1. `algorithm` serves the sample entropy alone.
    SampleEntropyOptions matching = {};
    /// The distance between templates. The last two compare every pair, and ignore `strict`.
    Metric metric = Metric::chebyshev;
    /// Add a column with the sample entropy, which needs no second sort.
    bool with_sample_entropy = false;
};

/// The mean log share of templates that match at length m, less that at m + 1 (Pincus 1991).
/// A template matches itself. O(m n^2) at worst, in O(m n) memory.
Complexity approximate_entropy(const Batch& x, const ApproximateEntropyOptions& options = {},
                               const Execution& execution = {});

enum class MultiscaleMethod {
    coarse,             ///< Blocks start at the first sample.
    composite,          ///< Mean of the entropies over every offset of the blocks.
    refined_composite,  ///< Entropy of the counts summed over every offset.
};

struct MultiscaleOptions {
    SampleEntropyOptions entropy = {};
    MultiscaleMethod method = MultiscaleMethod::coarse;
    /// Take the standard deviation from each coarse-grained series, not from the original.
    bool per_scale_tolerance = false;
};

/// Sample entropy of the means of non-overlapping blocks, for each block length in `scales`.
Complexity multiscale_entropy(const Batch& x, const std::vector<Index>& scales,
                              const MultiscaleOptions& options = {},
                              const Execution& execution = {});

/// A sample becomes 1 if it is above this.
enum class Threshold {
    median,
    mean,
    level,   ///< LempelZivOptions::level.
    binary,  ///< Zero: the series holds zeros and ones already, and may be constant.
};

struct LempelZivOptions {
    Threshold threshold = Threshold::median;
    double level = 0.0;
    /// Multiply the number of phrases by log2(n) / n.
    bool normalize = true;
};

/// Phrases in the Lempel-Ziv (1976) parsing of the binarised series, an unfinished one included.
Complexity lempel_ziv(const Batch& x, const LempelZivOptions& options = {},
                      const Execution& execution = {});

/// The number of such phrases in a string over any alphabet.
Index lempel_ziv_phrases(const std::vector<std::uint32_t>& symbols,
                         const Execution& execution = {});

}  // namespace synchra
