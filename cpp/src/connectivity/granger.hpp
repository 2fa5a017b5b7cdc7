// Spectral Granger causality of two signals (Geweke 1982), from their cross-spectra.
//
// The inverse transform of the spectra gives the autocovariances, of which a pair keeps only the
// model's lags. Whittle's recursion solves their Yule-Walker equations in O(n_lags^2). The
// causality is then read off the polynomial of the model, whose determinant cancels, so that
// nothing is inverted at any frequency.
#pragma once

#include <vector>

#include "runtime/parallel.hpp"
#include "runtime/require.hpp"
#include "spectral/pass_tables.hpp"
#include "spectral/spectra.hpp"
#include "synchra/connectivity.hpp"

namespace synchra::detail {

/// The length of a series whose spectrum is the model's bins.
inline Index period_of(const GrangerModel& model) {
    return 2 * (model.fit.stop - model.fit.first - 1);
}

/// One thread's means of adding epochs to a pair's autocovariances: for each lag from 0, the four
/// sums of x[t + lag] x[t]', column by column.
class Autocovariances {
  public:
    /// The model's bins begin at the slot `first` of spectra that come from `n_times` samples.
    Autocovariances(const GrangerModel& model, SpectrumShape shape, Index first, Index n_times)
        : model_(model),
          shape_(shape),
          first_(first),
          n_times_(n_times),
          period_(period_of(model)),
          fft_(period_),
          sums_(kCoherenceRows * (shape.width - first)),
          bins_(period_ / 2 + 1) {}

    void add(const double* const* x, const double* const* y, Index n_epochs, double* lags) {
        if (n_epochs == 0) return;
        const Index width = shape_.width - first_;
        std::fill(sums_.begin(), sums_.end(), 0.0);
        SYNCHRA_KERNELS(cross_spectra)
            .add_epochs(x, y, n_epochs, shape_, first_, shape_.width, kCoherenceSums, sums_.data(),
                        width);
        const double* cross = inverse(sums_.data(), &sums_[width]);
        for (Index lag = 0; lag <= model_.n_lags; ++lag) {
            lags[4 * lag + 1] += cross[lag == 0 ? 0 : period_ - lag];
            lags[4 * lag + 2] += cross[lag];
        }
        for (const Index own : {0, 1}) {
            const double* series = inverse(&sums_[(2 + own) * width], nullptr);
            for (Index lag = 0; lag <= model_.n_lags; ++lag) lags[4 * lag + 3 * own] += series[lag];
        }
    }

  private:
    /// As in a one-sided density, the signal's own DC and Nyquist count half.
    const double* inverse(const double* re, const double* im) {
        const Index last = period_ / 2;
        for (Index k = 1; k < last; ++k) bins_[k] = {re[k], im != nullptr ? im[k] : 0};
        bins_[0] = re[0] * (model_.fit.first == 0 ? 0.5 : 1);
        bins_[last] = re[last] * (2 * (model_.fit.stop - 1) == n_times_ ? 0.5 : 1);
        fft_->inverse(bins_.data(), 1, 0, as_doubles(bins_.data()));
        return as_doubles(bins_.data());
    }

    GrangerModel model_;
    SpectrumShape shape_;
    Index first_, n_times_, period_;
    Cached<RealFft> fft_;
    std::vector<double> sums_;
    std::vector<Complex> bins_;
};

class PairModels {
  public:
    PairModels(const GrangerModel& model, const std::vector<Bins>& bands, bool time_reversed)
        : model_(model),
          bands_(bands),
          time_reversed_(time_reversed),
          period_(period_of(model)),
          roots_(period_) {
        for (const Bins& band : bands) {
            require(model.fit.first <= band.first && band.first < band.stop &&
                        band.stop <= model.fit.stop,
                    "a band must hold some of the model's bins, and no others");
        }
        for (Index k = 0; k < period_; ++k) roots_[k] = root(k, period_);
    }

    /// From a pair's Autocovariances, writes the mean over each band from the first signal to the
    /// second, and back. Writes nothing if the model is singular.
    void causality(const double* covariances, double* forth, double* back, Worker& worker) const {
        std::vector<Block> lags(model_.n_lags + 1);
        for (Index lag = 0; lag <= model_.n_lags; ++lag) {
            lags[lag] = Block::Map(covariances + 4 * lag);
            if (time_reversed_) lags[lag].transposeInPlace();
        }
        std::vector<Block> coefficients;
        Block noise;
        if (!solve(lags, coefficients, noise, worker)) return;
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
        for (Index lag = 0, at = 0; lag <= model_.n_lags; ++lag) {
            re -= coefficients[lag] * roots_[at].real();
            im -= coefficients[lag] * roots_[at].imag();
            at += at + k < period_ ? k : k - period_;
        }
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
    bool time_reversed_;
    Index period_;
    std::vector<Complex> roots_;
};

}  // namespace synchra::detail
