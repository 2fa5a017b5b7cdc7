// Circular convolution of complex points with a fixed filter; see kernels/convolution.hpp.
#pragma once

#include <vector>

#include "spectral/kernels/convolution.hpp"
#include "spectral/pass_tables.hpp"

namespace synchra::detail {

/// An object serves one thread at a time.
class Convolution {
  public:
    /// `response` is the filter's at each lag, and has a fast length.
    explicit Convolution(const std::vector<Complex>& response);

    /// A quick length of at least `n`.
    static Index padded_length(Index n);

    /// Roughly the memory that it holds.
    std::size_t bytes() const { return 3 * n_cells_ * sizeof(Complex); }
    /// The points that run() needs room for: a few more than it gives.
    Index room() const { return height_ * width_ + lanes_; }

    /// `out` may be the input.
    void run(const ConvolutionInput& in, Complex* out) {
        kernels_.convolve(plan(matrix_.data()), in, spectrum_.data(), as_doubles(out));
    }

    /// See ConvolutionKernels::convolve_beside.
    void run_beside(const ConvolutionInput& in, Complex* out) {
        kernels_.convolve_beside(plan(matrix_.data()), in, spectrum_.data(), as_doubles(out));
    }

  private:
    void fill_twiddles();
    ConvolutionPlan plan(double* matrix) const;

    const ConvolutionKernels& kernels_ = SYNCHRA_KERNELS(convolution);
    Index lanes_, height_, width_, n_places_, n_cells_;
    PassTables columns_, rows_;
    Scratch<Complex> strip_twiddles_;
    Scratch<double> lane_twiddles_, matrix_, spectrum_, strip_;
};

}  // namespace synchra::detail
