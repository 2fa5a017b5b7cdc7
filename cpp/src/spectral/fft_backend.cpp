// The only file that knows FFTW or Eigen's FFT.
#include <climits>

#include "runtime/require.hpp"
#include "spectral/fft.hpp"

#ifdef SYNCHRA_USE_FFTW
#include <fftw3.h>
#else
#include <unsupported/Eigen/FFT>
#endif

namespace synchra::detail {
namespace {

/// Both back ends count in int, also for the padded length of Bluestein's algorithm.
constexpr Index kLongestFft = INT_MAX / 4;

}  // namespace

#ifdef SYNCHRA_USE_FFTW

/// Plans are estimated, never timed: there is no pause, and every run rounds alike.
class Fft::Backend {
  public:
    explicit Backend(const Fft& fft) {
        const std::lock_guard<std::mutex> lock(planner_mutex());
        plan_ = fftw_plan_dft_1d(static_cast<int>(fft.size()),
                                 reinterpret_cast<fftw_complex*>(fft.in()),
                                 reinterpret_cast<fftw_complex*>(fft.out()), FFTW_FORWARD,
                                 FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
        if (plan_ == nullptr) throw std::runtime_error("FFTW could not plan a transform");
    }
    Backend(const Backend&) = delete;
    Backend& operator=(const Backend&) = delete;
    ~Backend() {
        const std::lock_guard<std::mutex> lock(planner_mutex());
        fftw_destroy_plan(plan_);
    }

    void run(const Fft& /*fft*/) { fftw_execute(plan_); }

  private:
    fftw_plan plan_;
};

#else

/// Eigen's FFT is quadratic in a prime factor. Bluestein's identity, 2kt = k^2 + t^2 - (k - t)^2,
/// turns such a length into a convolution with a chirp, which may be padded to a fast one.
class Fft::Backend {
  public:
    explicit Backend(const Fft& fft) {
        const Index n = fft.size();
        if (is_fast_length(n)) return;
        const Index padded = next_fast_length(2 * n - 1);
        chirp_.resize(n);
        series_.setZero(padded);
        for (Index t = 0; t < n; ++t) {
            chirp_[t] = std::polar(1.0, -kPi * (std::int64_t{t} * t % (2 * n)) / n);
            series_[t] = series_[(padded - t) % padded] = std::conj(chirp_[t]);
        }
        response_.resize(padded);
        spectrum_.resize(padded);
        engine_.fwd(response_.data(), series_.data(), padded);
        response_ /= static_cast<double>(padded);
    }

    void run(const Fft& fft) {
        const Index n = fft.size(), padded = series_.size();
        if (n == 1) {
            *fft.out() = *fft.in();
        } else if (padded == 0) {
            engine_.fwd(fft.out(), fft.in(), n);
        } else {
            series_.head(n) = Eigen::ArrayXcd::Map(fft.in(), n) * chirp_;
            series_.tail(padded - n).setZero();
            engine_.fwd(spectrum_.data(), series_.data(), padded);
            series_ = (spectrum_ * response_).conjugate();
            engine_.fwd(spectrum_.data(), series_.data(), padded);
            Eigen::ArrayXcd::Map(fft.out(), n) = spectrum_.head(n).conjugate() * chirp_;
        }
    }

  private:
    Eigen::FFT<double> engine_;
    Eigen::ArrayXcd chirp_, response_, series_, spectrum_;
};

#endif

Fft::Fft(Index n) : n_(n) {
    require(n >= 1 && n <= kLongestFft, "an FFT must have 1 to ", kLongestFft, " points, got ", n);
    in_.reserve(n);
    out_.reserve(n);
    backend_ = std::make_unique<Backend>(*this);
}

Fft::~Fft() = default;

void Fft::run() { backend_->run(*this); }

}  // namespace synchra::detail
