#include "synchra/coupling.hpp"

#include "connectivity/kernels/amplitudes.hpp"
#include "runtime/pairs.hpp"
#include "runtime/require.hpp"
#include "spectral/survey.hpp"
#include "synchrony/kernels/phase.hpp"

namespace synchra {
namespace {

using namespace detail;

/// One thread's amplitudes of a window, and the phases of one slow signal at a time.
class CouplingWindow {
  public:
    CouplingWindow(Index n_fast, Index n, Index n_bins)
        : n_fast_(n_fast),
          n_(n),
          n_bins_(n_bins),
          n_groups_((n_fast + lanes_ - 1) / lanes_),
          stride_((n + kPhaseBlock) / kPhaseBlock * kPhaseBlock + lanes_),
          amplitudes_(n_groups_ * stride_ * lanes_),
          polar_(3 * stride_),
          sums_((2 + n_bins * kBinCopies) * lanes_),
          slots_(n),
          counts_(n_bins),
          means_(n_bins),
          scales_(n_groups_ * lanes_),
          rows_(scales_.size()) {}

    void set_fast(const ComplexBatch& fast, Index item, Index start, Worker& worker) {
        for (Index c = 0; c < n_groups_ * lanes_; ++c) {
            if (n_ > 10000) worker.checkpoint();
            const Complex* z = fast.row(item, std::min(c, n_fast_ - 1)) + start;
            const Survey<Complex> found = c < n_fast_ ? survey(z, n_) : Survey<Complex>{};
            rows_[c] = as_doubles(z);
            scales_[c] = found.usable ? found.scale() : 0;
            if (const Index first = c + 1 - lanes_; first % lanes_ == 0) {
                kernels_.amplitudes(&rows_[first], &scales_[first], n_,
                                    &amplitudes_[first * stride_]);
            }
        }
    }

    /// Whether it is usable.
    bool set_slow(const Complex* z) {
        const PhaseRows rows{&polar_[0], &polar_[stride_], &polar_[2 * stride_]};
        if (!survey(z, n_).usable) return false;
        if (std::isnan(SYNCHRA_KERNELS(phase).polar(as_doubles(z), n_, rows))) return false;
        kernels_.slots(rows.phase, n_, n_bins_, slots_.data());
        std::fill(counts_.begin(), counts_.end(), 0);
        for (const std::uint32_t slot : slots_) ++counts_[slot / kBinCopies];
        return true;
    }

    /// Calls `put(fast, tort, vector, amplitude)` for each usable fast signal.
    template <class Put>
    void measure(Index shift, const Put& put) {
        for (Index first = 0; first < n_fast_; first += lanes_) {
            const double* group = &amplitudes_[first * stride_];
            std::fill_n(sums_.data(), (2 + n_bins_ * kBinCopies) * lanes_, 0.0);
            kernels_.add(slow_from(shift), group, n_ - shift, sums_.data());
            kernels_.add(slow_from(0), group + (n_ - shift) * lanes_, shift, sums_.data());
            for (Index c = first; c < std::min(first + lanes_, n_fast_); ++c) {
                if (scales_[c] == 0) continue;
                const double* sums = &sums_[c - first];
                const double total = take_means(sums + 2 * lanes_);
                put(c, tort(), Complex(sums[0], sums[lanes_]) / double(n_) / scales_[c],
                    total / n_ / scales_[c]);
            }
        }
    }

  private:
    PhaseBins slow_from(Index t) const { return {&polar_[t], &polar_[stride_ + t], &slots_[t]}; }

    /// Returns the sum over all bins. An empty bin has the mean NaN.
    double take_means(const double* sums) {
        double total = 0;
        for (Index bin = 0; bin < n_bins_; ++bin) {
            double in_bin = 0;
            for (Index k = 0; k < kBinCopies; ++k, sums += lanes_) in_bin += *sums;
            means_[bin] = in_bin / counts_[bin];
            total += in_bin;
        }
        return total;
    }

    /// As a divergence from the uniform, which keeps the digits of a small index.
    double tort() const {
        double total = 0, divergence = 0;
        for (const double mean : means_) total += mean;
        const double gain = n_bins_ / total;
        for (const double mean : means_) divergence += mean == 0 ? 0 : mean * std::log(mean * gain);
        return std::max(divergence / total / std::log(n_bins_), 0.0);
    }

    const AmplitudeKernels& kernels_ = SYNCHRA_KERNELS(amplitudes);
    Index lanes_ = kernels_.lanes, n_fast_, n_, n_bins_, n_groups_, stride_;
    Scratch<double> amplitudes_, polar_, sums_;
    std::vector<std::int32_t> slots_, counts_;
    /// A scale of zero marks an unusable signal.
    std::vector<double> means_, scales_;
    std::vector<const double*> rows_;
};

void check(const ComplexBatch& slow, const ComplexBatch& fast, Windows windows, Index n_bins,
           const std::vector<Index>& shifts) {
    require(slow.n_items == fast.n_items && slow.n_times == fast.n_times,
            "slow and fast must have the same items and samples");
    require(n_bins >= 2 && n_bins <= kMostCouplingBins, "bins must be from 2 to ",
            kMostCouplingBins, ", got ", n_bins);
    require(windows.length >= n_bins && windows.length <= INT32_MAX, "n_window must be from the ",
            n_bins, " bins to 2^31, got ", windows.length);
    for (const Index shift : shifts) {
        require(shift >= 0 && shift < windows.length, "shifts must be from 0 to ",
                windows.length - 1, ", got ", shift);
    }
}

}  // namespace

Coupling phase_amplitude_coupling(const ComplexBatch& slow, const ComplexBatch& fast,
                                  Windows windows, Index n_bins, const std::vector<Index>& shifts,
                                  const Execution& execution) {
    check(slow, fast, windows, n_bins, shifts);
    const Index n_windows = windows.count(slow.n_times), n_shifts = shifts.size();
    const Index n_rows = slow.n_items * slow.n_channels * fast.n_channels * n_shifts;
    Coupling result{RowMatrix::Constant(n_rows, n_windows, kNoValue),
                    ComplexRowMatrix::Constant(n_rows, n_windows, {kNoValue, kNoValue}),
                    RowMatrix::Constant(n_rows, n_windows, kNoValue)};
    const WindowTasks tasks(slow.n_items, n_windows, slow.n_channels, execution);
    parallel(n_rows > 0 ? tasks.size() : 0, execution, [&](Worker& worker) {
        CouplingWindow window(fast.n_channels, windows.length, n_bins);
        tasks.work(worker, [&](const WindowTask& task) {
            const Index start = task.window * windows.step;
            window.set_fast(fast, task.item, start, worker);
            for (Index p = task.first; p < task.stop; ++p) {
                if (!window.set_slow(slow.row(task.item, p) + start)) continue;
                const Index first = (task.item * slow.n_channels + p) * fast.n_channels;
                for (Index s = 0; s < n_shifts; ++s) {
                    worker.checkpoint();
                    window.measure(shifts[s], [&](Index c, double tort, Complex z, double mean) {
                        const Index row = (first + c) * n_shifts + s;
                        result.tort(row, task.window) = tort;
                        result.vector(row, task.window) = z;
                        result.amplitude(row, task.window) = mean;
                    });
                }
            }
        });
    });
    return result;
}

}  // namespace synchra
