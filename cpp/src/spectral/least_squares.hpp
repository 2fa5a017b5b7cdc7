// Nonlinear least squares within bounds.
#pragma once

#include <algorithm>
#include <vector>

#include "runtime/cholesky.hpp"
#include "runtime/each_series.hpp"
#include "spectral/kernels/peaks.hpp"

namespace synchra::detail {

/// Levenberg and Marquardt's method. A step that would cross a bound stops there, and a parameter
/// that presses against its bound is held.
///
/// A model has evaluate(parameters), which returns the sum of squared residuals, and for the last
/// evaluation `derivatives()` and `residual()`.
class LeastSquares {
  public:
    using Vector = std::vector<double>;

    explicit LeastSquares(Pacer& pacer) : pacer_(pacer) {}

    /// Improves `x`, and returns whether it came to rest.
    template <class Model>
    bool solve(Model& model, Vector& x, const Vector& low, const Vector& high) {
        constexpr int kMostSteps = 5000;
        constexpr double kLeastGain = 1e-6, kMostDamping = 1e12;
        scale_.assign(x.size(), 0.0);
        double cost = model.evaluate(x), damping = 1e-2;
        if (!std::isfinite(cost)) return false;
        linearise(model);
        for (int step = 0; step < kMostSteps; ++step) {
            const bool moved = propose(x, low, high, damping);
            const double tried = moved ? model.evaluate(trial_) : kUndefined;
            if (!(tried < cost)) {
                damping *= 4;
                if (damping > kMostDamping) return true;
                continue;
            }
            x.swap(trial_);
            if (cost - tried < kLeastGain * cost && damping < 1) return true;
            cost = tried;
            damping = std::max(damping / 3, 1e-9);
            linearise(model);
        }
        return false;
    }

  private:
    template <class Model>
    void linearise(const Model& model) {
        const Size n = scale_.size();
        matrix_.resize(n * n);
        gradient_.resize(n);
        SYNCHRA_KERNELS(peaks).normal_equations(model.derivatives(), model.residual(),
                                                matrix_.data(), gradient_.data());
        for (Size i = 0; i < n; ++i) scale_[i] = std::max(scale_[i], matrix_[i * n + i]);
        pacer_.spend(n * model.derivatives().width);
    }

    bool propose(const Vector& x, const Vector& low, const Vector& high, double damping) {
        const Size n = x.size();
        pacer_.spend(100 + n * n * n / 16);
        factor_ = matrix_;
        trial_ = gradient_;
        for (Size i = 0; i < n; ++i) {
            factor_[i * n + i] += damping * scale_[i];
            if (scale_[i] > 0 && (gradient_[i] > 0 ? x[i] < high[i] : x[i] > low[i])) continue;
            for (Size j = 0; j < n; ++j) factor_[i * n + j] = factor_[j * n + i] = 0;
            factor_[i * n + i] = 1;
            trial_[i] = 0;
        }
        if (!cholesky(factor_.data(), n)) return false;
        solve_factored(factor_.data(), n, trial_.data());
        for (Size i = 0; i < n; ++i) trial_[i] = std::clamp(x[i] + trial_[i], low[i], high[i]);
        return true;
    }

    Pacer& pacer_;
    Vector matrix_, gradient_, scale_, factor_, trial_;
};

}  // namespace synchra::detail
