// The tables of a Fourier transform in vector lanes (kernels/butterflies.hpp).
#pragma once

#include <vector>

#include "spectral/fft.hpp"
#include "spectral/kernels/passes.hpp"

namespace synchra::detail {

/// exp(-2 pi i k / n), from the nearest quarter turn so that the angle is small and exact.
inline Complex root(Index k, Index n) {
    static constexpr Complex kQuarters[] = {{1, 0}, {0, -1}, {-1, 0}, {0, 1}};
    const Index quarters = (8 * (k % n) + n) / (2 * n);
    return times(kQuarters[quarters % 4],
                 std::polar(1.0, kPi / 2 * (quarters * n - k % n * 4) / n));
}

/// For a fast length.
class PassTables {
  public:
    explicit PassTables(Index n) : roots_(n) {
        for (Index k = 0; k < n; ++k) roots_[k] = root(k, n);
        twiddles_.reserve(n);
        // The last pass has no twiddles, which saves most where the radix is large.
        for (const Index radix : {4, 2, 3, 5, 7, 11, 13}) {
            for (; n % radix == 0; n /= radix) add_pass(radix, n);
        }
    }

    Passes passes() const {
        return {static_cast<Size>(roots_.size()), static_cast<Size>(radices_.size()),
                radices_.data(), as_doubles(roots_.data()), as_doubles(twiddles_.data())};
    }

    /// root(k, n) for k < n, without computing it again.
    Complex root_number(Index k) const { return roots_[k]; }

    /// The frequency that the transform leaves at a place.
    Index frequency(Index place) const {
        Index length = passes().n, result = 0, weight = 1;
        for (const Index radix : radices_) {
            length /= radix;
            result += place / length * weight;
            place %= length;
            weight *= radix;
        }
        return result;
    }

  private:
    void add_pass(Index radix, Index length) {
        radices_.push_back(radix);
        const Index n_blocks = static_cast<Index>(roots_.size()) / length;
        for (Index j = 0; j < length / radix; ++j) {
            for (Index q = 1; q < radix; ++q) twiddles_.push_back(roots_[q * j * n_blocks]);
        }
    }

    std::vector<Size> radices_;
    std::vector<Complex> roots_, twiddles_;
};

}  // namespace synchra::detail
