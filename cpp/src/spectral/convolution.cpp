#include "spectral/convolution.hpp"

#include <algorithm>
#include <cmath>

#include "spectral/fft.hpp"
#include "spectral/kernels/fourier.hpp"
#include "spectral/pass_tables.hpp"

namespace synchra::detail {
namespace {

/// The measured crossover with FFTW.
constexpr Index kLeastInStrips = 1000;

/// Transforming the conjugate of a product gives the conjugate of the convolution.
class OnBackend : public Convolution {
  public:
    OnBackend(Index n, const Filter& filter) : fft_(n), spectrum_(n) {
        std::fill_n(fft_.in(), n, 0.0);
        filter(fft_.in());
        fft_.run();
        for (Index k = 0; k < n; ++k) spectrum_[k] = fft_.out()[k] / static_cast<double>(n);
    }

    std::size_t bytes() const override { return fft_.bytes() + fft_.size() * sizeof(Complex); }
    Complex* result() const override { return fft_.out(); }

    void run(const ConvolutionInput& in) override {
        const FourierKernels& kernels = SYNCHRA_KERNELS(fourier);
        kernels.centre(in.x, 2 * in.n, in.mean, in.scale, nullptr, as_doubles(fft_.in()));
        std::fill(fft_.in() + in.n, fft_.in() + fft_.size(), 0.0);
        fft_.run();
        kernels.multiply_conjugate(as_doubles(fft_.out()), as_doubles(spectrum_.data()),
                                   fft_.size(), as_doubles(fft_.in()));
        fft_.run();
        for (Index t = 0; t < fft_.size(); ++t) result()[t] = std::conj(result()[t]);
    }

  private:
    Fft fft_;
    Scratch<Complex> spectrum_;
};

/// The number of columns that leaves the matrix nearest to a square.
Index width_for(Index n) {
    auto width = static_cast<Index>(std::sqrt(n));
    while (n % width != 0) --width;
    return width;
}

class InStrips : public Convolution {
  public:
    InStrips(Index n, const Filter& filter)
        : lanes_(kernels_.lanes),
          width_(width_for(n)),
          height_(n / width_),
          n_cells_(padded(height_) * padded(width_)),
          columns_(height_),
          rows_(width_),
          strip_twiddles_(n_cells_ / lanes_),
          lane_twiddles_(2 * padded(height_) * lanes_),
          matrix_(2 * n_cells_),
          spectrum_(2 * n_cells_),
          strip_(2 * padded(height_) * lanes_),
          result_(n + lanes_) {
        fill_twiddles(n);
        std::fill_n(result(), n, 0.0);
        filter(result());
        kernels_.transform(plan(spectrum_.data()), {as_doubles(result()), n, 0, 1.0 / n});
    }

    std::size_t bytes() const override { return 4 * n_cells_ * sizeof(Complex); }
    Complex* result() const override { return result_.data(); }

    void run(const ConvolutionInput& in) override {
        kernels_.convolve(plan(matrix_.data()), in, spectrum_.data(), as_doubles(result()));
    }

  private:
    Index padded(Index n) const { return (n + lanes_ - 1) / lanes_ * lanes_; }

    void fill_twiddles(Index n) {
        for (Index place = 0; place < padded(height_); ++place) {
            const Index frequency = place < height_ ? columns_.frequency(place) : 0;
            for (Index lane = 0; lane < lanes_; ++lane) {
                const Complex twiddle = root(frequency * lane, n);
                lane_twiddles_[2 * place * lanes_ + lane] = twiddle.real();
                lane_twiddles_[(2 * place + 1) * lanes_ + lane] = twiddle.imag();
            }
            for (Index strip = 0; strip * lanes_ < width_; ++strip) {
                strip_twiddles_[strip * padded(height_) + place] =
                    root(frequency * strip * lanes_, n);
            }
        }
    }

    ConvolutionPlan plan(double* matrix) const {
        return {columns_.passes(),     rows_.passes(), as_doubles(strip_twiddles_.data()),
                lane_twiddles_.data(), matrix,         strip_.data()};
    }

    const ConvolutionKernels& kernels_ = SYNCHRA_KERNELS(convolution);
    Index lanes_, width_, height_, n_cells_;
    PassTables columns_, rows_;
    Scratch<Complex> strip_twiddles_;
    Scratch<double> lane_twiddles_, matrix_, spectrum_, strip_;
    Scratch<Complex> result_;
};

}  // namespace

Index Convolution::padded_length(Index n) {
    Index best = next_fast_length(n);
    if (best < kLeastInStrips) return best;
    // Strips cost about the same for each of these factors, and 16 lets both sides be whole ones.
    for (Index sevens = 16; sevens < best; sevens *= 7) {
        for (Index fives = sevens; fives < best; fives *= 5) {
            for (Index threes = fives; threes < best; threes *= 3) {
                Index length = threes;
                while (length < n) length *= 2;
                best = std::min(best, length);
            }
        }
    }
    return best;
}

std::unique_ptr<Convolution> Convolution::make(Index n, const Filter& filter) {
    if (n < kLeastInStrips) return std::make_unique<OnBackend>(n, filter);
    return std::make_unique<InStrips>(n, filter);
}

}  // namespace synchra::detail
