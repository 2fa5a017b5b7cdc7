// Fuzzy, permutation, dispersion and SVD entropy. Series and results are as in complexity.hpp.
#pragma once

#include "synchra/complexity.hpp"

namespace synchra {

struct FuzzyEntropyOptions {
    /// As in SampleEntropyOptions, but m is at least 1 and the tolerance is above 0.
    Index m = 2;
    double r = 0.2;
    std::optional<double> tolerance = std::nullopt;
    Index delay = 1;
    int ddof = 0;
    /// Templates at distance d are similar by exp(-(d / tolerance)^exponent).
    double exponent = 1.0;
};

/// Sample entropy with graded matches of templates that have lost their mean (Chen et al. 2007).
/// O(n log n) for m <= 2 and exponent 1; otherwise O(m n^2).
Complexity fuzzy_entropy(const Batch& x, const FuzzyEntropyOptions& options = {},
                         const Execution& execution = {});

struct PermutationEntropyOptions {
    /// Samples in a pattern, 2 to 20.
    Index m = 3;
    Index delay = 1;
    /// Weight each pattern by the variance of its samples (Fadlallah et al. 2013).
    bool weighted = false;
    /// Divide by log2(m!). Otherwise the result is in bits.
    bool normalize = true;
};

/// Entropy of the orders of m samples (Bandt and Pompe 2002). On a tie the earlier is the lower.
Complexity permutation_entropy(const Batch& x, const PermutationEntropyOptions& options = {},
                               const Execution& execution = {});

struct DispersionEntropyOptions {
    Index m = 3;
    /// Classes that are equally likely under a normal distribution. n_classes^m <= 2^52.
    Index n_classes = 6;
    Index delay = 1;
    /// Divide by log2(n_classes^m). Otherwise the result is in bits.
    bool normalize = true;
};

/// Entropy of the words of m amplitude classes (Rostaghi and Azami 2016).
Complexity dispersion_entropy(const Batch& x, const DispersionEntropyOptions& options = {},
                              const Execution& execution = {});

struct SvdEntropyOptions {
    /// Columns of the delay embedding, 2 to 1,000.
    Index m = 3;
    Index delay = 1;
    /// Divide by log2(m). Otherwise the result is in bits.
    bool normalize = true;
    /// Remove the mean of the series first.
    bool demean = false;
};

/// Entropy of the singular values of the delay embedding, as shares of their sum.
Complexity svd_entropy(const Batch& x, const SvdEntropyOptions& options = {},
                       const Execution& execution = {});

/// The time scales of a multiscale entropy; see MultiscaleOptions.
struct Graining {
    std::vector<Index> scales;
    MultiscaleMethod method = MultiscaleMethod::coarse;
    /// Take the tolerance or the classes from each coarse-grained series, not from the original.
    bool per_scale = false;
};

/// Each has a column for each scale.
Complexity multiscale_fuzzy_entropy(const Batch& x, const Graining& graining,
                                    const FuzzyEntropyOptions& options = {},
                                    const Execution& execution = {});
Complexity multiscale_permutation_entropy(const Batch& x, const Graining& graining,
                                          const PermutationEntropyOptions& options = {},
                                          const Execution& execution = {});
Complexity multiscale_dispersion_entropy(const Batch& x, const Graining& graining,
                                         const DispersionEntropyOptions& options = {},
                                         const Execution& execution = {});

}  // namespace synchra
