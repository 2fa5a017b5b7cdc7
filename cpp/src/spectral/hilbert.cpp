#include <atomic>

#include "runtime/parallel.hpp"
#include "runtime/require.hpp"
#include "spectral/convolution.hpp"
#include "spectral/survey.hpp"
#include "synchra/fourier.hpp"

namespace synchra {
namespace {

using namespace detail;

/// The discrete Hilbert transform's response at `lag` in [0, n) to an impulse in n samples.
double impulse_response(Index lag, Index n) {
    if (2 * lag > n) return -impulse_response(n - lag, n);
    if (n % 2 == 0) return lag % 2 == 0 || 2 * lag == n ? 0 : 2 / (n * std::tan(kPi * lag / n));
    const double tangent = std::tan(kPi * lag / (2 * n));
    return (lag % 2 == 0 ? -tangent : 1 / tangent) / n;
}

// Both plans treat the transform as a circular convolution, which an awkward length can do padded:
// two FFTs of a fast length, where Bluestein's algorithm would take four.

/// Applies a real filter of the given period to `n_in` points, and gives one period of the result.
template <class Response>
Convolution periodic_filter(Index period, Index n_in, const Response& response) {
    const Index size =
        is_fast_length(period) ? period : Convolution::padded_length(period + n_in - 1);
    std::vector<Complex> lags(size);
    for (Index lag = 0; lag < period; ++lag) lags[lag] = response(lag);
    for (Index lag = 1; lag < n_in; ++lag) lags[size - lag] = lags[period - lag];
    return Convolution(lags);
}

/// For even n the response is zero at even lags, and the same filter takes the even samples to
/// the odd ones and the odd to the next even. So the samples, read as n / 2 complex numbers, need
/// one convolution of half the length.
class EvenHilbert : public Plan {
  public:
    explicit EvenHilbert(Index n)
        : n_(n), filter_(periodic_filter(n / 2, n / 2, [n](Index lag) {
              return impulse_response(2 * lag + 1, n);
          })) {}

    std::size_t bytes() const override { return filter_.bytes(); }

    void apply(const double* x, const Survey<double>& found, Complex* out) {
        filter_.run_beside({x, n_ / 2, found.mean, found.scale()}, out);
    }

  private:
    Index n_;
    Convolution filter_;
};

/// The first half of the samples is filtered as the real part, and the second as the imaginary.
class OddHilbert : public Plan {
  public:
    explicit OddHilbert(Index n)
        : n_(n),
          half_(n / 2 + 1),
          filter_(periodic_filter(n, half_, [n](Index lag) { return impulse_response(lag, n); })),
          points_(filter_.room()) {}

    std::size_t bytes() const override {
        return filter_.bytes() + filter_.room() * sizeof(Complex);
    }

    void apply(const double* x, const Survey<double>& found, Complex* out) {
        Complex* const z = points_.data();
        const Index rest = n_ - half_;
        SYNCHRA_KERNELS(fourier).interleave(x, x + half_, rest, as_doubles(z));
        z[rest] = {x[rest], found.mean};
        filter_.run({as_doubles(z), half_, found.mean, found.scale()}, z);
        const double gain = 1 / found.scale();
        const auto write = [&](Index first, Index stop, Index shift) {
            for (Index t = first; t < stop; ++t) {
                out[t] = {x[t], gain * (z[t].real() + z[t + shift].imag())};
            }
        };
        write(0, half_, rest);
        write(half_, n_, -half_);
    }

  private:
    Index n_, half_;
    Convolution filter_;
    Scratch<Complex> points_;
};

struct Plans {
    LastPlan<EvenHilbert> even;
    LastPlan<OddHilbert> odd;
};

void transform(const double* x, Index n, const Survey<double>& found, Plans& plans, Complex* out) {
    if (found.usable && n % 2 == 0) {
        plans.even(n)->apply(x, found, out);
    } else if (found.usable) {
        plans.odd(n)->apply(x, found, out);
    } else {
        const double imaginary = std::isfinite(found.mean) ? 0 : kNoValue;  // Unless it overflows.
        for (Index t = 0; t < n; ++t) out[t] = {x[t], imaginary};
    }
}

}  // namespace

Index hilbert(const Signals& x, Eigen::Ref<ComplexRowMatrix> out, const Execution& execution) {
    require(out.rows() == x.rows() && out.cols() == x.cols(), "out must have the shape of x");
    std::atomic<Index> n_lost{0};
    parallel(x.rows(), execution, [&](Worker& worker) {
        Plans plans;
        for (Index row; worker.next(row);) {
            const double* series = x.row(row).data();
            Complex* analytic = out.row(row).data();
            if (const Survey<double> whole = survey(series, x.cols()); whole.usable) {
                transform(series, x.cols(), whole, plans, analytic);
                continue;
            }
            const auto one = [&](Index start, Index length) {
                worker.checkpoint();
                const double* stretch = series + start;
                transform(stretch, length, survey(stretch, length), plans, analytic + start);
            };
            n_lost += transform_stretches(series, x.cols(), analytic, {kNoValue, kNoValue}, one);
        }
    });
    return n_lost;
}

}  // namespace synchra
