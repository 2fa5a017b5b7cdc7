#include "spectral/fft.hpp"

#include <algorithm>

#include "spectral/kernels/fourier.hpp"

namespace synchra::detail {

bool is_fast_length(Index n) {
    for (const Index factor : {2, 3, 5, 7, 11, 13}) {
        while (n % factor == 0) n /= factor;
    }
    return n == 1;
}

Index next_fast_length(Index n) {
    Index best = 1;
    while (best < n) best *= 2;
    // Lengths with many threes are slow for their size.
    for (Index fives = 1; fives < best; fives *= 5) {
        for (Index length : {4 * fives, 12 * fives}) {
            while (length < n) length *= 2;
            best = std::min(best, length);
        }
    }
    return best;
}

RealFft::RealFft(Index n) : n_(n), fft_(n % 2 == 0 ? n / 2 : n) {
    if (n % 2 != 0) return;
    twiddles_.reserve(n / 2);
    for (Index k = 0; k < n / 2; ++k) {
        const double angle = 2 * kPi * k / n;
        twiddles_[k] = {-0.5 * std::sin(angle), -0.5 * std::cos(angle)};
    }
}

void RealFft::forward() {
    if (n_ % 2 != 0) std::copy_n(samples(), n_, fft_.in());
    fft_.run();
}

void RealFft::bins(Index first, Index count, double* re, double* im) const {
    const Complex* z = fft_.out();
    for (Index i = 0; i < count; ++i) {
        if (const Index k = first + i, half = n_ / 2; i <= 1 && k > 0 && n_ % 2 == 0) {
            i += SYNCHRA_KERNELS(fourier).untangle(as_doubles(z + k), as_doubles(z + half - k),
                                                   as_doubles(twiddles_.data() + k),
                                                   std::min(count - i, half - k), re + i, im + i);
            if (i == count) return;
        }
        const Complex value = bin(first + i);
        re[i] = value.real();
        im[i] = value.imag();
    }
}

// The inverse transform is the conjugate of the forward transform of the conjugate.
void RealFft::inverse(const Complex* bins, double gain, double offset, double* out) {
    const Index half = n_ / 2, m = fft_.size();
    Complex* in = fft_.in();
    if (n_ % 2 == 0) {
        for (Index k = 0; k < half; ++k) {
            const Complex a = std::conj(bins[k]), b = bins[half - k];
            in[k] = 0.5 * (a + b) + times(twiddles_[k], a - b);
        }
    } else {
        in[0] = bins[0];
        for (Index k = 1; k <= half; ++k) {
            in[k] = std::conj(bins[k]);
            in[n_ - k] = bins[k];
        }
    }
    fft_.run();
    const Complex* z = fft_.out();
    gain /= m;
    if (n_ % 2 == 0) {
        for (Index t = 0; t < half; ++t) {
            out[2 * t] = offset + gain * z[t].real();
            out[2 * t + 1] = offset - gain * z[t].imag();
        }
    } else {
        for (Index t = 0; t < n_; ++t) out[t] = offset + gain * z[t].real();
    }
}

}  // namespace synchra::detail
