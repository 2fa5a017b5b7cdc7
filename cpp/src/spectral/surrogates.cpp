#include <atomic>

#include "runtime/parallel.hpp"
#include "runtime/require.hpp"
#include "spectral/survey.hpp"
#include "synchra/fourier.hpp"

namespace synchra {
namespace {

using namespace detail;

/// Uniform unit phasors from SplitMix64. No library function is called, so a seed gives the same
/// phases everywhere.
class Phasors {
  public:
    Phasors(std::uint64_t seed, Index surrogate, Index row)
        : state_(mix(mix(mix(seed) + surrogate) + row)) {}

    /// Draws points in a square and keeps those in its disc. For such a z, z^2 / |z|^2 is uniform.
    void fill(Complex* out, Index n) {
        for (Index k = 0; k < n;) {
            const std::uint64_t draw = mix(state_ += 0x9E3779B97F4A7C15);
            const double u = (static_cast<std::uint32_t>(draw) + 0.5) * 0x1p-31 - 1;
            const double v = (static_cast<std::uint32_t>(draw >> 32) + 0.5) * 0x1p-31 - 1;
            const double square = u * u + v * v;
            out[k] = Complex(u * u - v * v, 2 * u * v) / square;
            k += square < 1 ? 1 : 0;
        }
    }

  private:
    static std::uint64_t mix(std::uint64_t z) {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }

    std::uint64_t state_;
};

/// Turns the phases of a series. It keeps the last spectrum, which the next surrogate often needs.
class Randomiser {
  public:
    void operator()(const double* x, Index n, Phasors& phasors, double* out) {
        const bool known = x == series_;
        if (!known) found_ = survey(series_ = x, n);
        if (!found_.usable) {
            std::fill_n(out, n, std::isfinite(found_.mean) ? x[0] : kNoValue);
            return;
        }
        const Cached<RealFft>& fft = plan_(n);
        const Index last = n / 2, n_free = (n - 1) / 2;
        if (!known) {
            SYNCHRA_KERNELS(fourier).centre(x, n, found_.mean, found_.scale(), nullptr,
                                            fft->samples());
            fft->forward();
            spectrum_.reserve(last + 1);
            for (Index k = 0; k <= last; ++k) spectrum_[k] = fft->bin(k);
        }
        Complex* turned = turned_.reserve(last + 1);
        turned[0] = spectrum_[0];
        turned[last] = spectrum_[last];
        phasors.fill(turned + 1, n_free);
        for (Index k = 1; k <= n_free; ++k) turned[k] = times(turned[k], spectrum_[k]);
        fft->inverse(turned, 1 / found_.scale(), found_.mean, out);
    }

  private:
    const double* series_ = nullptr;
    Survey<double> found_{};
    LastPlan<RealFft> plan_;
    Scratch<Complex> spectrum_, turned_;
};

}  // namespace

Index phase_surrogates(const Signals& x, std::uint64_t seed, Eigen::Ref<RowMatrix> out,
                       const Execution& execution) {
    const Index n_surrogates = x.rows() == 0 ? 0 : out.rows() / x.rows();
    require(out.rows() == n_surrogates * x.rows() && out.cols() == x.cols(),
            "out must consist of blocks of the shape of x");
    std::atomic<Index> n_lost{0};
    parallel(out.rows(), execution, [&](Worker& worker) {
        Randomiser randomise;
        for (Index task; worker.next(task);) {
            const Index row = task / n_surrogates, surrogate = task % n_surrogates;
            const double* series = x.row(row).data();
            double* result = out.row(surrogate * x.rows() + row).data();
            Phasors phasors(seed, surrogate, row);
            const auto one = [&](Index start, Index length) {
                worker.checkpoint();
                randomise(series + start, length, phasors, result + start);
            };
            const Index lost = transform_stretches(series, x.cols(), result, kNoValue, one);
            if (surrogate == 0) n_lost += lost;
        }
    });
    return n_lost;
}

}  // namespace synchra
