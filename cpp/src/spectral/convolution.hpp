// Circular convolution of complex points with a fixed filter.
#pragma once

#include <functional>
#include <memory>

#include "spectral/kernels/convolution.hpp"
#include "synchra/types.hpp"

namespace synchra::detail {

/// An object serves one thread at a time.
class Convolution {
  public:
    /// Writes a filter's response at each lag into n zeros.
    using Filter = std::function<void(Complex*)>;

    /// `n` is a fast length. A short one runs on the FFT back end; a long one, whose transforms
    /// leave the nearest cache, on kernels/convolution.
    static std::unique_ptr<Convolution> make(Index n, const Filter& filter);

    /// A quick length of at least `n`.
    static Index padded_length(Index n);

    Convolution() = default;
    Convolution(const Convolution&) = delete;
    Convolution& operator=(const Convolution&) = delete;
    virtual ~Convolution() = default;

    /// Roughly the memory that it holds.
    virtual std::size_t bytes() const = 0;
    /// n points, which may also serve as the input.
    virtual Complex* result() const = 0;
    virtual void run(const ConvolutionInput& in) = 0;
};

}  // namespace synchra::detail
