// The discrete Fourier transform by its definition, for the twins of the spectral measures.
#pragma once

#include <cmath>

#include "../support.hpp"

namespace synchra::test {

constexpr double kFullTurn = 6.283185307179586476925286766559;

/// Of each row; `sign` is +1 for the inverse, which is not divided by n.
inline ComplexRowMatrix slow_dft(const ComplexRowMatrix& x, double sign = -1) {
    const Index n = x.cols();
    std::vector<Complex> roots(n);
    for (Index k = 0; k < n; ++k) roots[k] = std::polar(1.0, sign * kFullTurn * k / n);
    ComplexRowMatrix result = ComplexRowMatrix::Zero(x.rows(), n);
    for (Index row = 0; row < x.rows(); ++row) {
        for (Index k = 0; k < n; ++k) {
            for (Index t = 0; t < n; ++t) result(row, k) += x(row, t) * roots[k * t % n];
        }
    }
    return result;
}

inline RowMatrix hann_taper(Index n) {
    RowMatrix taper(1, n);
    for (Index t = 0; t < n; ++t) taper(t) = 0.5 - 0.5 * std::cos(kFullTurn * t / (n - 1));
    return taper;
}

/// Of each row, without its mean and tapered.
inline ComplexRowMatrix slow_spectra(RowMatrix x, const RowMatrix& taper) {
    for (Index row = 0; row < x.rows(); ++row) {
        x.row(row) = (x.row(row).array() - x.row(row).mean()) * taper.array();
    }
    return slow_dft(x.cast<Complex>());
}

}  // namespace synchra::test
