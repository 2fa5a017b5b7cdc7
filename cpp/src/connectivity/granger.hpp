// Spectral Granger causality of two signals (Geweke 1982), from their summed cross-spectra.
//
// The inverse transform of the spectra gives the autocovariances, and Whittle's recursion solves
// their Yule-Walker equations in O(n_lags^2). The causality is then read off the polynomial of the
// model, whose determinant cancels, so that nothing is inverted at any frequency.
#pragma once

#include <vector>

#include "runtime/parallel.hpp"
#include "runtime/require.hpp"
#include "spectral/pass_tables.hpp"
#include "synchra/connectivity.hpp"

namespace synchra::detail {

class PairModels {
  public:
    PairModels(const GrangerModel& model, const std::vector<Bins>& bands, Index n_times)
        : model_(model),
          bands_(bands),
          n_times_(n_times),
          period_(2 * (model.fit.stop - model.fit.first - 1)),
          roots_(period_) {
        require(model.n_lags >= 1 && model.n_lags < period_, "n_lags must be from 1 to ",
                period_ - 1, ", below twice the model's bins; got ", model.n_lags);
        for (const Bins& band : bands) {
            require(model.fit.first <= band.first && band.first < band.stop &&
                        band.stop <= model.fit.stop,
                    "a band must hold some of the model's bins, and no others");
        }
        for (Index k = 0; k < period_; ++k) roots_[k] = root(k, period_);
    }

    /// From the rows of kCoherenceSums at the model's first bin, writes the mean over each band
    /// from the first signal to the second, and back. Writes nothing if the model is singular.
    void causality(const double* sums, Index width, double* forth, double* back,
                   Worker& worker) const {
        std::vector<Block> coefficients;
        Block noise;
        if (!solve(autocovariances(sums, width), coefficients, noise, worker)) return;
        for (const Bins& band : bands_) {
            double from_first = 0, from_second = 0;
            for (Index k = band.first; k < band.stop; ++k) {
                const Eigen::Matrix2cd polynomial = evaluate(coefficients, k - model_.fit.first);
                from_first += geweke(polynomial, noise, 0, 1);
                from_second += geweke(polynomial, noise, 1, 0);
            }
            *forth++ = from_first / (band.stop - band.first);
            *back++ = from_second / (band.stop - band.first);
        }
    }

  private:
    using Block = Eigen::Matrix2d;
    /// Residuals that have less of their own than this share of the signals are rounding noise.
    static constexpr double kLeastResidual = 1e-13;

    /// Calls `visit(lag, exp(-2 pi i k lag / period))` for the lags 0 to n_lags.
    template <class Visit>
    void each_lag(Index k, const Visit& visit) const {
        for (Index lag = 0, at = 0; lag <= model_.n_lags; ++lag) {
            visit(lag, roots_[at]);
            at += at + k < period_ ? k : k - period_;
        }
    }

    /// The mean of x[t + lag] x[t]'. As in a one-sided density, DC and Nyquist count half.
    std::vector<Block> autocovariances(const double* sums, Index width) const {
        std::vector<Block> lags(model_.n_lags + 1, Block::Zero());
        for (Index k = 0; 2 * k <= period_; ++k) {
            const Index bin = model_.fit.first + k;
            const double weight = (k == 0 || 2 * k == period_ ? 0.5 : 1) *
                                  (bin == 0 || 2 * bin == n_times_ ? 0.5 : 1);
            const double re = weight * sums[k];
            const double im = (model_.time_reversed ? -weight : weight) * sums[width + k];
            Block even, odd;
            even << weight * sums[2 * width + k], re, re, weight * sums[3 * width + k];
            odd << 0, im, -im, 0;
            each_lag(k,
                     [&](Index lag, Complex z) { lags[lag] += even * z.real() + odd * z.imag(); });
        }
        return lags;
    }

    static double determinant(const Block& m) { return m(0, 0) * m(1, 1) - m(0, 1) * m(1, 0); }

    static Block inverse(const Block& m) {
        Block adjugate;
        adjugate << m(1, 1), -m(0, 1), -m(1, 0), m(0, 0);
        return adjugate / determinant(m);
    }

    /// x[t] is the sum of forward[lag] x[t - lag] from lag 1, plus noise of the covariance `noise`.
    static bool solve(const std::vector<Block>& lags, std::vector<Block>& forward, Block& noise,
                      Worker& worker) {
        const auto regular = [&](const Block& m) {
            const double floor = std::max(m(0, 0) * lags[0](1, 1), m(1, 1) * lags[0](0, 0));
            return m(0, 0) > 0 && determinant(m) > kLeastResidual * floor;
        };
        forward.assign(lags.size(), Block::Zero());
        std::vector<Block> backward = forward;
        Block backward_noise = noise = lags[0];
        for (std::size_t order = 1; order < lags.size(); ++order) {
            if (order % 256 == 0) worker.checkpoint();
            if (!regular(noise) || !regular(backward_noise)) return false;
            Block rest = lags[order];
            for (std::size_t j = 1; j < order; ++j) rest -= forward[j] * lags[order - j];
            forward[order] = rest * inverse(backward_noise);
            backward[order] = rest.transpose() * inverse(noise);
            for (std::size_t j = 1; j < order; ++j) {
                const Block before = forward[j];
                forward[j] -= forward[order] * backward[order - j];
                backward[order - j] -= backward[order] * before;
            }
            noise -= forward[order] * rest.transpose();
            backward_noise -= backward[order] * rest;
        }
        return regular(noise);
    }

    Eigen::Matrix2cd evaluate(const std::vector<Block>& coefficients, Index k) const {
        Block re = Block::Identity(), im = Block::Zero();
        each_lag(k, [&](Index lag, Complex z) {
            re -= coefficients[lag] * z.real();
            im -= coefficients[lag] * z.imag();
        });
        Eigen::Matrix2cd polynomial;
        polynomial.real() = re;
        polynomial.imag() = im;
        return polynomial;
    }

    static double geweke(const Eigen::Matrix2cd& a, const Block& noise, Index from, Index to) {
        const double shared = noise(from, to) / noise(to, to);
        const double driven =
            (noise(from, from) - shared * noise(from, to)) * std::norm(a(to, from));
        return std::log1p(driven /
                          (noise(to, to) * std::norm(a(from, from) - shared * a(to, from))));
    }

    GrangerModel model_;
    const std::vector<Bins>& bands_;
    Index n_times_, period_;
    std::vector<Complex> roots_;
};

}  // namespace synchra::detail
