#include "runtime/pairs.hpp"
#include "runtime/require.hpp"
#include "spectral/spectra.hpp"
#include "synchra/connectivity.hpp"

namespace synchra {
namespace {

using namespace detail;

/// How nearly the channels' coefficients of each bin lie on a line. With c their offsets from
/// their mean, the covariance has l1 + l2 = sum |c|^2 and |l1 - l2| = |sum c^2|.
class FieldWindow {
  public:
    FieldWindow(Index n_channels, const RowMatrix& taper, const std::vector<Index>& bins)
        : n_(taper.cols()),
          spectrometer_(taper, bins),
          found_(n_channels),
          spectra_(n_channels, spectrum_size(spectrometer_.shape())) {}

    /// False if a channel is unusable.
    bool set(const Batch& data, Index item, Index start, Worker& worker) {
        double scale = HUGE_VAL;
        for (Index c = 0; c < data.n_channels; ++c) {
            found_[c] = survey(data.row(item, c) + start, n_);
            if (!found_[c].usable) return false;
            scale = std::min(scale, found_[c].scale());
        }
        for (Index c = 0; c < data.n_channels; ++c) {
            worker.checkpoint();
            spectrometer_.add(data.row(item, c) + start, found_[c], scale, spectra_.row(c).data());
        }
        spectrometer_.flush();
        return true;
    }

    /// For each bin; NaN where the channels differ by rounding only.
    Eigen::ArrayXd synchronization() const {
        const Index n_channels = spectra_.rows(), width = spectrometer_.shape().width;
        const auto row = [&](Index c, Index r) {
            return Eigen::ArrayXd::Map(spectra_.row(c).data() + r * width, width);
        };
        Eigen::ArrayXd x = Eigen::ArrayXd::Zero(width), y = x, xx = x, yy = x, xy = x, noise = x;
        for (Index c = 0; c < n_channels; ++c) {
            x += row(c, kFirstCoefficientRow);
            y += row(c, kFirstCoefficientRow + 1);
            noise += row(c, kErrorRow).square();
        }
        x /= n_channels;
        y /= n_channels;
        for (Index c = 0; c < n_channels; ++c) {
            xx += (row(c, kFirstCoefficientRow) - x).square();
            yy += (row(c, kFirstCoefficientRow + 1) - y).square();
            xy += (row(c, kFirstCoefficientRow) - x) * (row(c, kFirstCoefficientRow + 1) - y);
        }
        const Eigen::ArrayXd gap = ((xx - yy).square() + 4 * xy.square()).sqrt();
        return (xx + yy > noise).select((gap / (xx + yy)).min(1.0), kNoValue);
    }

  private:
    Index n_;
    Spectrometer spectrometer_;
    std::vector<Survey<double>> found_;
    RowMatrix spectra_;
};

/// The mean of the values that are not NaN.
double mean_of_known(const Eigen::Ref<const Eigen::ArrayXd>& values) {
    return values.isNaN().select(0.0, values).sum() / (!values.isNaN()).count();
}

}  // namespace

RowMatrix global_field_synchronization(const Batch& data, Windows windows,
                                       const std::vector<Bins>& bands, const Execution& execution) {
    require(data.n_channels >= 3, "data must have at least 3 channels, got ", data.n_channels);
    const Index n_windows = windows.count(data.n_times), n_bands = bands.size();
    const RowMatrix taper = hann(windows.length);
    check_bands(bands, windows.length);
    std::vector<Bins> ranges;
    const std::vector<Index> bins = merge_bands(bands, ranges);
    RowMatrix result = RowMatrix::Constant(data.n_items * n_bands, n_windows, kNoValue);
    const WindowTasks tasks(data.n_items, n_windows, 1, execution);
    parallel(tasks.size(), execution, [&](Worker& worker) {
        FieldWindow window(data.n_channels, taper, bins);
        tasks.work(worker, [&](const WindowTask& task) {
            if (!window.set(data, task.item, task.window * windows.step, worker)) return;
            const Eigen::ArrayXd values = window.synchronization();
            for (Index b = 0; b < n_bands; ++b) {
                result(task.item * n_bands + b, task.window) = mean_of_known(
                    values.segment(ranges[b].first, ranges[b].stop - ranges[b].first));
            }
        });
    });
    return result;
}

}  // namespace synchra
