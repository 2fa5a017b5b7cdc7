// The aperiodic part of a spectrum and its peaks (Donoghue et al. 2020): fit the background to the
// points that lie low, pick peaks from what is left and fit them together, then fit the background
// to the spectrum without them.
#include "spectral/least_squares.hpp"
#include "synchra/spectrum.hpp"

namespace synchra {
namespace {

using namespace detail;
using Vector = std::vector<double>;
using Peak = std::array<double, 3>;

constexpr double kLog10 = 2.302585092994046;
/// In log10 power, less than this is rounding.
constexpr double kNoise = 1e-9;

Index padded(Index n) { return (n + kFitBlock - 1) / kFitBlock * kFitBlock; }

/// offset - log10(knee + f^exponent).
class Background {
  public:
    Background(const Vector& frequencies, bool knee)
        : n_(frequencies.size()), width_(padded(n_)), knee_(knee), span_{0, width_} {
        for (const double f : frequencies) log_f_.push_back(std::log10(f));
        for (Vector* v : {&curve_, &residual_, &powers_}) v->resize(width_);
        rows_.resize(3 * width_);
    }

    /// To the points of `y` that are not NaN. A fresh fit does not start from the last.
    bool fit(const Vector& y, bool fresh, LeastSquares& solver) {
        y_ = y.data();
        if (!knee_) {
            const Line line = Line::through(log_f_.data(), y_, n_);
            x_ = {line.intercept, 0, -line.slope};
            for (Index i = 0; i < n_; ++i) curve_[i] = line.intercept + line.slope * log_f_[i];
            return std::isfinite(line.slope);
        }
        if (std::count_if(y_, y_ + n_, [](double v) { return !std::isnan(v); }) < 3) return false;
        if (fresh) x_ = {y[0], 0, std::abs((y[n_ - 1] - y[0]) / (log_f_.back() - log_f_[0]))};
        return solver.solve(*this, x_, low_, high_) && std::isfinite(evaluate(x_));
    }

    double evaluate(const Vector& x) {
        const SumKernels& sums = SYNCHRA_KERNELS(sums);
        if (!(std::abs(x[2]) * std::max(-log_f_[0], log_f_.back()) < 100)) return kUndefined;
        sums.exponentials(log_f_.data(), n_, kLog10 * x[2], powers_.data());
        for (Index i = 0; i < n_; ++i) curve_[i] = x[1] + powers_[i];
        sums.logarithms(curve_.data(), n_, curve_.data());
        for (Index i = 0; i < n_; ++i) {
            curve_[i] = x[0] - curve_[i] / kLog10;
            if (!std::isfinite(curve_[i])) return kUndefined;
            const double used = std::isnan(y_[i]) ? 0 : 1, by_sum = -used / (x[1] + powers_[i]);
            residual_[i] = used == 0 ? 0 : y_[i] - curve_[i];
            rows_[i] = used;
            rows_[width_ + i] = by_sum / kLog10;
            rows_[2 * width_ + i] = by_sum * powers_[i] * log_f_[i];
        }
        return sums.dot(residual_.data(), residual_.data(), n_);
    }

    Derivatives derivatives() const { return {rows_.data(), &span_, 1, width_}; }
    const double* residual() const { return residual_.data(); }
    const Vector& curve() const { return curve_; }
    /// Offset, knee and exponent.
    const Vector& parameters() const { return x_; }

  private:
    Index n_, width_;
    bool knee_;
    Span span_;
    const double* y_ = nullptr;
    Vector log_f_, x_, curve_, residual_, powers_, rows_;
    Vector low_ = Vector(3, -HUGE_VAL), high_ = Vector(3, HUGE_VAL);
};

/// A sum of Gaussians: the centre, height and standard deviation of each.
class Peaks {
  public:
    Peaks(const Vector& frequencies, const AperiodicOptions& o, Pacer& pacer)
        : n_(frequencies.size()), width_(padded(n_)), o_(o), pacer_(pacer), f_(frequencies) {
        f_.resize(width_, 1e30);  // No peak reaches the padding.
    }

    /// To a spectrum without its background, padded with zeros. The residual is then that of the
    /// fit.
    bool fit(const Vector& flat, LeastSquares& solver) {
        flat_ = &flat;
        x_.clear();
        low_.clear();
        high_.clear();
        for (const auto& [centre, height, deviation] : without_overlaps(guesses())) {
            x_.insert(x_.end(), {centre, height, deviation});
            low_.insert(low_.end(),
                        {std::max(centre - 3 * deviation, f_[0]), 0, o_.least_width / 2});
            high_.insert(high_.end(), {std::min(centre + 3 * deviation, f_[n_ - 1]), HUGE_VAL,
                                       o_.greatest_width / 2});
        }
        return (x_.empty() || solver.solve(*this, x_, low_, high_)) && std::isfinite(evaluate(x_));
    }

    double evaluate(const Vector& x) {
        residual_ = *flat_;
        rows_.resize(x.size() * width_);
        spans_.clear();
        for (std::size_t k = 0; k < x.size(); k += 3) {
            spans_.push_back(subtract(&x[k], &rows_[k * width_]));
        }
        return SYNCHRA_KERNELS(sums).dot(residual_.data(), residual_.data(), n_);
    }

    Derivatives derivatives() const {
        return {rows_.data(), spans_.data(), static_cast<Size>(spans_.size()), width_};
    }
    const double* residual() const { return residual_.data(); }

    /// A peak that the fit has pressed flat is none.
    std::vector<Peak> described() const {
        std::vector<Peak> peaks;
        for (std::size_t k = 0; k < x_.size(); k += 3) {
            Index i = std::clamp<Index>(place_of(x_[k]), 1, n_ - 1);
            i -= x_[k] - f_[i - 1] <= f_[i] - x_[k] ? 1 : 0;
            if (x_[k + 1] > kNoise)
                peaks.push_back({x_[k], (*flat_)[i] - residual_[i], 2 * x_[k + 2]});
        }
        std::sort(peaks.begin(), peaks.end());
        return peaks;
    }

  private:
    Index place_of(double f) const {
        return std::lower_bound(f_.begin(), f_.begin() + n_, f) - f_.begin();
    }

    /// Past seven deviations a Gaussian is under 3e-11 of its height.
    Span subtract(const double* peak, double* rows) {
        const Span span{place_of(peak[0] - 7 * peak[2]) / kFitBlock * kFitBlock,
                        padded(place_of(peak[0] + 7 * peak[2]))};
        SYNCHRA_KERNELS(peaks).subtract(f_.data(), span, peak, width_, residual_.data(), rows);
        return span;
    }

    /// Takes off the highest point's Gaussian, again and again. Those at an end are not kept.
    std::vector<Peak> guesses() {
        residual_ = *flat_;
        rows_.resize(3 * width_);
        std::vector<Peak> peaks;
        for (Index count = 0; count < std::min(o_.max_peaks, n_); ++count) {
            pacer_.spend(4 * n_);
            const double* left = residual_.data();
            const Index top = std::max_element(left, left + n_) - left;
            const Series rest{left, n_, {}, 1};
            const double noticeable = o_.peak_threshold * std::sqrt(rest.variance(rest.mean()));
            if (left[top] <= std::max({noticeable, o_.min_peak_height, kNoise})) break;
            const Peak peak{f_[top], left[top], deviation_at(top)};
            subtract(peak.data(), rows_.data());
            if (std::min(peak[0] - f_[0], f_[n_ - 1] - peak[0]) > peak[2]) peaks.push_back(peak);
        }
        return peaks;
    }

    /// From the nearer point at half its height: a neighbour may widen the other side.
    double deviation_at(Index top) const {
        constexpr double kHalfWidth = 1.1774100225154747;  // sqrt(2 ln 2)
        const double half = residual_[top] / 2;
        Index left = top - 1, right = top + 1;
        while (left > 0 && residual_[left] > half) --left;
        while (right < n_ && residual_[right] > half) ++right;
        const double reach = std::min(left > 0 ? f_[top] - f_[left] : HUGE_VAL,
                                      right < n_ ? f_[right] - f_[top] : HUGE_VAL);
        return std::clamp(reach / kHalfWidth, o_.least_width / 2, o_.greatest_width / 2);
    }

    /// Of neighbours that come within three quarters of their deviations, the lower one goes.
    static std::vector<Peak> without_overlaps(std::vector<Peak> peaks) {
        std::sort(peaks.begin(), peaks.end());
        const auto overlap = [&](std::size_t i) {
            return peaks[i + 1][0] - peaks[i][0] < 0.75 * (peaks[i][2] + peaks[i + 1][2]);
        };
        std::vector<Peak> kept;
        for (std::size_t i = 0; i < peaks.size(); ++i) {
            if (i > 0 && overlap(i - 1) && peaks[i][1] < peaks[i - 1][1]) continue;
            if (i + 1 < peaks.size() && overlap(i) && peaks[i][1] <= peaks[i + 1][1]) continue;
            kept.push_back(peaks[i]);
        }
        return kept;
    }

    Index n_, width_;
    const AperiodicOptions& o_;
    Pacer& pacer_;
    const Vector* flat_ = nullptr;
    Vector f_, x_, low_, high_, residual_, rows_;
    std::vector<Span> spans_;
};

AperiodicFit no_fit(Remark remark) {
    return {kUndefined, kUndefined, kUndefined, kUndefined, kUndefined, {}, remark};
}

class SpectrumFitter {
  public:
    SpectrumFitter(const Vector& frequencies, const AperiodicOptions& o, Pacer& pacer)
        : n_(frequencies.size()),
          background_(frequencies, o.knee),
          peaks_(frequencies, o, pacer),
          solver_(pacer),
          y_(n_),
          work_(n_),
          flat_(padded(n_)) {}

    /// The spectrum is taken relative to its first point, so that the unit changes no step.
    AperiodicFit operator()(const double* power) {
        const Range range = SYNCHRA_KERNELS(scan).range(power, n_);
        if (!range.finite) return no_fit(Remark::non_finite);
        if (range.low <= 0) return no_fit(Remark::no_power);
        for (Index i = 0; i < n_; ++i) y_[i] = std::log10(power[i] / power[0]);
        if (!std::isfinite(SYNCHRA_KERNELS(sums).total(y_.data(), n_)) || !fit()) {
            return no_fit(Remark::no_fit);
        }
        const Vector& x = background_.parameters();
        AperiodicFit result{x[0] + std::log10(power[0]), x[2],        x[1], 0, 0,
                            peaks_.described(),          Remark::none};
        judge(result);
        return result;
    }

  private:
    /// Leaves the spectrum without its peaks in `work_`.
    bool fit() {
        const Vector& curve = background_.curve();
        if (!background_.fit(y_, true, solver_)) return false;
        for (Index i = 0; i < n_; ++i) work_[i] = y_[i] <= curve[i] + kNoise ? y_[i] : kUndefined;
        if (!background_.fit(work_, false, solver_)) return false;
        for (Index i = 0; i < n_; ++i) flat_[i] = y_[i] - curve[i];
        if (!peaks_.fit(flat_, solver_)) return false;
        for (Index i = 0; i < n_; ++i) work_[i] = curve[i] + peaks_.residual()[i];
        return background_.fit(work_, true, solver_);
    }

    void judge(AperiodicFit& result) {
        for (Index i = 0; i < n_; ++i) {
            const double miss = work_[i] - background_.curve()[i];
            result.error += std::abs(miss) / n_;
            work_[i] = y_[i] - miss;
        }
        result.r_squared = Line::through(y_.data(), work_.data(), n_).slope *
                           Line::through(work_.data(), y_.data(), n_).slope;
        if (!std::isfinite(result.r_squared)) result.r_squared = result.error < kNoise ? 1 : 0;
    }

    Index n_;
    Background background_;
    Peaks peaks_;
    LeastSquares solver_;
    Vector y_, work_, flat_;
};

void check(const Vector& f, const Batch& power, const AperiodicOptions& o) {
    require(f.size() >= 5, "there must be at least 5 frequencies, got ", f.size());
    require(static_cast<Index>(f.size()) == power.n_times, "power must have a value for each of ",
            f.size(), " frequencies, got ", power.n_times);
    for (std::size_t i = 0; i < f.size(); ++i) {
        require(f[i] > (i > 0 ? f[i - 1] : 0) && f[i] < 1e20,
                "frequencies must be above 0 and rise, got ", f[i], " at index ", i);
    }
    require(o.least_width > 0 && o.least_width <= o.greatest_width && o.greatest_width < 1e20,
            "the widths of peaks must be above 0, the least first, got (", o.least_width, ", ",
            o.greatest_width, ")");
    require(o.max_peaks >= 0 && o.min_peak_height >= 0 && o.peak_threshold >= 0,
            "max_peaks, min_peak_height and peak_threshold must be at least 0");
}

}  // namespace

std::vector<AperiodicFit> aperiodic_fit(const Vector& frequencies, const Batch& power,
                                        const AperiodicOptions& options,
                                        const Execution& execution) {
    check(frequencies, power, options);
    std::vector<AperiodicFit> fits(series_count(power));
    parallel(fits.size(), execution, [&](Worker& worker) {
        Pacer pacer(worker);
        SpectrumFitter fitter(frequencies, options, pacer);
        for (Index i; worker.next(i);) fits[i] = fitter(series(power, i));
    });
    return fits;
}

}  // namespace synchra
