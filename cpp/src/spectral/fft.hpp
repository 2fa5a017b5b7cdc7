// The FFT layer. A back end supplies a forward complex transform, and real ones are built on it.
// bin_transform.hpp uses it for the lengths that it does not run in lanes.
// An object serves one thread at a time: borrow it through Cached<> (plan_cache.hpp).
#pragma once

#include <memory>

#include "runtime/aligned.hpp"
#include "runtime/plan_cache.hpp"
#include "synchra/types.hpp"

namespace synchra::detail {

constexpr double kPi = 3.141592653589793238462643383279502884;

/// a * b without the library call that std::complex makes to recover infinities.
inline Complex times(Complex a, Complex b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

inline double* as_doubles(Complex* z) { return reinterpret_cast<double*>(z); }
inline const double* as_doubles(const Complex* z) { return reinterpret_cast<const double*>(z); }

/// Whether `n` has small prime factors only. Other lengths are O(n log n) too, but slower.
bool is_fast_length(Index n);

/// The least length of at least `n` that is among the quickest to transform.
Index next_fast_length(Index n);

/// out[k] = sum of in[t] exp(-2 pi i k t / n).
class Fft {
  public:
    explicit Fft(Index n);
    ~Fft();

    Index size() const { return n_; }
    Complex* in() const { return in_.data(); }
    Complex* out() const { return out_.data(); }
    /// Both buffers, and the back end's tables at a generous estimate.
    std::size_t bytes() const { return (is_fast_length(n_) ? 3 : 12) * n_ * sizeof(Complex); }

    /// Transforms in() into out(), and may overwrite in().
    void run();

  private:
    class Backend;
    Index n_;
    Scratch<Complex> in_, out_;
    std::unique_ptr<Backend> backend_;
};

/// The transform of n real samples. An even length runs as n / 2 complex ones.
class RealFft : public Plan {
  public:
    explicit RealFft(Index n);
    std::size_t bytes() const override { return fft_.bytes() + n_ / 2 * sizeof(Complex); }

    /// Where forward() expects its n samples.
    double* samples() const { return as_doubles(n_ % 2 == 0 ? fft_.in() : fft_.out()); }
    void forward();

    /// Coefficient 0 <= k <= n / 2 of the last forward(). Only those asked for are finished.
    Complex bin(Index k) const {
        const Complex* z = fft_.out();
        if (n_ % 2 != 0) return k == 0 ? z[0].real() : z[k];
        if (k == 0) return z[0].real() + z[0].imag();
        if (2 * k == n_) return z[0].real() - z[0].imag();
        const Complex mirror = std::conj(z[n_ / 2 - k]);
        return 0.5 * (z[k] + mirror) + times(twiddles_[k], z[k] - mirror);
    }

    /// The parts of `count` coefficients from `first` on, with the bits that bin() gives.
    void bins(Index first, Index count, double* re, double* im) const;

    /// Writes `gain` times the n samples whose coefficients 0 to n / 2 are `bins`, plus `offset`.
    /// `out` may be the memory of `bins`.
    void inverse(const Complex* bins, double gain, double offset, double* out);

  private:
    Index n_;
    Fft fft_;
    Scratch<Complex> twiddles_;  // -i/2 exp(-2 pi i k / n)
};

}  // namespace synchra::detail
