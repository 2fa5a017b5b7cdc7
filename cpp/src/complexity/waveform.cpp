#include "synchra/waveform.hpp"

#include "complexity/kernels/differences.hpp"
#include "runtime/each_series.hpp"

namespace synchra {
namespace {

using namespace detail;

double petrosian(Index n, double log_n, double n_turns) {
    return log_n / (log_n + std::log(n / (n + 0.4 * n_turns)));
}

/// A count alone takes less time than screening the series, which a count above zero makes
/// needless.
bool count_unscreened(const double* x, Index n, double log_n, Trait trait, ResultRow row) {
    const bool turning = trait == Trait::petrosian_dimension;
    if (!turning && trait != Trait::zero_crossings) return false;
    const DifferenceKernels& kernels = SYNCHRA_KERNELS(differences);
    const auto [count, squares] = turning ? kernels.turns(x, n) : kernels.crossings(x, n, 0);
    if (count == 0 || !std::isnormal(squares)) return false;
    row.set(0, {turning ? petrosian(n, log_n, count) : count, Remark::none});
    return true;
}

/// The traits of one series. Each pass is made when it is first needed.
class Traits {
  public:
    Traits(const Series& series, double log_n) : s_(series), log_n_(log_n) {}

    Value of(Trait trait) {
        switch (trait) {
            case Trait::activity:
                return if_defined(variances().samples / s_.unit / s_.unit);
            case Trait::mobility:
                return if_defined(mobility());
            case Trait::complexity:
                return if_defined(std::sqrt(variances().second / variances().first) / mobility());
            case Trait::line_length:
                return if_defined(mean_step() / s_.unit);
            case Trait::katz_dimension:
                return if_defined(katz());
            case Trait::petrosian_dimension:
                return if_defined(petrosian(s_.n, log_n_, kernels_.turns(s_.x, s_.n).count));
            case Trait::zero_crossings:
                return {crossings(0), s_.straddles_zero() ? Remark::none : Remark::offset};
            case Trait::mean_crossings:
                return {crossings(s_.mean() - s_.noise()), Remark::none};
        }
        return if_defined(kUndefined);
    }

  private:
    /// The differences of a straight line vary by rounding alone.
    const DifferenceSquares& variances() {
        if (variances_.samples < 0) {
            const auto [samples, first, second] = kernels_.squares(s_.x, s_.n, s_.mean());
            variances_ = {samples / s_.n, first / (s_.n - 1), second / (s_.n - 2)};
            if (variances_.first < s_.noise() * s_.noise())
                variances_.first = variances_.second = 0;
        }
        return variances_;
    }

    double mobility() { return std::sqrt(variances().first / variances().samples); }

    double mean_step() {
        if (mean_step_ < 0) mean_step_ = kernels_.path(s_.x, s_.n) / (s_.n - 1);
        return mean_step_;
    }

    double katz() {
        const double extent = std::max(s_.range.high - s_.x[0], s_.x[0] - s_.range.low);
        if (std::abs(extent - mean_step()) < s_.noise()) return HUGE_VAL;
        return std::log(s_.n - 1) / std::log(extent / mean_step());
    }

    double crossings(double level) const { return kernels_.crossings(s_.x, s_.n, level).count; }

    const DifferenceKernels& kernels_ = SYNCHRA_KERNELS(differences);
    const Series& s_;
    double log_n_;
    /// Negative until they are known.
    DifferenceSquares variances_{-1, -1, -1};
    double mean_step_ = -1;
};

}  // namespace

Complexity waveform(const Batch& x, const std::vector<Trait>& traits, const Execution& execution) {
    require_length(x, 3);
    require(!traits.empty(), "traits must hold at least one trait");
    const double log_n = std::log(x.n_times);
    const auto measure = [&](const Series& series, ResultRow row) {
        Traits found(series, log_n);
        for (std::size_t k = 0; k < traits.size(); ++k) row.set(k, found.of(traits[k]));
    };
    const auto shortcut = [&](auto& /*measure*/, const double* samples, ResultRow row) {
        return traits.size() == 1 && count_unscreened(samples, x.n_times, log_n, traits[0], row);
    };
    return each_series(x, traits.size(), execution, [&](Pacer&) { return measure; }, shortcut);
}

}  // namespace synchra
