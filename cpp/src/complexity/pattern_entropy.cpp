// Permutation and dispersion entropy: how evenly the patterns of a series are spread.
#include <array>

#include "complexity/graining.hpp"
#include "complexity/kernels/patterns.hpp"

namespace synchra {
namespace {

using namespace detail;
using std::uint64_t;

/// Gathers numbered patterns. They are tallied in a table, or sorted if most of it would be empty.
class Patterns {
  public:
    Patterns(double n_kinds, bool weighted, bool normalize, Pacer& pacer)
        : n_kinds_(n_kinds), weighted_(weighted), unit_(n_kinds, normalize), pacer_(pacer) {}

    /// Room for `n` more codes, and for their weights if they have any.
    std::pair<uint64_t*, double*> extend(Index n) {
        if (n_ + n > static_cast<Index>(codes_.size())) {
            codes_.resize(n_ + n);
            weights_.resize(weighted_ ? n_ + n : 0);
        }
        n_ += n;
        return {&codes_[n_ - n], weighted_ ? &weights_[n_ - n] : nullptr};
    }

    Value take() {
        if (n_kinds_ > 4 * n_ + 1024) {
            sum_runs();
        } else if (weighted_) {
            totals_.assign(n_kinds_, 0.0);
            for (Index t = 0; t < n_; ++t) totals_[codes_[t]] += weights_[t];
        } else {
            tally();
        }
        n_ = 0;
        return entropy_of(totals_.data(), totals_.size());
    }

    Value entropy_of(const double* totals, Index n) const {
        if (weighted_ && SYNCHRA_KERNELS(sums).total(totals, n) == 0) return if_defined(kUndefined);
        return {unit_(SYNCHRA_KERNELS(sums).entropy(totals, n)), Remark::none};
    }

  private:
    /// Neighbours often have one pattern, so they go to different counters.
    void tally() {
        constexpr Index kWays = 4;
        counts_.assign(kWays * n_kinds_, 0);
        std::uint32_t* counts = counts_.data();
        const uint64_t* codes = codes_.data();
        const Index n = n_;
        Index t = 0;
        for (; t + kWays <= n; t += kWays) {
            for (Index k = 0; k < kWays; ++k) ++counts[kWays * codes[t + k] + k];
        }
        for (; t < n; ++t) ++counts[kWays * codes[t]];
        totals_.clear();
        for (const std::uint32_t* at = counts; at != counts + counts_.size(); at += kWays) {
            if (const auto count = at[0] + at[1] + at[2] + at[3]) totals_.push_back(count);
        }
    }

    void sum_runs() {
        items_.clear();
        for (Index t = 0; t < n_; ++t) items_.emplace_back(codes_[t], weighted_ ? weights_[t] : 1);
        std::sort(items_.begin(), items_.end(), [&](const auto& a, const auto& b) {
            pacer_.spend(4);
            return a < b;
        });
        totals_.clear();
        for (Index t = 0; t < n_; ++t) {
            if (t == 0 || items_[t].first != items_[t - 1].first) totals_.push_back(0);
            totals_.back() += items_[t].second;
        }
    }

    Index n_kinds_;
    bool weighted_;
    EntropyUnit unit_;
    Pacer& pacer_;
    Index n_ = 0;
    std::vector<uint64_t> codes_;
    std::vector<double> weights_, totals_;
    std::vector<std::uint32_t> counts_;
    std::vector<std::pair<uint64_t, double>> items_;
};

PatternShape shape_of(const Series& series, Index m, Index delay) {
    return {series.n - (m - 1) * delay, m, delay};
}

class Permutations {
  public:
    Permutations(const PermutationEntropyOptions& o, Pacer& pacer)
        : o_(o), patterns_(std::round(std::tgamma(o.m + 1)), o.weighted, o.normalize, pacer) {}

    void calibrate(const Series& /*series*/) {}

    void add(const Series& series) {
        const PatternShape shape = shape_of(series, o_.m, o_.delay);
        if (in_triples()) {
            kernels_.count_triples(series.x, shape, triples_.data());
            return;
        }
        const auto [codes, weights] = patterns_.extend(shape.n);
        kernels_.orders(series.x, shape, codes);
        if (o_.weighted) kernels_.spreads(series.x, shape, weights);
    }

    Value take() {
        if (!in_triples()) return patterns_.take();
        const Value entropy = patterns_.entropy_of(triples_.data(), triples_.size());
        triples_ = {};
        return entropy;
    }

  private:
    bool in_triples() const { return o_.m == 3 && !o_.weighted; }

    const PatternKernels& kernels_ = SYNCHRA_KERNELS(patterns);
    const PermutationEntropyOptions& o_;
    Patterns patterns_;
    /// Six counts, padded to whole vectors.
    std::array<double, 8> triples_ = {};
};

/// The usual case takes little more time than screening, which its own pass makes needless for a
/// series that is finite and falls somewhere.
Complexity entropy_of_triples(const Batch& x, const PermutationEntropyOptions& o,
                              const Execution& execution) {
    const Graining whole{{1}};
    const EntropyUnit unit(6, o.normalize);
    const PatternShape shape{x.n_times - 2, 3, 1};
    const auto unscreened = [&](auto& /*measure*/, const double* samples, ResultRow row) {
        double counts[8] = {};
        const double squares = SYNCHRA_KERNELS(patterns).count_triples(samples, shape, counts);
        if (!std::isfinite(squares + samples[0] + samples[1]) || counts[5] == shape.n) return false;
        row.set(0, {unit(SYNCHRA_KERNELS(sums).entropy(counts, 8)), Remark::none});
        return true;
    };
    const auto make = [&](Pacer& pacer) { return Scales<Permutations>({o, pacer}, whole, pacer); };
    return each_series(x, 1, execution, make, unscreened);
}

/// By Newton's method, which from the middle approaches the root from one side.
double normal_quantile(double p) {
    constexpr double kRootHalf = 0.7071067811865476, kDensityAtZero = 0.3989422804014327;
    double z = 0;
    for (int i = 0; i < 50; ++i) {
        const double step =
            (0.5 * std::erfc(-z * kRootHalf) - p) / (kDensityAtZero * std::exp(-0.5 * z * z));
        z -= step;
        if (std::abs(step) < 1e-10) break;
    }
    return z;
}

/// Comparing with the quantiles of the normal distribution saves applying it to each sample.
class Dispersions {
  public:
    Dispersions(const DispersionEntropyOptions& o, Pacer& pacer)
        : o_(o),
          pacer_(pacer),
          patterns_(std::round(std::pow(o.n_classes, o.m)), false, o.normalize, pacer),
          quantiles_(o.n_classes - 1),
          edges_(o.n_classes - 1) {
        for (Index k = 1; 2 * k < o.n_classes; ++k) {
            quantiles_[k - 1] = normal_quantile(static_cast<double>(k) / o.n_classes);
            quantiles_[o.n_classes - 1 - k] = -quantiles_[k - 1];
        }
    }

    /// A sample that equals the mean but for rounding is in the upper class, in any unit.
    void calibrate(const Series& series) {
        const double mean = series.mean(), deviation = std::sqrt(series.variance(mean));
        for (std::size_t k = 0; k < edges_.size(); ++k) {
            edges_[k] = mean + deviation * quantiles_[k] - series.noise();
        }
    }

    void add(const Series& series) {
        constexpr Index kPart = 1 << 16;
        const PatternShape shape = shape_of(series, o_.m, o_.delay);
        double* digits = digits_.reserve(series.n);
        for (Index t = 0; t < series.n; t += kPart) {
            const Index n = std::min(kPart, series.n - t);
            pacer_.spend(n * o_.n_classes / 8);
            kernels_.classes(series.x + t, n, edges_.data(), edges_.size(), digits + t);
        }
        kernels_.words(digits, shape, o_.n_classes, patterns_.extend(shape.n).first);
    }

    Value take() { return patterns_.take(); }

  private:
    const PatternKernels& kernels_ = SYNCHRA_KERNELS(patterns);
    const DispersionEntropyOptions& o_;
    Pacer& pacer_;
    Patterns patterns_;
    std::vector<double> quantiles_, edges_;
    Scratch<double> digits_;
};

}  // namespace

Complexity multiscale_permutation_entropy(const Batch& x, const Graining& graining,
                                          const PermutationEntropyOptions& options,
                                          const Execution& execution) {
    const Index span = embedding_span(options.m, options.delay, 2, 20);
    if (span == 3 && options.m == 3 && !options.weighted &&
        graining.scales == std::vector<Index>{1}) {
        require_length(x, span);
        return entropy_of_triples(x, options, execution);
    }
    return at_each_scale<Permutations>(x, graining, options, span, execution);
}

Complexity multiscale_dispersion_entropy(const Batch& x, const Graining& graining,
                                         const DispersionEntropyOptions& options,
                                         const Execution& execution) {
    const Index span = embedding_span(options.m, options.delay, 1, 52), c = options.n_classes;
    require(c >= 2 && c <= 1000, "n_classes must be from 2 to 1000, got ", c);
    require(std::pow(c, options.m) <= 0x1p52, "n_classes ** m must be at most 2 ** 52, got ", c,
            " ** ", options.m);
    return at_each_scale<Dispersions>(x, graining, options, std::max<Index>(span, 2), execution);
}

Complexity permutation_entropy(const Batch& x, const PermutationEntropyOptions& options,
                               const Execution& execution) {
    return multiscale_permutation_entropy(x, {{1}}, options, execution);
}

Complexity dispersion_entropy(const Batch& x, const DispersionEntropyOptions& options,
                              const Execution& execution) {
    return multiscale_dispersion_entropy(x, {{1}}, options, execution);
}

}  // namespace synchra
