#include <atomic>

#include "runtime/parallel.hpp"
#include "spectral/spectra.hpp"

namespace synchra {
namespace {

using namespace detail;

double finite_mean(const double* x, Index n) {
    double total = 0;
    const Index n_lost = for_finite_stretches(x, n, [&](Index start, Index length) {
        total += length * (length == 1 ? x[start] : survey(x + start, length).mean);
    });
    return total / (n - n_lost);
}

/// Each bin's share of a window's power. False if it has none, or is unusable.
/// `mean` is removed; NaN stands for the window's own.
bool relative_power(const double* x, double mean, const RowMatrix& taper, Bins bins,
                    const Cached<RealFft>& fft, Eigen::RowVectorXd& power) {
    const Index n = taper.cols();
    Survey<double> found = survey(x, n);
    if (!found.usable) return false;
    if (!std::isnan(mean)) found = {true, mean, std::max(found.peak, std::abs(mean))};
    SYNCHRA_KERNELS(fourier).centre(x, n, found.mean, found.scale(), taper.data(), fft->samples());
    fft->forward();
    for (Index k = bins.first; k < bins.stop; ++k) {
        const Complex c = fft->bin(k);
        const double sides = k == 0 || 2 * k == n ? 1 : 2;
        power[k - bins.first] = sides * (c.real() * c.real() + c.imag() * c.imag());
    }
    const double total = power.sum();
    power *= 1 / total;
    return total > 0;
}

}  // namespace

SpectralPower spectral_power(const Signals& x, Windows windows, Bins bins,
                             SpectralPowerOptions options, const Execution& execution) {
    const Index n_windows = windows.count(x.cols()), n_bins = bins.stop - bins.first;
    const RowMatrix taper = hann(windows.length);
    check_bands({bins}, windows.length);
    RowMatrix result(x.rows() * (options.average ? 1 : n_windows), n_bins);
    std::atomic<Index> n_spoiled{0};
    parallel(x.rows(), execution, [&](Worker& worker) {
        const Cached<RealFft> fft(windows.length);
        Eigen::RowVectorXd power(n_bins), total(n_bins);
        for (Index row; worker.next(row);) {
            const double* series = x.row(row).data();
            const double mean = options.demean_windows ? kNoValue : finite_mean(series, x.cols());
            Index n_usable = 0;
            total.setZero();
            for (Index w = 0; w < n_windows; ++w) {
                worker.checkpoint();
                if (relative_power(series + w * windows.step, mean, taper, bins, fft, power)) {
                    total += power;
                    ++n_usable;
                } else {
                    power.setConstant(kNoValue);
                }
                if (!options.average) result.row(row * n_windows + w) = power;
            }
            if (options.average) result.row(row) = total / static_cast<double>(n_usable);
            n_spoiled += n_windows - n_usable;
        }
    });
    return {std::move(result), n_spoiled};
}

}  // namespace synchra
